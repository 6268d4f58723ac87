"""The state before the first step. Each evaluation copies it, and writes its plan into the copy."""

import math
from functools import lru_cache

import numpy as np

from engine.formats.sumo.crossings import read_crossings
from engine.importing.added_trips import street_at
from engine.models.control import Check
from engine.models.edited_network import EditedNetwork
from engine.models.queue.kernel import state
from engine.models.queue.kernel.calendar import calendar_shape
from engine.models.queue.kernel.link_speeds import SAMPLE_PERIOD_S
from engine.models.queue.kernel.route_table import sweep_period_s
from engine.models.queue.kernel.simulation import simulate
from engine.models.queue.kernel.state import NONE, Records, Traffic
from engine.models.queue.kernel.vectors import WIDTH
from engine.models.queue.layout.fleet import Fleet
from engine.models.queue.layout.programs import Programs
from engine.models.queue.layout.right_of_way import add_right_of_way
from engine.models.queue.layout.roads import Roads
from engine.network.elements import CAR
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.sumo.hcm_drivers.lanes import LaneHabits
from engine.sumo.scenario_net import ScenarioNet

_CACHE_LINE = 64
# The arrays that a simulation changes.
_COPIED = ("rules", "links", "movements", "lanes", "spaces", "paths", "origins")
_COPIED_SIGNALS = ("signals", "nema_rings", "ring_states", "ring_phases")
_COPIED_NUMBERS = ("known_time_s", "turn_time_s", "swept_step", "speed_samples")


class InitialState:
    def __init__(self, scenario: Scenario) -> None:
        self.begin_s = float(int(scenario.demand.begin_s))
        sumo, fleet = scenario.built(ScenarioNet), Fleet(scenario, self.begin_s)
        crossings = read_crossings(sumo.net)
        if not sumo.drives_internal_lanes:
            crossings = {pair: each.jumped() for pair, each in crossings.items()}
        roads = Roads(sumo.network, crossings, fleet.classes, fleet.typical)
        self._roads, self._first_driver = roads, fleet.first_driver
        self._habits = scenario.built(LaneHabits)
        _add_habits(roads, fleet, self._habits)
        shared = {"foes": add_right_of_way(roads), "origins": fleet.origins()}
        shared |= roads.arrays() | fleet.shared_arrays()
        shared |= fleet.destinations.arrays(shared["links"], shared["movements"])
        self._shared = shared | _routing_arrays(scenario, shared, roads, fleet)
        self._programs, self._path_index = Programs(roads, self.begin_s), roads.path_index
        self._fixed_routes, self._trips = fleet.fixed_routes, lru_cache(maxsize=16)(fleet.trips)
        self._movements = {turn: index for index, turn in enumerate(sumo.network.movements)}
        self._bound_groups = np.flatnonzero(np.logical_not(fleet.is_exempt))
        self._most_vehicles = len(shared["spaces"]) + len(shared["origins"])
        if shared["legs"]["parks"].any():  # any number can stand beside the streets
            self._most_vehicles = NONE
        # Compile or load the kernel now, so that it counts toward no evaluation's time.
        simulate(self._traffic(self._programs.arrays | self._fixed_routes.arrays, seed=1), 0, 0)

    def banned(self, plan: Plan) -> list[int]:
        """The positions of its banned movements."""
        return [self._movements[movement] for movement in plan.bans]

    def traffic(self, edited: EditedNetwork, seed: int, check: Check = lambda: None) -> Traffic:
        own = self._programs.under(edited.timings(check)) | self._fixed_routes.under(edited)
        traffic = self._traffic(own, seed)
        traffic.turn_time_s[self._bound_groups[:, None], self.banned(edited.plan)] = np.inf
        traffic.paths["classes"][[self._path_index[pair] for pair in edited.unused_paths()]] = 0
        for lane, habits in self._habits.under(edited.through_lanes()).items():
            traffic.lanes["first_driver"][self._roads.lane_index(*lane)] = self._first_driver(
                habits
            )
        return traffic

    def _traffic(self, own: dict[str, Records], seed: int) -> Traffic:
        arrays = self._shared | own
        arrays |= {name: _copied(arrays[name]) for name in _COPIED + _COPIED_SIGNALS}
        arrays |= {name: arrays[name].copy() for name in _COPIED_NUMBERS}
        trips, arrays["origins"]["next_trip"] = self._trips(seed)
        arrays["rules"]["random_state"] = 1 + seed % 2_147_483_646
        sizes = {kind: len(arrays[f"{kind}s"]) for kind in ("signal", "origin", "lane", "link")}
        for kind, size in sizes.items():
            arrays[f"{kind}_calendar"] = np.zeros(calendar_shape(size), np.int64)
        table_shape = (*arrays["swept_step"].shape, sizes["link"], WIDTH)
        return Traffic(
            **arrays,
            trips=trips,
            passages=np.empty(0, state.PASSAGE),
            ended_s=np.full(len(trips), math.inf),
            vehicles=np.empty(min(len(trips), self._most_vehicles), state.VEHICLE),
            time_to_go_s=_room(4 * math.prod(table_shape)).view(np.float32).reshape(table_shape),
            due=np.empty(max(sizes.values()), np.uint32),
        )


