"""Time and peak memory of `turnplan import` on a city's PBF file, whole and cut to a box."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tests.benchmarks.harness import SHARED, empty_home, print_header, print_row

TEMPE = SHARED / "data" / "osm" / "tempe.osm.pbf"
PARTS = {"Downtown": ["--bbox=-111.95,33.41,-111.92,33.435"], "Whole": []}


def measure(arguments):
    """Seconds on the clock, seconds of the processor, and megabytes, all with netconvert's."""
    command = [Path(sys.executable).with_name("turnplan"), "import", *arguments, "--name", "map"]
    started, before, peak_mb = time.perf_counter(), psutil.Process().cpu_times(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak_mb = max(peak_mb, sum(each.memory_info().rss for each in family) / 1e6)
        time.sleep(0.05)
    assert process.returncode == 0
    after = psutil.Process().cpu_times()
    busy_s = sum(after[2:4]) - sum(before[2:4])
    return time.perf_counter() - started, busy_s, peak_mb


def main():
    print_header("Tempe", "Seconds", "Processor seconds", "Peak MB")
    for part, options in PARTS.items():
        with empty_home():
            print_row(part, *(f"{each:,.0f}" for each in measure([TEMPE, *options])))


if __name__ == "__main__":
    main()
