"""Each limit holds on each path, and a refusal takes little memory."""

import gzip
import io
import subprocess
import sys
import zipfile

import pytest

from engine.errors import InputError
from engine.formats.limits import MAX_ZONES
from engine.formats.matrices import check_matrices, read_matrices
from tests import sumo_town, workbooks
from tests.formats.test_tables import HEAD, imported
from tests.support import ROOT, grid, turnplan

CAPPED = """
import resource, sys
from engine.errors import InputError
from engine.formats.matrices import read_matrices
import h5py, openpyxl, psutil
most = psutil.Process().memory_info().vms + 500 * 10**6
resource.setrlimit(resource.RLIMIT_AS, (most, most))
try:
    read_matrices(sys.stdin.buffer.read(), "od")
except InputError as error:
    print(error)
"""


def chain(count, first=0, pattern="{},{},1\n"):
    """Trips among this many zones."""
    return "".join(pattern.format(n, n + 1) for n in range(first, first + count - 1))


def many_cells():
    packed = io.BytesIO(workbooks.xlsx(od=[HEAD]))
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED) as archive:
        for n in (7, 8):  # each is within the limit
            archive.writestr(f"xl/worksheets/sheet{n}.xml", b"<c><v>1</v></c>" * 5_100_000)
    return packed.getvalue()


def repeated_cells():
    cell = 'table:number-columns-repeated="16000" office:value-type="float" office:value="1"'
    row = f'<table:table-row table:number-rows-repeated="1000000"><table:table-cell {cell}/>'
    return workbooks.ods_of({"od": f"{row}</table:table-row>"})


def square(size):
    header = ",".join(map(str, range(size)))
    return f"zone,{header}\n" + "".join(f"{n}{',1.5' * size}\n" for n in range(size))


def all_pairs(size):
    return "from,to,n\n" + "".join(f"{o},{d},1\n" for o in range(size) for d in range(size))


def corner(line, column):
    return workbooks.xls_of({"od": [(0, 0, 1, 1), (line, column, 1, 1)]})


TOO_LARGE = {
    "long": (lambda: "from,to,trips\n" + chain(3_000_000), "line 5001: 5,001 zones"),
    "unheaded": (lambda: chain(3_000_000), "5,001 zones"),
    "pairs": (lambda: all_pairs(1700), "1,000,001 zone pairs"),
    "square": (lambda: square(3000), "zone pairs are more than"),
    "cells": (lambda: gzip.compress(b"1,2,3\n" * 20_000_000, 1), "cells are more than"),
    "TNTP zones": (lambda: chain(6000, 1, "Origin {}\n{} : 1;\n"), "5,001 zones"),
    "TNTP lines": (lambda: b"Origin 1\n" + b"2 : 1;\n" * 9_000_000, "lines are more than"),
    "xlsx": (many_cells, "cells are more than"),
    "ods": (repeated_cells, "cells are more than"),
    "xls": (lambda: corner(65535, 255), "limit of 10,000,000"),
    "xls beyond its grid": (lambda: corner(65535, 65535), "limit of 10,000,000"),
    "html": (lambda: "<table><tr><td colspan=9999 rowspan=9999>1", "cells are more than"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cap on memory")
@pytest.mark.parametrize("kind", TOO_LARGE)
def test_too_large_a_table_is_refused_within_500_mb(kind):
    build, message = TOO_LARGE[kind]
    data = build()
    data = data.encode() if isinstance(data, str) else data
    ended = subprocess.run(
        [sys.executable, "-c", CAPPED], input=data, cwd=ROOT, capture_output=True
    )
    assert message in ended.stdout.decode(), ended.stderr.decode()[-500:]


@pytest.mark.parametrize(
    "written",
    [
        lambda count: ("from,to,trips\n" + chain(count) + "Total,Total,1\n").encode(),
        lambda count: ("$ON\n" + chain(count, pattern="{} {} 1\n")).encode(),
        lambda count: workbooks.xlsx(od=[HEAD, *((n, n + 1, 1) for n in range(count - 1))]),
    ],
    ids=["CSV", "VISUM", "xlsx"],
)
def test_the_limit_on_zones_is_exact(written):
    assert read_matrices(written(MAX_ZONES), "od")[0].total == MAX_ZONES - 1
    with pytest.raises(InputError, match="5,001 zones are more than the limit of 5,000"):
        read_matrices(written(MAX_ZONES + 1), "od")


def test_the_zones_of_several_files_count_together():
    files = {name: chain(3000, first).encode() for name, first in (("a", 0), ("b", 3000))}
    with pytest.raises(InputError, match="a, b: 6,000 zones"):
        check_matrices(files, "")


def test_a_zone_table_keeps_to_the_limit():
    with pytest.raises(InputError, match="5,001 zones"):
        imported({"places.csv": "zone,link\n" + chain(6000, pattern="z{},WX\n")})


def test_the_limit_on_trips_holds_for_a_grid_and_for_random_demand(tmp_path):
    with pytest.raises(InputError, match="trips are more than the limit of 5,000,000"):
        grid(trips_per_minute=20_000, duration_minutes=300)
    (path := tmp_path / "town.net.xml").write_bytes(sumo_town.network())
    options = "--random-demand", "1e6", "--set", "demand.scale=10"
    refused = turnplan("import", path, "--name", "x", *options, timeout=60)
    assert refused.returncode == 2
    assert "limit of 5,000,000" in " ".join(refused.stderr.split())
