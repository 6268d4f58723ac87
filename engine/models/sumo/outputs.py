"""Reads SUMO's output files into an Outcome.

Patterns and arrays do the work: with an XML parser, reading takes a tenth as long as a small
scenario's simulation.
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from engine.demand.period import after_warm_up_s
from engine.errors import EvaluationError
from engine.models.drivers import driver_of
from engine.models.outcome import Details, Outcome
from engine.models.sumo.approach_figures import ApproachFigures, Floats, Indices, Passages
from engine.models.sumo.inputs import ROUTES_OUTPUT, SeedDemand
from engine.models.sumo.queue_lengths import QUEUES_OUTPUT
from engine.network.elements import BUS
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.scenario.trips import VehicleType
from engine.sumo.given_traffic import GivenTraffic
from engine.sumo.scenario_net import ScenarioNet
from engine.sumo.simulation_files import STATISTICS_OUTPUT, TRIPS_OUTPUT

_TRIP_KEYS = (
    *("depart", "departPos", "departDelay", "arrival", "arrivalPos", "duration", "routeLength"),
    *("vType", "speedFactor"),
)
_TRIP = re.compile(
    r'<tripinfo id="([^"]*)"'
    + "".join(rf'[^>]*? {key}="([^"]*)"' for key in _TRIP_KEYS)
    + r'(?: vaporized="([^"]*)")?'
)
_ROUTE = re.compile(
    r'<vehicle id="([^"]*)"[^>]*>\s*<route [^>]*?edges="([^"]*)"[^>]*? exitTimes="([^"]*)"'
)
_ARRIVALS = ("", "teleport", "calibrator", "vaporizer")  # the last two are the model's own doing
_LAST_TAGS = ("</tripinfos>", "</routes>", "</statistics>", "</queue-export>")
_TELEPORTS = re.compile(r'<teleports total="(\d+)"')
_MG_IN_A_KG = 1e6


@dataclass(frozen=True)
class _Trips:
    """One entry a trip, in the order in which they were due to depart."""

    positions: dict[str, int]  # by id
    classes: list[str]
    time_s: Floats
    entered_s: Floats
    entry_position_m: Floats
    ended_s: Floats  # arrival, or the end of the simulation
    exit_position_m: Floats
    distance_m: Floats
    speed_factor: Floats
    top_speed_mps: Floats
    has_arrived: NDArray[np.bool_]


class OutputReader:
    def __init__(self, scenario: Scenario, widened: frozenset[str]) -> None:
        net = scenario.built(ScenarioNet).widened_at(widened)
        self._end_s, self._exempt_classes = scenario.end_s, scenario.exempt_classes
        self._has_counts = scenario.settings.demand.kind == "counts"
        self._after_warm_up_s = after_warm_up_s(scenario.demand.begin_s, scenario.demand.end_s)
        self._types = scenario.built(GivenTraffic).types if scenario.settings.runs_as_given else {}
        links = {link: index for index, link in enumerate(scenario.network.links)}
        self._link_count = len(links)
        self._movements = {
            movement: links[movement.from_link] * len(links) + links[movement.to_link]
            for movement in scenario.network.movements
        }
        self._movement_codes = np.array(list(self._movements.values()), np.intp)  # ascending
        # SUMO's edges: first the links, then the pieces inside junctions.
        lanes = {edge.attrib["id"]: edge.findall("lane") for edge in net.iter("edge")}
        edges = [*links, *(edge for edge in lanes if edge not in links)]
        self._edges = {edge: index for index, edge in enumerate(edges)}
        self._length_m = np.array([float(lanes[edge][0].attrib["length"]) for edge in edges])
        self._speed_mps = np.array(
            [max(float(lane.attrib["speed"]) for lane in lanes[edge]) for edge in edges]
        )

    def read(
        self, folder: Path, plan: Plan, written: SeedDemand, figures: ApproachFigures | None = None
    ) -> Outcome:
        """With `figures`, the details also have what the impacts of a plan are worked out from."""
        trips = self._read_trips(trips_text := _text(folder / TRIPS_OUTPUT), written)
        trip_time_s = trips.time_s
        details, passages = self._details(_text(folder / ROUTES_OUTPUT), trips, trip_time_s)
        if self._has_counts:
            details = self._with_served(details, trips, passages)
        if figures:
            details = _with_impacts(details, trips, passages, figures, trips_text, folder)
        trip, movement = passages.trip[passages.goes_on], passages.movement
        is_banned = np.array([each in plan.bans for each in self._movements], bool)
        classes = (trips.classes[index] for index in trip[is_banned[movement]])
        return Outcome(
            total_travel_time_s=round(float(trip_time_s.sum()), 2),
            total_distance_m=round(float(trips.distance_m.sum()), 2),
            trips=len(trip_time_s),
            unfinished=int((~trips.has_arrived).sum()),
            teleports=int(_TELEPORTS.findall(_text(folder / STATISTICS_OUTPUT))[0]),
            banned_turn_uses=sum(each not in self._exempt_classes for each in classes),
            details=details,
        )

    def _with_served(self, details: Details, trips: _Trips, passages: Passages) -> Details:
        from_s, to_s = self._after_warm_up_s
        is_within = (passages.left_s >= from_s) & (passages.left_s < to_s)
        has_left = trips.has_arrived[passages.trip]
        has_left[passages.goes_on] = True
        movements = passages.movement[is_within[passages.goes_on]]
        links = passages.link[is_within & has_left]
        return replace(
            details,
            movement_served=np.bincount(movements, minlength=len(self._movements)).astype(np.int32),
            link_served=np.bincount(links, minlength=self._link_count).astype(np.int32),
        )

    def _read_trips(self, text: str, written: SeedDemand) -> _Trips:
        rows = _TRIP.findall(text)
        # SUMO has not loaded a trip that was due in its very last step.
        for name in written.departs_s.keys() - {row[0] for row in rows}:
            waited_s = self._end_s - written.departs_s[name]
            rows.append((name, -1, -1, waited_s, -1, -1, 0, 0, "", 1, "end"))
        values = np.array([(*row[1:8], row[9]) for row in rows], float).reshape(-1, 8)
        due_s = np.where(values[:, 0] >= 0, values[:, 0], self._end_s) - values[:, 2]
        names = [row[0] for row in rows]
        order = np.lexsort((names, list(map(len, names)), due_s.round(2))) if rows else np.arange(0)
        rows, due_s = [rows[index] for index in order], due_s[order]
        entered_s, entry_m, _, arrived_s, exit_m, driven_s, distance_m, factor = values[order].T
        # A trip that SUMO removed before its destination must not count as a quick one.
        has_arrived = (arrived_s >= 0) & np.array([row[-1] in _ARRIVALS for row in rows], bool)
        is_under_way = (entered_s >= 0) & (arrived_s < 0)
        ended_s = np.where(has_arrived | is_under_way, entered_s + driven_s, self._end_s)
        types, car = self._types | written.types, VehicleType("")
        kinds = [types.get(row[8].partition("@")[0], car) for row in rows]
        top_mps = {kind: driver_of(kind).max_speed_mps for kind in set(kinds)}
        return _Trips(
            {row[0]: position for position, row in enumerate(rows)},
            [kind.vehicle_class for kind in kinds],
            ended_s - due_s,
            entered_s,
            entry_m,
            ended_s,
            exit_m,
            np.where(entered_s >= 0, np.maximum(distance_m, 0), 0),
            factor,
            np.array([top_mps[kind] for kind in kinds]),
            has_arrived,
        )

    def _details(self, text: str, trips: _Trips, trip_time_s: Floats) -> tuple[Details, Passages]:
        trip, edge, delay_s, left_s = self._passages(text, trips)
        is_link = edge < self._link_count
        # Time inside a junction belongs to the link from which the vehicle entered it.
        delay_s = np.bincount(np.cumsum(is_link) - 1, delay_s).astype(float)
        trip, link = trip[is_link], edge[is_link]
        codes = link[:-1] * self._link_count + link[1:]
        # A vehicle can also jump from one link to another, which is no movement.
        goes_on = np.flatnonzero((trip[:-1] == trip[1:]) & np.isin(codes, self._movement_codes))
        codes = codes[goes_on]
        movement = np.searchsorted(self._movement_codes, codes)
        links, movements = self._link_count, len(self._movement_codes)
        details = Details(
            np.bincount(link, minlength=links).astype(np.int32),
            np.bincount(link, delay_s, links).astype(np.float32),
            np.bincount(movement, minlength=movements).astype(np.int32),
            np.bincount(movement, delay_s[goes_on], movements).astype(np.float32),
            trip_time_s.astype(np.float32),
        )
        return details, Passages(trip, link, delay_s, left_s[is_link], goes_on, movement)

    def _passages(self, text: str, trips: _Trips) -> tuple[Indices, Indices, Floats, Floats]:
        """Each time that a vehicle entered an edge: the trip, the edge, the delay, when it left."""
        trip_ids, edge_ids, exits = [], [], []
        for name, route_text, exits_text in _ROUTE.findall(text):
            route, exit_times = route_text.split(), exits_text.split()
            trip_id = trips.positions[name]
            if trips.has_arrived[trip_id] and exit_times[-1:] in ([], ["-1"]):
                # A teleport skipped some edges, so its times no longer line up with them.
                exit_times = _spread_evenly(trips, trip_id, len(route))
            elif "-1" in exit_times:
                del route[exit_times.index("-1") + 1 :]
            trip_ids += [trip_id] * len(route)
            edge_ids += route
            exits += (exit_times + ["-1"] * (len(route) - len(exit_times)))[: len(route)]
        trip = np.array(trip_ids, np.intp)
        edge = np.array([self._edges[edge_id] for edge_id in edge_ids], np.intp)
        is_first, is_last = np.diff(trip, prepend=-1) != 0, np.diff(trip, append=-1) != 0
        left_s = np.where(is_last, trips.ended_s[trip], np.array(exits, float))
        entered_s = np.where(is_first, trips.entered_s[trip], np.roll(left_s, 1))
        ends_here = is_last & trips.has_arrived[trip]
        length_m = np.where(ends_here, trips.exit_position_m[trip], self._length_m[edge])
        length_m -= np.where(is_first, trips.entry_position_m[trip], 0)
        desired_mps = self._speed_mps[edge] * trips.speed_factor[trip]
        delay_s = left_s - entered_s - length_m / np.minimum(desired_mps, trips.top_speed_mps[trip])
        delay_s = np.where(is_last & ~ends_here, np.maximum(delay_s, 0), delay_s)
        return trip, edge, delay_s, left_s


def _with_impacts(
    details: Details,
    trips: _Trips,
    passages: Passages,
    figures: ApproachFigures,
    text: str,
    folder: Path,
) -> Details:
    def total(key: str) -> Floats:
        return np.array([sum(map(float, re.findall(f' {key}="([^"]*)"', text)))])

    entry_wait_s = trips.time_s - (trips.ended_s - trips.entered_s)
    delay_s, queues_m = figures.of(passages, entry_wait_s, _text(folder / QUEUES_OUTPUT))
    by_trip = np.argsort(passages.trip, kind="stable")
    return replace(
        details,
        movement_approach_delay_s=delay_s.astype(np.float32),
        movement_queue_m=queues_m.astype(np.float32),
        trip_link_counts=np.bincount(passages.trip, minlength=len(trips.classes)).astype(np.int32),
        trip_links=passages.link[by_trip].astype(np.int32),
        trip_is_bus=np.array([each == BUS for each in trips.classes], bool),
        total_stops=total("waitingCount"),
        total_fuel_kg=total("fuel_abs") / _MG_IN_A_KG,
        total_co2_kg=total("CO2_abs") / _MG_IN_A_KG,
    )


def _spread_evenly(trips: _Trips, trip: int, count: int) -> list[str]:
    return list(map(str, np.linspace(trips.entered_s[trip], trips.ended_s[trip], count + 1)[1:]))


def _text(path: Path) -> str:
    """On a full disk SUMO can end well with half a file, which would pass for a gridlock."""
    text = path.read_text(encoding="utf-8", errors="replace")
    if not text[-100:].rstrip().endswith(_LAST_TAGS):
        raise EvaluationError(f"SUMO's output {path.name} is cut short.")
    return text
