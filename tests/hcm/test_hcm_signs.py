"""Stop signs and roundabouts, against the HCM's example problems."""

import pytest

from engine.analysis.capacity import present_capacities
from engine.api import evaluate
from engine.hcm.figures import Method, by_junction
from engine.runs.evaluation.count_check import check_counts
from engine.runs.store import Store
from engine.scenario.plan import Plan
from tests.hcm.test_hcm_signals import figures
from tests.loaded_junctions import FROM, ROUNDABOUT, crossroads, having, stop
from tests.synchro_town import imported


def _without_the_north_leg(model):
    del model.nodes[21], model.cells["Links"][21]
    for row in model.cells["Links"][1].values():
        del row["SB"]
    for row in model.cells["Lanes"][1].values():
        for column in ("SBL", "SBT", "SBR", "NBT", "EBL", "WBR"):
            row.pop(column, None)
    return having(model, NBL={"Lanes": 1, "Shared": 2, "SignControl": 1})


def test_the_first_example_of_a_two_way_stop(tmp_path):
    model = _without_the_north_leg(stop(lanes=1, own_lanes="L", heavy_pct=10))
    model = having(model, EBT=240, EBR=40, WBL=160, WBT=300, NBL=40, NBR=120)
    found = figures(imported(model, tmp_path))
    assert (found["WBL"].capacity_vph, found["NBLR"].capacity_vph) == pytest.approx(
        (1238, 521), abs=2
    )
    assert (found["WBL"].delay_s, found["NBLR"].delay_s) == pytest.approx((8.3, 14.9), abs=0.1)
    assert found["NBLR"].queue_95_vehicles == pytest.approx(1.3, abs=0.05)
    assert [found[name].level for name in ("WBL", "NBLR", "WBT")] == ["A", "B", ""]
    assert by_junction(list(found.values()))["1"].level == ""


def test_a_two_way_stop_is_the_same_whichever_street_has_priority(tmp_path):
    def side_street_vph(stopping, main, name):
        model = stop(stopping, lanes=1, own_lanes="")
        volumes = {f"{each}T": 400 for each in main} | {f"{stopping[0]}L": 60}
        return figures(imported(having(model, **volumes), tmp_path, name))[
            f"{stopping[0]}LTR"
        ].capacity_vph

    east_west = side_street_vph(("NB", "SB"), ("EB", "WB"), "one")
    assert east_west == pytest.approx(side_street_vph(("EB", "WB"), ("NB", "SB"), "other"))
    assert east_west == pytest.approx(303, abs=2)  # against 800, with gaps of 7.12 and 3.52 s


def test_an_all_way_stop_with_nobody_else_serves_a_car_every_3_9_s(tmp_path):
    model = having(stop(FROM, lanes=1, own_lanes="", heavy_pct=0), EBT=300)
    own = figures(imported(model, tmp_path))["EBLTR"]
    assert own.method is Method.ALL_WAY_STOP
    assert own.capacity_vph == pytest.approx(3600 / 3.9, rel=0.01)


def test_a_junction_whose_main_street_turns_is_named_and_not_guessed(tmp_path):
    model = having(stop(("NB", "EB"), lanes=1, own_lanes=""), EBT=100, NBT=100)
    found = imported(model, tmp_path).built(present_capacities)
    assert not found.lane_groups
    assert list(found.not_covered.values()) == [["1"]]


@pytest.fixture
def roundabout(tmp_path):
    volumes = {"NBL": 80, "NBT": 220, "NBR": 60, "SBL": 80, "SBT": 220, "SBR": 60}
    volumes |= {"EBL": 90, "EBT": 300, "EBR": 70, "WBL": 90, "WBT": 300, "WBR": 70}
    return imported(having(crossroads(ROUNDABOUT, lanes=1, own_lanes=""), **volumes), tmp_path)


def test_a_roundabouts_entry_by_equation_22_1(roundabout):
    # 300 through, 90 left and 80 left from the north pass the south entry: 479 cars.
    own = figures(roundabout)["NBLTR"]
    assert own.capacity_vph == pytest.approx(1380 * 2.71828 ** (-0.00102 * 479.4) / 1.02, abs=1)
    assert (own.delay_s, own.level) == (pytest.approx(9.8, abs=0.1), "A")


def test_a_roundabout_is_built_as_one(roundabout):
    fit = check_counts(Store(), roundabout, [1])
    assert fit.status == "Passes"
    assert {row.junction for row in fit.counts} == {"1"}
    assert max(row.delay_s for row in fit.counts) < 20
    in_sumo, screened = (evaluate(roundabout, Plan(), model=m)[1] for m in ("sumo", "queue"))
    assert screened.total_travel_time_s == pytest.approx(in_sumo.total_travel_time_s, rel=0.08)
