"""The table of left turns, and what the guidelines call for."""

from dataclasses import replace

import pytest

from engine.left_turns.guidelines import CrashHistory, criteria_met
from engine.left_turns.inventory import left_turns
from engine.left_turns.table import left_turn_rows
from engine.runs.study.scope import expected_crashes
from engine.scenario.left_turn_settings import MPH_MPS, LeftTurnSettings
from engine.scenario.library import example_day_files
from tests.support import grid, turnplan, turnplan_json
from tests.synchro_town import corridor, imported, texts_of_the_day

ARROW, PROTECTED = "protected-permitted", "protected"


@pytest.fixture(scope="module")
def quiet_left():
    traffic = {"volume_vph": 100, "opposing_vph": 400, "opposing_speed_mps": 30 * MPH_MPS}
    return replace(left_turns(grid())[0], lanes=1, opposing_lanes=1, figures=None, **traffic)


@pytest.mark.parametrize(
    ("changes", "history", "called_for"),
    [
        ({}, None, []),
        ({"opposing_vph": 501}, None, [ARROW]),
        ({"opposing_vph": 1000, "opposing_lanes": 2}, None, []),
        ({"opposing_vph": 1001, "opposing_lanes": 2}, None, [ARROW]),
        ({"opposing_vph": 2000, "volume_vph": 70}, None, []),  # two a cycle clear on the yellow
        ({"volume_vph": 241, "opposing_vph": 100}, None, [ARROW]),
        ({"opposing_speed_mps": 45 * MPH_MPS}, None, []),
        ({"opposing_speed_mps": 50 * MPH_MPS}, None, [PROTECTED]),
        ({"lanes": 2, "opposing_vph": 600}, None, [PROTECTED, ARROW]),
        ({"opposing_lanes": 4}, None, [PROTECTED]),
        ({"opposing_lanes": 0, "lanes": 2}, None, []),
        ({}, CrashHistory(6, 6, 3), []),
        ({}, CrashHistory(7, 7, 3), [ARROW]),
        ({}, CrashHistory(7, 7, 6), []),
        ({}, CrashHistory(6, 6, 1), [PROTECTED]),
        ({}, CrashHistory(5, 13, 3), [ARROW]),
    ],
)
def test_the_guidelines_have_the_manuals_thresholds(quiet_left, changes, history, called_for):
    met = criteria_met(
        replace(quiet_left, **changes), 100, [history] if history else [], LeftTurnSettings()
    )
    assert [each.calls_for for each in met] == called_for


def test_the_towns_dangerous_left_comes_first_with_the_files_own_volumes(tmp_path):
    assert {path.name: path.read_text() for path in example_day_files()} == texts_of_the_day()
    assert turnplan("example", "--day", tmp_path).returncode == 0
    cases = [f"--case={name}={tmp_path / name.lower()}.csv" for name in ("AM", "PM")]
    shown = turnplan_json("import", *cases, "--crashes", tmp_path / "crashes.csv", "--name", "town")
    assert (shown["crashes"]["crashes"], shown["crashes"]["kept"]) == (62, 62)

    rows = turnplan_json("left-turns", "town")
    assert len(rows) == 2 * 20
    assert {
        "id": "3:NB",
        "junction": "3",
        "approach": "NB",
        "case": "AM",
        "counted": True,
        "volume_vph": 35,
        "opposing_vph": 104 + 48,
        "treatment": "permitted",
        "guideline": "protected",
        "reasons": ["24 crashes in 3 years"],
        "crashes_observed": 24,
    }.items() <= rows[0].items()
    # Empirical Bayes draws it from its own 8 a year toward what is usual.
    assert rows[2]["expected_crashes_per_year"] < rows[0]["expected_crashes_per_year"] < 8

    lenient = ["--set", "left_turns.protected_crashes=[30,30,30]"]
    assert turnplan_json("left-turns", "town", *lenient)[0]["guideline"] == ARROW


def test_with_no_records_it_says_that_crashes_are_national_averages(tmp_path):
    expected = expected_crashes(imported(corridor(), tmp_path))
    assert "national averages" in expected.source_sentence
    rows = left_turn_rows(expected)
    assert all(row.crashes_observed is None and row.crashes_per_year > 0 for row in rows)
    assert {row.turn.id: row.turn.treatment for row in rows}.items() >= {
        ("1:EB", "protected"),
        ("1:NB", "permitted"),
    }
