"""Both simulators serve what the HCM says. The `capacities` benchmark has all the cases."""

import re

import pytest

from engine.importing.assembly import load_scenario
from engine.models.edited_network import apply_plan
from engine.reports.run_warnings import own_drivers_against_hcm
from engine.scenario.library import save_source, save_with_hcm_drivers
from engine.scenario.trips import VehicleType
from engine.sumo.hcm_drivers.lanes import LaneHabits
from engine.sumo.left_turn_trial import hcm_lefts_vph, simulated_lefts_vph
from tests.loaded_junctions import CASES, overloaded, served_in_queue_model, served_in_sumo
from tests.support import grid, scenario_from

BY_NAME = {f"{case.kind}: {case.name}": case for case in CASES}
PERMITTED = "Permitted left: against 900, 2 lanes, 35 mph"
HCM = {"driver": {"gap_acceptance": "hcm"}}


@pytest.mark.parametrize(
    "name",
    [
        "Through: downtown, narrow",
        "Through: 1 lanes, 45 mph, 20 s",
        "Protected: left, 35 mph, 15 s",
        PERMITTED,
        "Left from a shared lane: 10% against 900, 2 lanes",
        "Across pedestrians: right, 1000 an hour, into 1 lanes",
        "Two-way stop: NBR, 1000 each way, 2 lanes",
        "All-way stop: 300 on each other leg",
        "Roundabout: 400 circulating, 1 lanes",
    ],
)
def test_the_simulators_have_the_hcms_capacity(name, tmp_path):
    case = BY_NAME[name]
    scenario, capacity_vph = overloaded(case, tmp_path)
    expected = pytest.approx(capacity_vph, rel=case.tolerance_pct / 100)
    assert served_in_sumo(scenario, case, tmp_path).served_vph == expected
    assert served_in_queue_model(scenario, case) == expected


def test_sumos_own_gaps_stay_on_offer_and_give_half(tmp_path):
    case = BY_NAME[PERMITTED]
    scenario, capacity_vph = overloaded(case, tmp_path, overrides=["driver.gap_acceptance=sumo"])
    assert served_in_sumo(scenario, case, tmp_path).served_vph < 0.6 * capacity_vph
    assert not (tmp_path / "drivers.add.xml").exists()


def test_a_file_without_the_key_keeps_its_drivers_and_can_be_copied_with_the_hcms():
    stored = grid()
    assert stored.could_have_hcm_drivers
    assert not stored.hcm_types
    save_source(stored.source)
    copy = load_scenario(save_with_hcm_drivers(stored.source))
    assert copy.has_only_hcm_drivers
    assert load_scenario(stored.name).source.hash == stored.source.hash != copy.source.hash


def test_a_lane_that_a_ban_frees_has_the_habits_of_the_through_lanes():
    scenario = grid(3, 60, 2, HCM, left_phasing="protected", lanes=3, speed_kmh=70)
    habits, edited = scenario.built(LaneHabits), apply_plan(scenario, scenario.plan("B2"))
    changed = habits.under(edited.through_lanes())
    assert len(changed) == 4
    for (link, lane), own in changed.items():
        assert own == habits.by_lane[link, lane - 1] != habits.by_lane[link, lane]


def test_a_users_own_cars_are_held_against_the_hcm():
    bold = VehicleType(
        "bold", attributes=(("jmTimegapMinor", "0"), ("impatience", "1"), ("sigma", "0"))
    )
    assert hcm_lefts_vph() == pytest.approx(366, abs=2)
    assert simulated_lefts_vph(VehicleType("plain")) < 0.6 * hcm_lefts_vph()
    assert simulated_lefts_vph(bold) > 1.3 * simulated_lefts_vph(VehicleType("plain"))
    start, end = next(iter(grid().network.movements))
    trips = f'<routes><trip id="1" depart="0" from="{start}" to="{end}"/></routes>'.encode()
    document = {"network": {"size": 3}, "demand": {"kind": "files", "files": ["own.rou.xml"]}}
    (sentence,) = own_drivers_against_hcm(scenario_from(document, {"own.rou.xml": trips}))
    assert re.search(
        r"make \d+ permitted left turns an hour: \d\d% of the 366 .* overstated", sentence
    )
    assert not own_drivers_against_hcm(grid())