def _add_habits(roads: Roads, fleet: Fleet, habits: LaneHabits) -> None:
    for lane, own in habits.by_lane.items():
        roads.lanes[roads.lane_index(*lane)]["first_driver"] = fleet.first_driver(own)
    for pair, index in roads.path_index.items():
        path = roads.paths[index]
        path["speed_mps"] = habits.turn_speeds_mps.get(pair, path["speed_mps"])
        # A turn lane may come to carry through traffic, with the habits of the lane beside it.
        lanes = ((pair.from_link, position) for position in range(pair.from_lane + 1))
        uses_s = (habits.by_lane[lane].yellow_use_s for lane in lanes if lane in habits.by_lane)
        path["amber_use_s"] += max(uses_s, default=0)


def _routing_arrays(
    scenario: Scenario, shared: dict[str, Records], roads: Roads, fleet: Fleet
) -> dict[str, Records]:
    settings, links, orders = scenario.settings, shared["links"], shared["sweep_orders"]
    routing = settings.routing
    window = max(1, round(routing.averaging_s / SAMPLE_PERIOD_S)) if fleet.chooses_routes else 0
    links["speed_sum"] = window
    rules = {
        "step_s": fleet.step_s,
        "teleport_after_s": scenario.teleport_after_s or math.inf,
        "rerouting_period_s": routing.rerouting_period_s,
        "route_noise": routing.noise,
        "spacing_m": fleet.typical.spacing_m,
        "time_gap_s": fleet.typical.time_gap_s,
        "accel_mps2": fleet.typical.accel_mps2,
        "choice_bits": roads.choice_bits,
        "free_vehicle": NONE,
        "sweep_period_s": sweep_period_s(orders.size * WIDTH, routing.averaging_s),
    }
    return {
        "rules": state.table(state.RULES, [rules | _incident_rules(scenario, fleet)]),
        "swept_step": np.full((len(fleet.classes), len(orders)), -1, np.int32),
        "speed_samples": np.ones((len(links), window), np.float32),
    }


def _incident_rules(scenario: Scenario, fleet: Fleet) -> dict[str, float]:
    """In SUMO, standing vehicles block the lanes. Here the others would simply pass those."""
    incident = scenario.settings.incident
    if not incident.street:
        return {"incident_link": NONE}
    link = street_at(scenario.network, incident.street, "incident.street")
    lane_count = sum(lane.admits(CAR) for lane in link.lanes)
    open_lanes = lane_count - (incident.lanes or lane_count)
    headway_s = fleet.typical.time_gap_s + fleet.typical.spacing_m / link.speed_mps
    start_s = 60 * incident.start_minute
    return {
        "incident_link": list(scenario.built(ScenarioNet).network.links).index(link.id),
        "incident_start_s": start_s,
        "incident_end_s": start_s + 60 * incident.minutes,
        "incident_headway_s": headway_s / open_lanes if open_lanes else math.inf,
        "incident_clear_s": start_s if open_lanes else math.inf,
    }


def _room(size: int) -> Records:
    """Bytes that start on a cache line."""
    room = np.empty(size + _CACHE_LINE, np.uint8)
    return room[-room.__array_interface__["data"][0] % _CACHE_LINE :][:size]


def _copied(records: Records) -> Records:
    """numpy's own copy would go field by field."""
    return np.frombuffer(bytearray(records.view(np.uint8)), records.dtype)
