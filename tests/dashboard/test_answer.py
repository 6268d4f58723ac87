"""What a run's first screen says, and the names and notes in it."""

import ast
import re

import pytest

from dashboard.panels.assumptions import fault_sentence
from dashboard.panels.headline import headline
from dashboard.panels.plain_text import without_flags
from dashboard.panels.run_view import RunView
from dashboard.panels.scenario import junction_list
from dashboard.panels.tabs import PANELS
from dashboard.serving.data import workspace
from engine.api import load_scenario
from engine.area.cutting import save_area
from engine.importing.importer import import_scenario
from engine.network.places import junction_labels
from engine.workspace import far_from_sumo, scenario_notes
from tests import sumo_town
from tests.finished_runs import carry_out, one_ban_that_helps
from tests.support import ROOT
from tests.synchro_town import corridor, imported

pytestmark = pytest.mark.usefixtures("served")


def test_the_answer_names_its_turns_and_takes_a_new_name(tmp_path):
    run = one_ban_that_helps(tmp_path)
    answer = headline(view := RunView(run))
    assert re.fullmatch(r"Ban \d left turns?\.", answer.title)
    saving_pct = -run.result.optimized.change_pct
    assert answer.figures["Total travel time"][0] == f"{saving_pct:.1f}% less"
    assert fault_sentence(view.notes) == ""

    workspace().rename_junction("town", "X", "Market Cross")
    assert RunView.of(run.id).actions[0].sentence.startswith("Market Cross: ban ")
    assert junction_labels(load_scenario("town").network)["X"] == "Market Cross"
    assert load_scenario("town").source.hash == run.scenario_hash  # its evaluations still hold
    assert headline(RunView(run, {"plan": "PLT"})).title == "Not advised: change nothing."


def test_a_junction_takes_its_name_from_its_count_sheet(tmp_path):
    (tmp_path / "town.net.xml").write_bytes(sumo_town.network())
    (tmp_path / "sheet.csv").write_text("Location:,0412) Main St @ Oak Ave\nEBT,EBL\n120,30")
    (tmp_path / "matches.csv").write_text("site,junction\nsheet,X")
    files = [tmp_path / name for name in ("town.net.xml", "sheet.csv", "matches.csv")]
    scenario = import_scenario(files, "town")
    assert junction_labels(scenario.network)["X"] == "Main St & Oak Ave"


def test_a_study_area_keeps_only_the_notes_on_its_own_junctions(tmp_path):
    model = corridor(3)
    for node in (1, 3):
        model.set("Timeplans", node, "DATA", {"Cycle Length": 800 + node})
    whole = imported(model, tmp_path)

    def on_cycles(scenario):
        return [n.junctions for n in scenario_notes(scenario, None) if "The cycle is 80" in n.text]

    assert on_cycles(whole) == [("1",), ("3",)]
    assert on_cycles(save_area(whole, "1", "west", margin_m=100)) == [("1",)]


def test_no_message_of_the_engine_reaches_a_page_with_a_flag():
    paths = set((ROOT / "engine").rglob("*.py")) - set((ROOT / "engine" / "cli").rglob("*.py"))
    texts = [
        node.value
        for path in paths
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    with_flags = [text for text in texts if re.search(r"\w,? --[a-z]", text)]
    assert with_flags
    assert [text for text in map(without_flags, with_flags) if " --" in text] == []


def test_the_advice_is_on_the_curve_and_no_band_crosses_other_cycles(tmp_path):
    model = corridor()
    model.controller(2, {1: 15, 2: 45, 4: 30, 5: 18, 6: 42, 8: 30}, 0, 0)
    run = carry_out(imported(model, tmp_path), model="queue", retime=True, budget=60, confirm=False)
    view = RunView(run)
    assert "optimized" in [trace.name for trace in PANELS["curve"].content(view).figure.data]
    before = PANELS["corridor-before"].content(view)
    assert "no green band, since the signals have different cycles: 80 s and 90 s" in before.caption
    assert {"Eastbound", "Westbound"} <= {trace.name for trace in before.figure.data}
    assert [label.partition(" · ")[0] for label in before.figure.layout.yaxis.ticktext] == [
        *("Oak Ave", "Elm Ave")
    ]


def test_a_scenario_lists_each_lane_with_its_own_turns(tmp_path):
    (row,) = junction_list(imported(corridor(1), tmp_path)).table.rows
    assert "EB L T TR" in row[1].split("; ")


def test_a_screen_that_is_far_from_sumo_is_named():
    assert far_from_sumo("queue", 63 * 3600, 61 * 3600) == []
    (sentence,) = far_from_sumo("queue", 148 * 3600, 78 * 3600)
    assert "gives 148 vehicle-hours and SUMO 78" in sentence
