import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest

from engine.errors import CancelledError, EvaluationError, SetupError
from engine.importing.importer import import_scenario
from engine.models.control import Control
from engine.models.sumo.inputs import SeedDemand
from engine.models.sumo.model import SumoModel
from engine.models.sumo.outputs import OutputReader
from engine.scenario.plan import Plan
from engine.sumo.programs import program_path
from engine.sumo.scenario_net import ScenarioNet
from engine.sumo.simulation_files import CONFIG_FILE, TRIPS_OUTPUT
from tests import sumo_town
from tests.support import eventually, grid, sumo_processes, write_simulation

JAMMED = {"lanes": 1, "block_length_m": 60, "trips_per_minute": 400}


def stock_sumo(scenario, plan, folder):
    write_simulation(scenario, plan, 1, folder)
    subprocess.run([program_path("sumo"), "-c", CONFIG_FILE], cwd=folder, check=True)
    return scenario.demand.trips(1), ElementTree.parse(folder / TRIPS_OUTPUT).findall("tripinfo")


def total(trips, *keys):
    return sum(float(trip.get(key)) for trip in trips for key in keys)


def test_the_same_seed_gives_the_same_outcome():
    scenario = grid(tables={"routing": {"noise": 0.5}})
    first, again, other = (SumoModel(scenario).evaluate(Plan(), seed) for seed in (1, 1, 2))
    assert first == again != other


def test_totals_and_delays_are_those_of_stock_sumo(tmp_path):
    scenario = grid()
    outcome = SumoModel(scenario).evaluate(scenario.plan("B2"), 1)
    _, trips = stock_sumo(scenario, scenario.plan("B2"), tmp_path)
    assert (outcome.trips, outcome.unfinished) == (len(trips), 0)
    assert outcome.total_travel_time_s == pytest.approx(total(trips, "duration", "departDelay"))
    assert outcome.total_distance_m == pytest.approx(total(trips, "routeLength"))
    assert outcome.details.link_delay_s.sum() == pytest.approx(total(trips, "timeLoss"), rel=0.03)
    assert outcome.details.link_vehicles.sum() == outcome.details.movement_vehicles.sum() + len(
        trips
    )


def test_trips_that_never_finish_or_never_enter_count_until_the_end(tmp_path):
    scenario = grid(**JAMMED, tables={"simulation": {"recovery_minutes": 0.5}})
    outcome = SumoModel(scenario).evaluate(Plan(), 1)
    _, trips = stock_sumo(scenario, Plan(), tmp_path)
    assert any(trip.get("depart") == "-1" for trip in trips)
    assert outcome.trips == len(scenario.demand.trips(1))
    assert outcome.unfinished == sum(trip.get("arrival") == "-1.00" for trip in trips) > 100
    assert outcome.total_travel_time_s == pytest.approx(total(trips, "duration", "departDelay"))


def test_teleports_are_counted():
    scenario = grid(
        **JAMMED, tables={"simulation": {"teleport_after_s": 20, "recovery_minutes": 2}}
    )
    outcome = SumoModel(scenario).evaluate(scenario.plan("all"), 1)
    assert (outcome.teleports > 0, outcome.banned_turn_uses) == (True, 0)
    assert np.isfinite(outcome.details.link_delay_s).all()


@pytest.mark.parametrize(
    "network",
    [
        {},
        {"driving_side": "left"},
        {"left_phasing": "protected", "lanes": 3},
        {"u_turns": True, "lanes": 1},
        {"size": (4, 3), "removed_half_blocks": 3},
    ],
    ids=str,
)
def test_nobody_uses_a_banned_turn(network):
    scenario = grid(**network)
    plan, model = scenario.plan("all"), SumoModel(scenario)
    is_banned = [movement in plan.bans for movement in scenario.network.movements]
    before, after = model.evaluate(Plan(), 1), model.evaluate(plan, 1)
    assert before.details.movement_vehicles[is_banned].sum() > 10
    assert after.details.movement_vehicles[is_banned].sum() == 0
    assert (after.trips, after.unfinished) == (before.trips, 0)
    assert scenario.built(ScenarioNet).network.movements.keys() == scenario.network.movements.keys()


def test_uses_of_a_banned_turn_would_be_noticed(tmp_path):
    scenario = grid()
    stock_sumo(scenario, Plan(), tmp_path)
    reader, demand = OutputReader(scenario, frozenset()), SeedDemand(scenario, 1)
    assert reader.read(tmp_path, scenario.plan("all"), demand).banned_turn_uses > 10


@pytest.fixture
def running():
    """A long evaluation that is under way: its future and its control."""

    def start(**limits):
        fractions = []
        control = Control(fractions.append, **limits)
        controls.append(control)
        model = SumoModel(grid(size=6, trips_per_minute=300, duration_minutes=120))
        future = pool.submit(model.evaluate, Plan(), 1, control)
        eventually(lambda: fractions or future.done())
        return future, control

    controls = []
    with ThreadPoolExecutor(1) as pool:
        yield start
        for control in controls:
            control.cancelled.set()
    assert sumo_processes() == []


def test_cancelling_ends_sumo_and_removes_its_files(running, home):
    future, control = running()
    control.cancelled.set()
    assert isinstance(future.exception(), CancelledError)
    assert list((home / "scratch").iterdir()) == []


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_crash_is_named(running):
    future, _ = running()
    sumo_processes()[0].send_signal(signal.SIGKILL)
    with pytest.raises(EvaluationError, match=r"sumo crashed: Killed.*signal 9"):
        future.result()


def test_a_sumo_that_hangs_is_ended_before_its_time_limit(running):
    future, _ = running(time_limit_s=8)
    for process in sumo_processes():
        process.suspend()
    with pytest.raises(EvaluationError, match="SUMO hung"):
        future.result()


@pytest.mark.skipif(sys.platform != "linux", reason="needs the Linux loader")
def test_a_missing_system_library_is_named(tmp_path, monkeypatch):
    (tmp_path / "libXrender.so.1").touch()  # the loader finds this first, and cannot use it
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    with pytest.raises(SetupError, match=r"libXrender\.so\.1.*apt-get install"):
        SumoModel(grid()).evaluate(Plan(), 1)


def test_a_slow_vehicle_is_not_delayed_by_its_own_top_speed(tmp_path):
    routes = (
        '<routes><vType id="cart" maxSpeed="2" sigma="0"/>'
        '<trip id="a" type="cart" depart="0" from="LE" to="EF" departSpeed="max"/></routes>'
    )
    scenario = import_scenario([sumo_town.write(tmp_path, routes)], "town")
    outcome = SumoModel(scenario).evaluate(Plan(), 1)
    assert outcome.total_travel_time_s > 190
    assert outcome.details.link_delay_s.sum() == pytest.approx(0, abs=3)
