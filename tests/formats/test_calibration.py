"""Guessed lanes and signals are suited to the counts, as SUMO then shows."""

import subprocess
from collections import Counter
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

from engine.api import Plan
from engine.importing.converted import Converted
from engine.importing.converters import CONVERTERS
from engine.importing.importer import import_upload
from engine.importing.options import ImportOptions
from engine.sumo.programs import program_path
from tests.formats import osm_maps
from tests.support import write_simulation

MAIN, SIDE = "name=Main St, maxspeed=50", "name=Oak Ave, maxspeed=50"


def counted(volumes, the_map=None):
    the_map = the_map or osm_maps.crossroads(west=MAIN, east=MAIN, north=SIDE, south=SIDE)
    sheet = f"{','.join(volumes)}\n{','.join(map(str, volumes.values()))}"
    files = {"map.osm": the_map, "Main St & Oak Ave.csv": sheet.encode()}
    return import_upload(files, "town", ImportOptions())


def vehicles_by_lane(scenario, folder):
    """Those that leave each lane for the next link, in stock SUMO."""
    write_simulation(scenario, Plan(), 1, folder)
    command = [program_path("sumo"), "-c", "plan.sumocfg", "--lanedata-output", "lanes.xml"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    lanes = ElementTree.parse(folder / "lanes.xml").iter("lane")
    return Counter({lane.get("id"): int(lane.get("left")) for lane in lanes})


@pytest.mark.parametrize(
    "volumes",
    [
        {"EBL": 30, "EBT": 1200, "EBR": 40, "NBT": 100},
        {"EBL": 20, "EBT": 60, "EBR": 1100, "NBT": 100},
        {"EBL": 1000, "EBT": 100, "EBR": 20, "NBT": 100},
    ],
)
def test_a_lane_that_is_added_carries_traffic(tmp_path, volumes):
    scenario = counted(volumes)
    by_lane = vehicles_by_lane(scenario, tmp_path)
    assert by_lane["11_0"] + by_lane["11_1"] == pytest.approx(sum(volumes.values()) - 100, abs=5)
    assert min(by_lane["11_0"], by_lane["11_1"]) > 200
    assert "Links given a lane more than the map has" in " ".join(scenario.notes)


def test_light_traffic_changes_no_lane_and_gets_its_share_of_green():
    scenario = counted({"EBT": 600, "NBT": 100})
    assert {len(link.lanes) for link in scenario.network.links.values()} == {1}
    (timing,) = scenario.network.signals.values()
    main, side = (
        sum(p.duration_s for p in timing.phases if p.state[connection.signal_index] in "Gg")
        for turn in (("11", "-13"), ("14", "-12"))
        for connection in scenario.network.movements[turn].connections
    )
    assert main > 2 * side


def test_a_crossing_that_the_counted_traffic_could_not_pass_gets_a_signal():
    signalled = osm_maps.crossroads(west=MAIN, east=MAIN, north=SIDE, south=SIDE)
    unsignalled = signalled.replace(b"traffic_signals", b"none")
    volumes = {"EBT": 700, "WBT": 700, "NBT": 500, "SBT": 500}
    assert len(counted(volumes, unsignalled).network.signals) == 1


def test_another_formats_signals_and_lanes_are_not_taken_for_guesses(monkeypatch):
    as_mapped = import_upload(
        {"map.osm": osm_maps.crossroads(west=MAIN, east=MAIN, north=SIDE, south=SIDE)},
        "map",
        ImportOptions(),
    )
    net = as_mapped.source.files["network.net.xml"]
    module = SimpleNamespace(
        recognizes=lambda start, file_name: start.startswith(b"[Town]"),
        convert=lambda given: Converted(net, {}, False, []),
    )
    monkeypatch.setitem(CONVERTERS, "Town", module)
    files = {"a.town": b"[Town]", "Main St & Oak Ave.csv": b"EBT,NBT\n1200,100"}
    scenario = import_upload(files, "town", ImportOptions())
    assert (scenario.settings.demand.kind, scenario.source.files["network.net.xml"]) == (
        "counts",
        net,
    )
