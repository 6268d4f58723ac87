"""From an agency's files to a list of what to do with each left. Takes the names of studies."""

import sys
import time

from tests.benchmarks.harness import SHARED, empty_home
from tests.support import turnplan_json

DATA = SHARED / "data"
# The arguments of `turnplan import`.
STUDIES = {
    "tempe-downtown": [
        *("--case", f"AM={DATA}/utdf/tempe.csv", "--case", "AM=07:00-09:00"),
        *("--crashes", DATA / "crashes/tempe-2012-2015.csv", "--area", "15000,26400,18600,29700"),
    ],
    "grand-avenue": [
        *("--case", f"AM={DATA}/periods/grand-ave-am.csv", "--case", "AM=07:00-09:00"),
        *("--case", f"Midday={DATA}/periods/grand-ave-midday.csv", "--case", "Midday=11:00-14:00"),
        *("--u-turns", "all"),
    ],
}

if __name__ == "__main__":
    for name in sys.argv[1:] or STUDIES:
        with empty_home():
            turnplan_json("import", *STUDIES[name], "--name", name)
            started = time.perf_counter()
            run = turnplan_json("optimize", name, "--treatments", "--objective", "net-benefit")
            print(
                f"{name}, in {(time.perf_counter() - started) / 60:.0f} minutes: {run['verdict']}"
            )
            for line in run["treatments"]["advice"]:
                print("  Advised:" if line["is_advised"] else "  Not advised:", line["sentence"])
