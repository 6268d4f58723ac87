"""The state before the first step. Each evaluation copies it, and writes its plan into the copy."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Self

import numpy as np

from engine.formats.sumo.crossings import read_crossings
from engine.formats.sumo.scenario_net import ScenarioNet, signal_sites
from engine.models.control import Check
from engine.models.edited_network import EditedNetwork
from engine.models.queue import state
from engine.models.queue.fleet import Fleet
from engine.models.queue.link_speeds import SAMPLE_PERIOD_S
from engine.models.queue.roads import Roads
from engine.models.queue.routing import table_rules
from engine.models.queue.signals import program_arrays
from engine.models.queue.simulation import simulate
from engine.models.queue.state import Records, Traffic
from engine.network.timing import Timing
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.scenario.settings import ScenarioSettings

_CACHE_LINE = 64


class InitialState:
    def __init__(self, scenario: Scenario, restaged: frozenset[Timing]) -> None:
        """`restaged` are timings that let other movements meet than the scenario's own do."""
        sumo, fleet = scenario.built(ScenarioNet), Fleet(scenario)
        self.begin_s = float(int(scenario.demand.begin_s))
        self._signals = {**sumo.network.signals, **{each.signal: each for each in restaged}}
        sites = dict(scenario.built(signal_sites)) if scenario.redesigns_signals else {}
        for timing in restaged:
            sites.pop(timing.signal, None)
        network, crossings = replace(sumo.network, signals=self._signals), read_crossings(sumo.net)
        self._roads = Roads(network, crossings, fleet.classes, fleet.typical, self.begin_s, sites)
        self._shared = _shared_arrays(scenario.settings, self._roads, fleet)
        self._fixed_routes = fleet.fixed_routes
        self._seed_arrays = lru_cache(maxsize=16)(fleet.seed_arrays)
        self._movements = {movement: index for index, movement in enumerate(network.movements)}
        self._bound_groups = np.flatnonzero(np.logical_not(fleet.is_exempt))
        # Compile or load the kernel now, so that it counts toward no evaluation's time.
        simulate(Traffic(**self._shared, **self._seed_arrays(1)), self.begin_s, 0, 0)

    @classmethod
    def for_network(cls, edited: EditedNetwork) -> Self:
        """Plans that change only durations and offsets share one with all plans of bans."""
        scenario = edited.scenario
        restaged = frozenset(
            timing
            for timing in edited.plan.timings
            if scenario.redesigns_signals
            or _states(timing) != _states(scenario.network.signals[timing.signal])
        )
        return scenario.built(cls, restaged)

    def banned(self, plan: Plan) -> list[int]:
        """The positions of its banned movements."""
        return [self._movements[movement] for movement in plan.bans]

    def traffic(self, edited: EditedNetwork, seed: int, check: Check = lambda: None) -> Traffic:
        arrays = self._shared | self._seed_arrays(seed) | self._fixed_routes.under(edited)
        traffic = Traffic(**{name: _copied(array) for name, array in arrays.items()})
        traffic.rules["random_state"] = 1 + seed % 2_147_483_646
        traffic.turn_time_s[self._bound_groups[:, None], self.banned(edited.plan)] = np.inf
        traffic.paths["classes"][list(map(self._roads.path_index, edited.unused_paths()))] = 0
        if not (changed := edited.timings(check)):
            return traffic
        programs = program_arrays((self._signals | changed).values(), self.begin_s)
        for field in ("first_controlled", "end_controlled"):
            programs["signals"][field] = traffic.signals[field]
        return traffic._replace(**programs)


def _states(timing: Timing) -> set[str]:
    return {phase.state for phase in timing.phases}


def _shared_arrays(settings: ScenarioSettings, roads: Roads, fleet: Fleet) -> dict[str, Records]:
    links, routing = roads.arrays["links"], settings.routing
    links["speed_sum"] = window = max(1, round(routing.averaging_s / SAMPLE_PERIOD_S))
    max_turns = int((links["end_movement"] - links["first_movement"]).max())
    rules = {
        "teleport_after_s": settings.simulation.teleport_after_s or math.inf,
        "rerouting_period_s": routing.rerouting_period_s,
        "route_noise": routing.noise,
        "spacing_m": fleet.typical.spacing_m,
        "time_gap_s": fleet.typical.time_gap_s,
        "choice_bits": max(max_turns - 1, 1).bit_length(),
        "is_table_stale": True,
    }
    shared = roads.arrays | fleet.shared_arrays(links)
    shared["rules"] = state.table(state.RULES, [rules | table_rules(shared["time_to_go_s"])])
    shared["is_stale"] = np.ones(shared["time_to_go_s"].shape[2], np.bool_)
    shared["speed_samples"] = np.ones((len(links), window))
    return shared


def _copied(array: Records) -> Records:
    """A copy that starts on a cache line. numpy would copy records field by field."""
    room = np.empty(array.nbytes + _CACHE_LINE, np.uint8)
    copy = room[-room.ctypes.data % _CACHE_LINE :][: array.nbytes]
    copy[:] = array.reshape(-1).view(np.uint8)
    return copy.view(array.dtype).reshape(array.shape)
