"""What a plan does beyond its total, held against SUMO's own outputs."""

import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

from engine.analysis.impacts import losers, service
from engine.analysis.impacts.detours import diversion
from engine.analysis.impacts.exposure import exposure
from engine.analysis.impacts.observed import Observed
from engine.analysis.impacts.service import Service
from engine.api import Plan, evaluate
from engine.models.edited_network import apply_plan
from engine.network.approaches import Approaches
from engine.network.elements import MovementId
from engine.sumo.programs import program_path
from tests.finished_runs import blocked_town
from tests.support import grid, write_simulation
from tests.synchro_town import corridor, imported, turn

SEED = 2001
LEFT, THROUGH, OPPOSING = MovementId("WX", "XN"), MovementId("WX", "XE"), MovementId("EX", "XW")


def observed(scenario, plan):
    details = evaluate(scenario, plan, seeds=[SEED])[SEED].details
    return Observed(apply_plan(scenario, plan), scenario.network, details, [1])


@pytest.fixture
def town(tmp_path):
    scenario = blocked_town(tmp_path)
    return observed(scenario, Plan()), observed(scenario, scenario.plan("X"))


def test_stops_emissions_delay_and_queue_agree_with_stock_sumo(town, tmp_path):
    before, folder = town[0], tmp_path / "stock"
    folder.mkdir()
    write_simulation(before.edited.scenario, Plan(), SEED, folder)
    more = ["--device.emissions.probability", "1", "--queue-output", "queues.xml"]
    subprocess.run([program_path("sumo"), "-c", "plan.sumocfg", *more], cwd=folder, check=True)
    trips = ElementTree.parse(folder / "tripinfo.xml").findall("tripinfo")
    assert before.details.total_stops == sum(int(each.get("waitingCount")) for each in trips)
    co2_mg = sum(float(each.find("emissions").get("CO2_abs")) for each in trips)
    assert before.details.total_co2_kg == pytest.approx(co2_mg / 1e6)
    assert before.details.total_co2_kg / before.details.total_fuel_kg == pytest.approx(3.1, abs=0.1)

    services = service.by_movement(before)
    lost_s = [
        float(each.get("timeLoss")) + float(each.get("departDelay"))
        for each in trips
        if each.get("id").startswith("WXXN")
    ]
    assert services[LEFT].delay_s == pytest.approx(np.mean(lost_s), rel=0.15)
    lanes = ElementTree.parse(folder / "queues.xml").iter("lane")
    longest_m = max(
        float(each.get("queueing_length")) for each in lanes if each.get("id") == "EX_0"
    )
    assert services[OPPOSING].queue_m == pytest.approx(longest_m, rel=0.35)


def test_recording_the_impacts_changes_no_simulation(monkeypatch, tmp_path):
    scenario = grid(tables={"routing": {"rerouting_share": 0.5}})
    recorded = evaluate(scenario, Plan(), seeds=[SEED])[SEED]
    monkeypatch.setenv("TURNPLAN_HOME", str(tmp_path / "other"))
    monkeypatch.setattr("engine.models.sumo.model.FIRST_TEST_SEED", SEED + 1)
    plain = evaluate(scenario, Plan(), seeds=[SEED])[SEED]
    assert (plain, plain.details.total_stops) == (recorded, None)


def test_every_driver_of_a_banned_turn_is_on_a_detour(town):
    before, after = town
    found = diversion(before, after, [LEFT])
    assert found.flow_vph == pytest.approx(before.flows_vph[LEFT])
    assert found.flow_vph > after.flows_vph[LEFT] == 0
    for detour in found.detours:
        assert detour.links[0] == "WX"
        assert detour.extra_m > 0
    for link, gain_vph in found.gains_vph.items():
        over_it = (each.flow_vph * each.links[1:-1].count(link) for each in found.detours)
        assert gain_vph == pytest.approx(sum(over_it))
    gaining = {
        link.id for link, (old, new) in losers.minor_street_flows(*town).items() if new > old
    }
    assert gaining & found.gains_vph.keys()


def test_exposure_is_the_turns_times_the_opposing_traffic(town):
    before, after = town
    assert exposure(before)[LEFT] == before.flows_vph[LEFT] * before.flows_vph[OPPOSING] > 0
    assert LEFT not in exposure(after)


def test_a_pocket_stores_its_own_length_and_a_through_lane_the_block(tmp_path):
    scenario = imported(corridor(), tmp_path)
    approaches = Approaches(scenario.network)
    left, through = (approaches.groups[turn(scenario, 1, 2, end).id] for end in (22, 91))
    assert approaches.storage_m(left, False) == pytest.approx(150 * 0.3048, abs=3)
    assert approaches.storage_m(through, True) == pytest.approx(1500 * 0.3048, rel=0.1)


@pytest.mark.parametrize(
    ("delay_s", "queue_m", "flag"),
    [(36, 10, ""), (45, 10, "C to D"), (30, 60, "overflows"), (20, 10, "")],
)
def test_only_what_gets_noticeably_worse_is_flagged(delay_s, queue_m, flag):
    after = Service(100, delay_s, service.level_of_service(delay_s, True), 25, queue_m, 50)
    assert service.worsening(Service(100, 34, "C", 25, 10, 50), after) == flag
