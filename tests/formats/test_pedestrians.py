"""Pedestrians of a Synchro file or a count sheet hold up turns, and call their phases."""

import numpy as np
import pytest

from engine.analysis.capacity import present_capacities
from engine.formats.counts.reader import CountFiles
from engine.formats.remarks import Remarks
from engine.models import create_model
from engine.scenario.plan import Plan
from tests.loaded_junctions import having, signal
from tests.signals.junctions import lengths_s, letters_by_movement
from tests.synchro_town import as_csv, imported, turn

LEGS = ("Northbound", "Southbound", "Eastbound", "Westbound")
TIMES = ("07:00", "07:15", "07:30", "07:45")


def sheet(titles=("Left", "Thru", "Right", "Peds"), cells=(5, 50, 10, 0), north=(5, 50, 10, 60)):
    top = [cell for leg in LEGS for cell in (leg, *[""] * (len(titles) - 1))]
    rows = ([time, *north, *cells * 3] for time in TIMES)
    return as_csv([["Location:", "Main St & Side St"], ["", *top], ["Time", *titles * 4], *rows])


@pytest.mark.parametrize(
    "text",
    [
        sheet(),
        sheet(("Peds", "Left", "Thru", "Right"), (0, 5, 50, 10), (60, 5, 50, 10)),
        sheet(
            ("Left", "Thru", "Right", "Peds CW", "Peds CCW", "Bikes"),
            (5, 50, 10, 0, 0, 9),
            (5, 50, 10, 20, 40, 9),
        ),
        as_csv(
            [["junction", "approach", "turn", "start", "count"]]
            + [["1", "NB", name, time, 60] for name in ("thru", "peds") for time in TIMES]
        ),
    ],
)
def test_each_layout_gives_the_people_who_cross_a_leg(text):
    files = CountFiles({"sheet.csv": text.encode()}, {}, Remarks())
    assert {leg: n for (_, leg), n in files.pedestrians(7 * 3600, 8 * 3600).items()} == {"NB": 240}
    assert all(each.column.turn != "pedestrians" for each in files.readings)


def test_a_sheets_pedestrians_hold_up_the_turns_into_their_leg_and_have_a_delay(tmp_path):
    (counts := tmp_path / "counts.csv").write_text(sheet())
    scenario = imported(signal(), tmp_path, counts=[counts])
    into_the_south = {turn(scenario, start, 1, 11).id for start in (90, 91)}
    assert scenario.pedestrians == dict.fromkeys(into_the_south, 240)
    found = scenario.built(present_capacities)
    rights = {g.approach: g.capacity_vph for g in found.lane_groups if g.turns == "R"}
    assert rights["EB"] / rights["WB"] == pytest.approx(1 - (0.4 + 240 / 1800) * 18 / 60, abs=0.005)
    (wait,) = found.pedestrians
    assert wait[1:] == ("EB", 240, pytest.approx((100 - 7 - 4) ** 2 / 200))


def test_pedestrians_call_their_phase_in_as_many_cycles_as_random_ones_would(tmp_path):
    """With 25 calls an hour, half of the 100 s cycles have one. No car calls the side street."""
    model = having(signal(), EBT=1500)
    model.controller(1, {2: 65, 6: 65, 4: 35, 8: 35}, control=3)
    model.set("Phases", 1, "D4", {"PedCalls": 25})
    scenario = imported(model, tmp_path)
    greens_s = lengths_s(letters_by_movement(scenario, Plan(), tmp_path, 2100)["SBT"], "G")
    assert set(greens_s) == {7 + 11}
    assert len(greens_s) == 11 - 2  # of 21 cycles. The first and the last are not measured.
    passages = create_model("queue", scenario).observe(Plan(), 1).passages
    times_s = np.sort(passages["time_s"][passages["time_s"] < 2100])
    assert (np.diff(times_s) > 20).sum() in (10, 11)
