"""The `queue` model."""

import math
import threading
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from engine.formats.sumo.crossings import read_crossings
from engine.formats.sumo.supply import sumo_supply
from engine.models.base import Check, Control, Details, Model, Outcome
from engine.models.editing import Editor
from engine.models.queue import state
from engine.models.queue.fleet import Fleet
from engine.models.queue.link_speeds import SAMPLE_PERIOD_S
from engine.models.queue.plan_layout import PlanLayout
from engine.models.queue.roads import Roads
from engine.models.queue.routing import table_rules
from engine.models.queue.simulation import simulate
from engine.models.queue.state import Records, Traffic
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario

_CACHE_LINE = 64
_STRIDE_STEPS = 900  # between two looks at the control


class _Layout(NamedTuple):
    """The state before the first step, which each evaluation copies."""

    shared: dict[str, Records]
    seed_arrays: Callable[[int], dict[str, Records]]
    plans: PlanLayout


class QueueModel(Model):
    name = "queue"
    label = "the queue model"
    is_quick = True

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._lock = threading.Lock()
        self._begin_s = float(int(scenario.demand.begin_s))

    @property
    def version(self) -> str:
        return "1"

    def guess_duration_s(self) -> float:
        trips, links = self._scenario.demand.mean_trip_count, len(self._scenario.network.links)
        return 0.002 + 1e-7 * trips * math.sqrt(links)

    def prepare(self) -> None:
        with self._lock:
            _ = self._layout

    def initial_traffic(self, plan: Plan, seed: int, check: Check = lambda: None) -> Traffic:
        self.prepare()
        layout = self._layout
        arrays = layout.shared | layout.seed_arrays(seed)
        traffic = Traffic(**{name: _copied(array) for name, array in arrays.items()})
        traffic = layout.plans.apply(plan, traffic, check)
        traffic.rules["random_state"] = 1 + seed % 2_147_483_646
        return traffic

    def evaluate(self, plan: Plan, seed: int, control: Control | None = None) -> Outcome:
        self._scenario.require_feasible(plan)
        control = control or Control()
        traffic = self.initial_traffic(plan, seed, control.checker())
        self._simulate(traffic, control)
        return self._outcome(traffic, self._layout.plans.banned(plan))

    def _simulate(self, traffic: Traffic, control: Control) -> None:
        steps = math.ceil(self._scenario.end_s - self._begin_s)
        check = control.checker()
        for first in range(0, steps, _STRIDE_STEPS):
            if simulate(traffic, self._begin_s, first, min(first + _STRIDE_STEPS, steps)):
                return
            check()
            control.report(first / steps)

    def _outcome(self, traffic: Traffic, banned: list[int]) -> Outcome:
        vehicles, links, movements = traffic.vehicles, traffic.links, traffic.movements
        end_s = self._scenario.end_s
        trip_time_s = np.minimum(vehicles["ended_s"], end_s) - vehicles["depart_s"]
        from_link = np.repeat(range(len(links)), links["end_movement"] - links["first_movement"])
        link_delay_s = links["delay_s"] + np.bincount(from_link, movements["delay_s"], len(links))
        return Outcome(
            total_travel_time_s=round(float(trip_time_s.sum()), 2),
            total_distance_m=round(float(traffic.rules["distance_m"][0]), 2),
            trips=len(vehicles),
            unfinished=int((vehicles["ended_s"] > end_s).sum()),
            teleports=int(traffic.rules["teleports"][0]),
            banned_turn_uses=int(
                (movements["vehicles"] - movements["exempt_vehicles"])[banned].sum()
            ),
            details=Details(
                links["vehicles"].copy(),
                link_delay_s.astype(np.float32),
                movements["vehicles"].copy(),
                movements["delay_s"].astype(np.float32),
                trip_time_s.astype(np.float32),
            ),
        )

    @cached_property
    def _layout(self) -> _Layout:
        scenario = self._scenario
        supply, fleet = sumo_supply(scenario), Fleet(scenario)
        crossings, editor = read_crossings(supply.net), Editor(scenario, supply)
        roads = Roads(
            supply.network, crossings, fleet.classes, fleet.typical, self._begin_s, editor.may_meet
        )
        links = roads.arrays["links"]
        routing, simulation = scenario.settings.routing, scenario.settings.simulation
        links["speed_sum"] = window = max(1, round(routing.averaging_s / SAMPLE_PERIOD_S))
        most_turns = int((links["end_movement"] - links["first_movement"]).max())
        rules = {
            "teleport_after_s": simulation.teleport_after_s or math.inf,
            "rerouting_period_s": routing.rerouting_period_s,
            "route_noise": routing.noise,
            "spacing_m": fleet.typical.spacing_m,
            "time_gap_s": fleet.typical.time_gap_s,
            "choice_bits": max(most_turns - 1, 1).bit_length(),
            "is_table_stale": True,
        }
        shared = roads.arrays | fleet.shared_arrays(links)
        shared["rules"] = state.table(state.RULES, [rules | table_rules(shared["time_to_go_s"])])
        shared["is_stale"] = np.ones(shared["time_to_go_s"].shape[2], np.bool_)
        shared["speed_samples"] = np.ones((len(links), window))
        seed_arrays = lru_cache(maxsize=16)(fleet.seed_arrays)
        # Compile or load the kernel now, so that it counts toward no evaluation's time.
        simulate(Traffic(**shared, **seed_arrays(1)), self._begin_s, 0, 0)
        plans = PlanLayout(supply, editor, roads, fleet.is_exempt, self._begin_s)
        return _Layout(shared, seed_arrays, plans)


def _copied(array: Records) -> Records:
    """A copy that starts on a cache line. numpy would copy records field by field."""
    room = np.empty(array.nbytes + _CACHE_LINE, np.uint8)
    copy = room[-room.ctypes.data % _CACHE_LINE :][: array.nbytes]
    copy[:] = array.reshape(-1).view(np.uint8)
    return copy.view(array.dtype).reshape(array.shape)
