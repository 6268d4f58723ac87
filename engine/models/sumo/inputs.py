"""Composes one simulation: a network under a plan, and the traffic of a seed."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import cast
from xml.etree.ElementTree import Element, fromstring, tostring

from engine.formats.sumo.crossings import inner_lanes
from engine.formats.sumo.demand_writer import write_trips
from engine.models.control import Check
from engine.models.edited_network import EditedNetwork
from engine.models.sumo.bans import BannableNet, widened_junctions
from engine.models.sumo.given_detours import GivenDetours
from engine.models.sumo.signals import edited_programs, with_new_programs, without_old_programs
from engine.network.controller import Controller
from engine.network.elements import LanePair
from engine.network.timing import Timing
from engine.scenario.added_demand import WithAddedTrips
from engine.scenario.demand import ListedDemand
from engine.scenario.scenario import Scenario
from engine.scenario.trips import Trip, VehicleType
from engine.sumo.actuated.program import controller_programs
from engine.sumo.editing.junction_parts import new_inner_names, with_names
from engine.sumo.editing.route_detours import with_detours
from engine.sumo.given_traffic import GivenTraffic
from engine.sumo.hcm_drivers.elements import habit_elements, turn_speed_elements
from engine.sumo.hcm_drivers.lanes import LaneHabits
from engine.sumo.scenario_net import ScenarioNet
from engine.sumo.simulation_files import SimulationFiles
from engine.sumo.uneven_turns import uneven_connections

ROUTES_OUTPUT = "driven.xml"
_OWN_PREFIX = "turnplan-"  # of ids that stand beside those of the user's own files
_ROUTE_RECORDING = {
    "vehroute-output": ROUTES_OUTPUT,
    "vehroute-output.last-route": "true",
    "vehroute-output.exit-times": "true",
    "vehroute-output.internal": "true",
    "vehroute-output.write-unfinished": "true",
}


class SeedDemand:
    """Those of one seed's trips that Turnplan writes, and the files that hold them."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        demand, prefix, defined = scenario.demand, "", set[VehicleType]()
        if scenario.settings.runs_as_given:
            prefix, defined = _OWN_PREFIX, set(scenario.built(GivenTraffic).types.values())
            defined = {kind for kind in defined if kind.scale == 1}  # else SUMO would scale twice
        trips = _beside_given(scenario, seed) if scenario.has_given_trips else demand.trips(seed)
        network = scenario.built(ScenarioNet).network
        self.departs_s = {f"{prefix}{index}": trip.depart_s for index, trip in enumerate(trips)}
        self.types = {prefix + trip.vehicle_type.id: trip.vehicle_type for trip in trips}
        self._trips = trips
        self._write = partial(write_trips, network=network, prefix=prefix, defined=defined)
        self._unbanned = self._write(trips)

    def files(self, edited: EditedNetwork) -> tuple[bytes, bytes]:
        """The zones and the trips. Those that come with a route are led round the bans."""
        if not (edited.plan.bans and any(trip.itinerary.route for trip in self._trips)):
            return self._unbanned
        return self._write([_detoured(trip, edited) for trip in self._trips])


def _beside_given(scenario: Scenario, seed: int) -> list[Trip]:
    """The trips that are in none of the user's files. SUMO scales them with those that are."""
    own = cast(ListedDemand, scenario.own_demand)
    trips = replace(own, streams=[s for s in own.streams if not s.is_given], scale=1).trips(seed)
    if isinstance(scenario.demand, WithAddedTrips):
        for trip in scenario.demand.added_trips(seed):
            trips.append(trip._replace(vehicle_type=_unscaled(trip.vehicle_type, own.scale)))
    return sorted(trips, key=lambda trip: trip.depart_s)


def _unscaled(kind: VehicleType, scale: float) -> VehicleType:
    """With a factor of its own, which undoes that of the demand."""
    if scale == 1:
        return kind
    attributes = dict(kind.attributes) | {"scale": f"{1 / scale:.9f}"}
    return replace(kind, id=f"added-{kind.id}", attributes=tuple(attributes.items()))


def _detoured(trip: Trip, edited: EditedNetwork) -> Trip:
    route = edited.detoured(trip.itinerary.route, trip.vehicle_type.vehicle_class)
    return trip._replace(itinerary=trip.itinerary._replace(route=route))


