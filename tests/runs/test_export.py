import csv
import json

import pytest

from engine.api import get_run
from engine.errors import InputError
from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.reports.export import export_run, write_export
from engine.runs.settings import run_settings
from engine.runs.store import Store
from tests import gmns_town
from tests.finished_runs import carry_out
from tests.support import FEW_SEEDS, grid, jobs, stock_total_s, turnplan_json


def bans_in(folder):
    with (folder / "bans.csv").open(encoding="utf-8-sig") as table:
        return list(csv.DictReader(table))


def test_stock_sumo_gives_the_runs_total_with_signals_and_lanes_changed(tmp_path):
    scenario = grid(left_phasing="protected", driving_side="left")
    run, folder = carry_out(scenario, banned="B2", budget=4, **FEW_SEEDS), tmp_path / "my plân"
    exported = turnplan_json("export", run.id, "--to", folder)
    (tested,) = {
        each.travel_time_by_seed_s[0]
        for each in run.result.comparison
        if each.bans == exported["bans"]
    }
    assert stock_total_s(folder) == pytest.approx(tested) == exported["total_travel_time_s"]
    assert {row["turn"] for row in bans_in(folder)} == {"right"}
    assert (
        "Signal B2: phases of 29, 3, 10, 3, 29, 3, 10, 3 s become 42, 3, 42, 3 s."
        in (folder / "README.txt").read_text()
    )
    assert not (folder / "bans.geojson").exists()


def test_bans_come_with_streets_directions_and_coordinates(tmp_path):
    links = gmns_town.TABLES["link"].replace("High Street", "=HYPERLINK(1)")
    scenario = import_scenario(
        [gmns_town.write(tmp_path / "town", link=links)], "town", (), ImportOptions(30)
    )
    run = carry_out(scenario, model="queue", unit="movement", budget=10, confirm=False)
    write_export(export_run(Store(), run, "X:EB"), tmp_path)
    (row,) = bans_in(tmp_path)
    assert list(row.values())[3:10] == [
        "left",
        "Café Road",
        "eastbound",
        "'=HYPERLINK(1)",
        "northbound",
        "W_X",
        "X_N",
    ]
    assert "not been confirmed" in row["note"]
    assert "synthetic" in row["note"]
    (feature,) = json.loads((tmp_path / "bans.geojson").read_bytes())["features"]
    assert feature["geometry"]["coordinates"][2] == pytest.approx([-84.10743, 40.74266], abs=1e-5)

    with pytest.raises(InputError, match="exists already"):
        write_export(export_run(Store(), run, "none"), tmp_path)
    assert bans_in(tmp_path) == [row]


def test_a_run_without_a_result_has_nothing_to_export():
    with pytest.raises(InputError, match="no plan to export: it is queued"):
        export_run(Store(), get_run(jobs().enqueue(grid(), run_settings({}))))
