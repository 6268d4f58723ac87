"""One odd node of a Synchro file blocks nothing, and a contradiction is named with both values."""

import re

import pytest

from engine.api import InputError, load_scenario, optimize
from engine.importing.importer import import_scenario, import_upload
from engine.importing.options import ImportOptions
from engine.workspace import can_be_retimed
from tests.support import shared_file
from tests.synchro_town import corridor, imported


def with_cell(folder, section, column, values):
    model = corridor(3)
    model.set(section, 1, column, values)
    return imported(model, folder)


def from_text(text):
    return import_upload({"model.csv": text.encode()}, "model", ImportOptions())


@pytest.mark.parametrize("cycle_s", [8, 100, 1000, 8000])
def test_a_mistyped_cycle_gives_way_to_the_splits(tmp_path, cycle_s):
    scenario = with_cell(tmp_path, "Timeplans", "DATA", {"Cycle Length": cycle_s})
    assert scenario.network.signals == imported(corridor(3), tmp_path, "right").network.signals
    assert f"The cycle is {cycle_s}, but the splits of node 1 add up to 80." in scenario.caveats[0]


@pytest.mark.parametrize(
    ("section", "column", "values", "warning", "is_locked"),
    [
        ("Phases", "D4", {"MaxGreen": -4}, "MaxGreen D4 of node 1 .* guessed timing", True),
        ("Phases", "D2", {"BRP": 111}, "BRP D2 of node 1 is 111, as that of D1", True),
        ("Phases", "D1", {"MinGreen": 999}, "MinGreen D1 is 999 s .* cycle of 80", True),
        ("Phases", "D2", {"DontWalk": 999}, "DontWalk D2 is 1006 s .* cycle of 80", True),
        ("Lanes", "EBT", {"Dest Node": 77}, "link from node 1 to node 77.* all turns", True),
        ("Lanes", "EBL", {"Storage": 1e9}, r"Storage EBL of node 1 \(1e\+09 .* 1500", False),
        ("Links", "EB", {"Distance": 0.001}, "Distance EB of node 1 is 0.001, .* 1,500", False),
        ("Links", "EB", {"Distance": 15000}, r"node 90 to 1 \(15000 against 1500", False),
        ("Lanes", "WBR", {"Volume": ""}, "blank Volume, taken as 0: 1 WBR", False),
        ("Lanes", "EBT", {"Lanes": 0}, r"0 Lanes.*1 EBT \(350 an hour", False),
        ("Lanes", "EBT", {"Growth": 1.05}, "Growth EBT of node 1 is 1.05", False),
        ("Phases", "D1", {"MinGreen": 50}, r"D1 of node 1 \(50 s against 10 s", False),
        ("Links", "EB", {"Median": 1e9}, "Median EB of node 1", False),
        ("Links", "EB", {"Speed": 0}, "Speed EB of node 1 .* median speed", False),
    ],
)
def test_a_bad_cell_is_named_and_the_rest_imported(
    tmp_path, section, column, values, warning, is_locked
):
    scenario = with_cell(tmp_path, section, column, values)
    assert re.search(warning, " ".join(scenario.caveats))
    assert scenario.settings.signals.locked == (("1",) if is_locked else ())
    assert [scenario.network.signals[node].cycle_s for node in "23"] == [80, 80]


def test_a_volume_that_cannot_be_is_blamed_on_its_cell(tmp_path):
    scenario = with_cell(tmp_path, "Lanes", "EBT", {"Volume": 1e9})
    assert re.search(r"^model\.csv, \[Lanes\], line \d+: Volume EBT of node 1", scenario.caveats[0])
    (tally,) = scenario.account.counts
    assert [(each.reason, each.vehicles) for each in tally.left_out] == [
        ("at junctions with a fault", 670)
    ]


def test_a_deleted_node_and_a_lost_minus_sign(tmp_path):
    model = corridor(3)
    model.nodes[13] = 1, 4500, 900
    del model.nodes[11]
    told = " ".join(imported(model, tmp_path).caveats)
    assert "needs node 11, which [Nodes] lacks" in told
    assert "the other way round: 3 NB" in told


def test_a_comma_in_a_street_name_loses_only_names():
    scenario = from_text(corridor(3).text().replace("Name,1,Oak Ave", "Name,1,Oak Ave, North"))
    assert "Does a name hold a comma?" in scenario.caveats[0]
    assert len(scenario.network.signals) == 3


@pytest.mark.parametrize(
    ("last_kept", "warning"),
    [
        ("Allow RTOR,2,", r"no \[Lanes\], and so no volumes, for these signals: 3\."),
        ("Volume,3,", r"no \[Timeplans\]\. It may be cut off"),
        ("AllRed,3,", r"may be cut off: it ends in \[Phases\] of node 3"),
        ("End,2,", "timing plan of node 3 has no phase"),
    ],
)
def test_a_file_that_is_cut_off_at_the_end_of_a_line(last_kept, warning):
    text = corridor(3).text()
    end = text.index("\n", text.index(f"\n{last_kept}") + 1) + 1
    if last_kept == "Allow RTOR,2,":
        end = text.index("\nUp Node,3,") + 1
    assert re.search(warning, " ".join(from_text(text[:end]).caveats))


def test_a_signal_with_no_lanes_and_no_phases(tmp_path):
    model = corridor()
    model.nodes[50] = 0, 9000, 9000
    model.set("Timeplans", 50, "DATA", {"Control Type": 0, "Cycle Length": 3})
    scenario = imported(model, tmp_path)
    assert list(scenario.network.signals) == ["1", "2"]
    assert "Signals with no lanes and no usable timing plan, left out: 1 (50)." in scenario.notes


@pytest.mark.parametrize(("runs", "other"), [(1, 2), (2, 1)])
def test_the_old_plan_of_a_node_that_another_controller_runs(tmp_path, runs, other):
    model = corridor()
    model.controller(other, {2: 30, 4: 26, 6: 30, 8: 26})
    model.set("Timeplans", runs, "DATA", {"Node 1": other})
    scenario = imported(model, tmp_path)
    assert {name: each.cycle_s for name, each in scenario.network.signals.items()} == {
        str(runs): 80
    }
    assert f"node {other}'s of 56 s" in " ".join(scenario.notes)


@pytest.mark.parametrize("has_titles", [False, True])
def test_a_file_for_each_section_gives_the_same_scenario(tmp_path, has_titles):
    sections = corridor().text().strip().split("\n\n")
    files = {
        f"{number}.csv": "\n".join(text.splitlines()[0 if has_titles else 2 :]).encode()
        for number, text in enumerate(reversed(sections))
    }
    apart, whole = import_upload(files, "apart", ImportOptions()), imported(corridor(), tmp_path)
    assert (apart.network.signals, apart.demand.trips(1)) == (
        whole.network.signals,
        whole.demand.trips(1),
    )
    assert all(each.used for each in apart.account.files)


def test_where_all_signals_are_locked_the_message_says_why_and_how_to_lift_it(tmp_path):
    model = corridor(1)
    model.set("Timeplans", 1, "DATA", {"Lock Timings": 1})
    with pytest.raises(InputError, match=r"Lock Timings.*--set 'signals.locked=\[\]'"):
        optimize(imported(model, tmp_path), retime=True)
    assert can_be_retimed(load_scenario("model"), locked_by_hand=[])


def test_us60_whose_nodes_keep_old_plans():
    scenario = import_scenario([shared_file("data/utdf/us60-mcdowell-sat.csv")], "real")
    assert "node 79's of" in " ".join(scenario.notes)