def simulation_files(
    edited: EditedNetwork, seed: int, check: Check = lambda: None
) -> SimulationFiles:
    edited = edited.as_simulated()
    scenario, changed = edited.scenario, edited.timings(check)
    timings = [each for each in changed.values() if isinstance(each, Timing)]
    sumo, demand = scenario.built(ScenarioNet), scenario.built(SeedDemand, seed)
    net = scenario.built(BannableNet, widened_junctions(edited)).under(edited)
    period = {"begin": f"{scenario.begin_s:.10g}", "end": scenario.end_s, "seed": seed}
    files = SimulationFiles(with_new_programs(net, timings).encode(), {})
    programs = Element("additional")
    if scenario.settings.runs_as_given:
        _add_given_traffic(files, edited, timings)
    else:
        programs.extend(without_old_programs(sumo.additional, timings))
        files.options |= _own_options(scenario)
    programs.extend(edited_programs(sumo, timings, edited.plan.timings))
    running = {**sumo.network.signals, **changed}.values()
    controllers = [each for each in running if isinstance(each, Controller)]
    programs.extend(controller_programs(sumo, controllers, edited.unused_paths()))
    files.additional["signals-and-stops.add.xml"] = tostring(programs, encoding="utf-8")
    if scenario.hcm_types and not scenario.built(_brings_hcm_drivers):
        files.additional["drivers.add.xml"] = _hcm_drivers(edited)
    files.additional["zones.add.xml"], files.routes["trips.rou.xml"] = demand.files(edited)
    if spread_s := scenario.settings.simulation.departure_spread_s:
        files.options["random-depart-offset"] = spread_s
    files.options |= period | _ROUTE_RECORDING
    if scenario.built(_has_uneven_turns):
        files.options["vehroute-output.internal"] = "false"
    return files


def _brings_hcm_drivers(scenario: Scenario) -> bool:
    """Whether it is one of Turnplan's exports, whose files already set each lane's drivers."""
    if not scenario.settings.runs_as_given:
        return False
    marks = [f'id="{kind.id}@any"'.encode() for kind in scenario.hcm_types]
    files = scenario.built(GivenTraffic).files.values()
    return any(mark in data for data in files for mark in marks)


def _hcm_drivers(edited: EditedNetwork) -> bytes:
    scenario, habits = edited.scenario, edited.scenario.built(LaneHabits)
    by_lane = habits.by_lane | habits.under(edited.through_lanes())
    names = {kind: kind.id for kind in scenario.hcm_types}
    if scenario.settings.runs_as_given:
        defined = set(scenario.built(GivenTraffic).types.values())
        names |= {kind: _OWN_PREFIX + kind.id for kind in names if kind not in defined}
    root = Element("additional")
    root.extend(habit_elements(by_lane, names))
    lanes = scenario.built(_inner_lanes, widened_junctions(edited))
    root.extend(turn_speed_elements(habits.turn_speeds_mps, lanes))
    for element in root:
        element.tail = "\n"
    return tostring(root, encoding="unicode").encode()


def _inner_lanes(scenario: Scenario, widened: frozenset[str]) -> dict[LanePair, list[str]]:
    return inner_lanes(scenario.built(ScenarioNet).widened_at(widened))


def _has_uneven_turns(scenario: Scenario) -> bool:
    """The time inside a junction then counts toward the link after it. Totals are not affected."""
    return bool(uneven_connections(scenario.built(ScenarioNet).net))


def _add_given_traffic(
    files: SimulationFiles, edited: EditedNetwork, timings: Collection[Timing]
) -> None:
    scenario = edited.scenario
    given = scenario.built(GivenTraffic)
    traffic = dict(given.files)
    if edited.plan.bans:
        traffic = with_detours(traffic, GivenDetours(edited, given.controls))
    for name, data in traffic.items():
        if timings and (b"<tlLogic" in data or b"<wautJunction" in data):
            root = fromstring(data)
            root[:] = without_old_programs(root, timings)
            traffic[name] = tostring(root, encoding="utf-8")
    files.add_given(scenario.source, traffic)
    if widened := widened_junctions(edited):
        new_names = scenario.built(_new_inner_names, widened)
        for own in (files.additional, files.routes, files.weights):
            own |= {name: with_names(data, new_names) for name, data in own.items()}
    files.options |= given.options
    if scenario.settings.incident.street:
        files.options["time-to-teleport"] = scenario.teleport_after_s or -1
    files.options["scale"] = scenario.settings.demand.scale if scenario.has_given_trips else 1


def _new_inner_names(scenario: Scenario, widened: frozenset[str]) -> dict[str, str]:
    sumo = scenario.built(ScenarioNet)
    return new_inner_names(sumo.widened_at(()), sumo.widened_at(widened))


def _own_options(scenario: Scenario) -> dict[str, object]:
    routing = scenario.settings.routing
    return {
        "time-to-teleport": scenario.teleport_after_s or -1,
        "collision.action": "none",  # else a collision would teleport vehicles, too
        "device.rerouting.probability": routing.rerouting_share,
        "device.rerouting.period": routing.rerouting_period_s,
        "device.rerouting.adaptation-steps": routing.averaging_s,
        "weights.random-factor": 1 + routing.noise,
    }
