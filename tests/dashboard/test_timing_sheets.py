"""The timing sheet shows the controller's own values, wherever it stands."""

import csv
import io

import pytest

from dashboard.memo.as_html import render_html
from dashboard.memo.sections import memo_of
from dashboard.panels.content import cell_text
from dashboard.panels.run_view import RunView
from dashboard.panels.tabs import PANELS
from dashboard.panels.timing_sheets import sheet_content
from engine.analysis.controller_changes import ControllerChange
from engine.reports.export import export_run
from engine.runs.store import Store
from tests.finished_runs import carry_out
from tests.synchro_town import corridor, imported


def cells(content):
    head = content.table.head
    return {
        row[0]: dict(zip(head[1:], map(cell_text, row[1:]), strict=True))
        for row in content.table.rows
    }


def sheet_of(model, folder):
    scenario = imported(model, folder)
    controller = scenario.network.signals["1"]
    return sheet_content(scenario, ControllerChange(controller, controller, True), "")


def test_it_has_the_files_values(tmp_path):
    model = corridor(1, control=3)
    model.set("Timeplans", 1, "DATA", {"Referenced To": 1, "Offset": 50})
    model.set("Phases", 1, "D5", {"MinGreen": 13})
    sheet = sheet_of(model, tmp_path)
    shown = cells(sheet)
    assert list(shown["Minimum green (s)"].items()) == list(
        zip("124568", ["5", "10", "10", "13", "10", "10"], strict=True)
    )
    assert (shown["Walk (s)"]["2"], shown["Walk (s)"]["1"]) == ("7", "")
    assert (shown["Protected"]["5"], shown["Permitted"]["8"]) == ("EBL", "NBL, NBR")
    assert (shown["Split (s)"]["2"], shown["End of green (s)"]["2"]) == ("35", "0")
    assert "Cycle 80 s. Offset 50 s, to the start of the first yellow of phase 2." in sheet.caption


@pytest.mark.parametrize(
    ("column", "values", "flag"),
    [
        # 1 + 58.7 ft/s / (2 × 10 ft/s²)
        (
            "D2",
            {"Yellow": 3.5, "AllRed": 1.5},
            ("yellow falls short of the ITE's", "has 3.5 s for 3.9"),
        ),
        # (60 ft + 20 ft) / 44 ft/s
        ("D4", {}, ("red clearance falls short of the ITE's", "has 1 s for 1.8")),
        ("D4", {"Walk": 4}, ("walk falls short of the MUTCD's", "has 4 s for 7")),
        # 60 ft / 3.5 ft/s, less 5 s of yellow and red
        ("D4", {}, ("pedestrian clearance falls short of the MUTCD's", "has 11 s for 12.1")),
    ],
)
def test_intervals_that_fall_short_are_flagged(tmp_path, column, values, flag):
    model = corridor(1)
    model.set("Phases", 1, column, values)
    sheet = sheet_of(model, tmp_path)
    (note,) = (note for note in sheet.notes if flag[0] in note)
    assert f"phase {column[1]} {flag[1]}" in note
    assert "phase 6" not in " ".join(sheet.notes)


def test_the_page_the_memo_and_the_export_agree(tmp_path, served):
    scenario = imported(corridor(1, control=3), tmp_path, overrides=["demand.scale=0.3"])
    run = carry_out(scenario, retime=True, model="queue", budget=150, confirm=False)
    files = export_run(Store(), run, "retimed").files
    rows = list(csv.DictReader(io.StringIO(files["controllers.csv"].decode("utf-8-sig"))))
    splits = {(row["Timing"], row["Phase"]): f"{float(row['Split (s)']):g}" for row in rows}
    shown, memo = (
        cells(PANELS["sheet-after"].content(RunView(run)))["Split (s)"],
        render_html(memo_of(run)),
    )
    changed = [phase for phase in shown if splits["new", phase] != splits["present", phase]]
    assert changed
    for phase in changed:
        assert shown[phase] == f"{splits['new', phase]} (was {splits['present', phase]})"
        assert f'<mark class="changed">{shown[phase]}</mark>' in memo
    assert memo.count("<h3>Timing sheet: ") == 1
    stages = list(csv.DictReader(io.StringIO(files["timing.csv"].decode("utf-8-sig"))))
    assert {float(row["Pedestrian clearance (s)"]) for row in stages} == {0, 11}
    assert "[Timeplans] node 1, Cycle Length: 80 -> " in files["README.txt"].decode()
