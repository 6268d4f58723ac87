"""Reads trips, flows and routed vehicles, and finds those that SUMO could not run as they are."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from enum import Enum, auto
from functools import cache
from itertools import pairwise
from xml.etree.ElementTree import Element

from engine.errors import InputError
from engine.formats.sumo.catalog import DEPARTURES, PERSONS_AND_LOADS
from engine.formats.sumo.itineraries import ItineraryReader
from engine.formats.trip_tally import TripTally
from engine.formats.xml_file import describe, located, number, required, seconds
from engine.network.detours import Route
from engine.network.elements import MovementId, Network
from engine.scenario.trips import Itinerary, Stream
from engine.sumo.model_files import ModelFiles
from engine.sumo.options import is_on

DAY_S = 86_400  # how long SUMO runs a flow that has no end
TRIGGERS = ("triggered", "containerTriggered", "split")


class Repair(Enum):
    DROP = auto()
    RENAME = auto()
    REROUTE = auto()


def load_departures(
    model: ModelFiles, network: Network, tally: TripTally
) -> list[tuple[Element, Repair]]:
    """Enter them in the tally, and return what must change in the files for SUMO to run them."""
    reader = _DemandReader(model, network, tally)
    for file_name, _, element in model.catalog.departures:
        with located(file_name, element):
            reader.load(file_name, element)
    return reader.repairs


def out_of_order(root: Element, begin_s: float) -> Iterator[Element]:
    """SUMO reads a route file as time goes by, and skips what departs before an earlier entry."""
    last_s = 0.0
    for element in (e for top in root for e in (top if top.tag == "interval" else [top])):
        text = element.get("depart") or element.get("begin", str(begin_s))
        if element.tag not in (*DEPARTURES, *PERSONS_AND_LOADS) or not text[:1].isdigit():
            continue
        if max(depart_s := seconds(text, "depart"), begin_s) < last_s:
            yield element
        elif depart_s >= begin_s and not element.get("line"):  # timetables may run ahead
            last_s = depart_s


class _DemandReader:
    def __init__(self, model: ModelFiles, network: Network, tally: TripTally) -> None:
        self._catalog, self._network, self._tally = model.catalog, network, tally
        self._settings, self._is_given = tally.settings, model.settings.runs_as_given
        self._keeps_routes = self._is_given and not model.settings.routing.choose_afresh
        self._tolerates_gaps = model.config.is_on("ignore-route-errors")
        self._itineraries = ItineraryReader(model.catalog, network)
        self._first_with_id: dict[str, tuple[str, object]] = {}  # its file, and when and where
        self._flow_files = {
            each.get("id"): name for name, _, each in model.catalog.departures if each.tag == "flow"
        }
        self._skipped: set[Element] = set()
        if self._is_given and model.config.name and model.config.amount("route-steps", 200) > 0:
            for name in self._settings.files:
                self._skipped.update(
                    out_of_order(model.catalog.roots[name], tally.settings.begin_s)
                )
        self._is_whole = cache(self._has_no_gap)
        self.repairs: list[tuple[Element, Repair]] = []

    def load(self, file_name: str, element: Element) -> None:
        name, tally = describe(element), self._tally
        if element.get("depart") in TRIGGERS and not self._is_given:
            tally.leave_out("waiting for a passenger or a load", 1, name)
            return
        stream = self._stream(element)
        if element in self._skipped:
            tally.leave_out("standing out of order, which SUMO skips too", stream.count, name)
        elif self._is_repeat(file_name, element, stream):
            tally.note("stood in several files, and are taken once", stream.count, name)
            self.repairs.append((element, Repair.DROP))
        else:
            tally.add(self._routed(element, stream), name, element)

    def _is_repeat(self, file_name: str, element: Element, stream: Stream) -> bool:
        """A router writes the trips and flows that it was given into further files."""
        name = element.get("id", "")
        flow, _, position = name.rpartition(".")
        if position.isdecimal() and self._flow_files.get(flow, file_name) != file_name:
            return True
        course = stream.begin_s, *stream.itinerary[:2]
        if name not in self._first_with_id:
            self._first_with_id[name] = file_name, course
            return False
        first_file, first_course = self._first_with_id[name]
        if first_file != file_name and first_course == course:
            return True
        fate = "have the id of a different trip, and are simulated too"
        self._tally.note(fate, stream.count, describe(element))
        self.repairs.append((element, Repair.RENAME))
        return False

    def _stream(self, element: Element) -> Stream:
        types = self._catalog.types.named(element.get("type", "DEFAULT_VEHTYPE"))
        begin_s = self._begin_s(element)
        shares = self._itineraries.read(element, types[0][0].vehicle_class, begin_s)
        stream = Stream(next(iter(shares)), types, begin_s, timetable_s=begin_s)
        stream = replace(stream.over(shares), is_given=self._is_given)
        return self._as_flow(element, stream) if element.tag == "flow" else stream

    def _routed(self, element: Element, stream: Stream) -> Stream:
        """Without its routes, where its drivers will choose their own."""
        if not stream.itinerary.route:
            return stream
        name, is_open = describe(element), self._is_open(stream)
        if self._keeps_routes and is_open and not is_on(element.get("reroute", "")):
            return stream
        if not self._keeps_routes:
            fate = "had a fixed route, and will choose their own, with or without bans"
            self._tally.change(fate, "whose fixed route is chosen afresh", stream, name)
            self.repairs.append((element, Repair.REROUTE))
        elif not (is_open or self._tolerates_gaps or self._may_have_gaps(element)):
            fate = "had a route with a gap in it, and will choose their own"
            self._tally.change(fate, "whose fixed route has a gap", stream, name)
            self.repairs.append((element, Repair.REROUTE))
        shares: dict[Itinerary, float] = defaultdict(float)
        for itinerary, share in stream.itinerary_shares:
            shares[itinerary._replace(route=())] += share
        return stream.over(shares)

    def _is_open(self, stream: Stream) -> bool:
        return all(
            self._is_whole(itinerary.route, kind.vehicle_class)
            for kind, itinerary, _ in stream.mean_counts()
        )

    def _has_no_gap(self, route: Route, vehicle_class: str) -> bool:
        turns = (self._network.movements.get(MovementId(*turn)) for turn in pairwise(route))
        return all(turn and turn.admits(vehicle_class) for turn in turns)

    def _may_have_gaps(self, vehicle: Element) -> bool:
        parents = [vehicle, *(route for route, _ in self._catalog.routes_of(vehicle))]
        jumps = any(parent.find("stop[@jump]") is not None for parent in parents)
        return jumps or is_on(vehicle.get("reroute", ""))

    def _begin_s(self, element: Element) -> float:
        text = (
            element.get("begin", "begin") if element.tag == "flow" else required(element, "depart")
        )
        if text in ("begin", "now", *TRIGGERS):  # only SUMO knows when a trigger comes
            return self._settings.begin_s
        return seconds(text, "begin" if element.tag == "flow" else "depart")

    def _as_flow(self, element: Element, stream: Stream) -> Stream:
        begin_s = stream.begin_s
        end_s = seconds(element.get("end", str(self._settings.end_s or begin_s + DAY_S)), "end")
        span_s = max(end_s - begin_s, 0)
        headway_s, is_poisson = flow_headway_s(element)
        if "number" in element.attrib:
            count = number(element.attrib["number"], "number")
            headway_s = headway_s or span_s / max(count, 1)
        elif headway_s is None:
            raise InputError("needs number, period, vehsPerHour or probability.")
        else:
            count = span_s / headway_s if is_poisson else math.ceil(span_s / headway_s - 1e-9)
        (kind, _), *others = stream.type_shares
        if kind.scale not in (0, 1) and not others:  # SUMO then changes the rate
            count = count * kind.scale if is_poisson else math.ceil(count * kind.scale - 1e-9)
            headway_s /= kind.scale
            stream = replace(stream, type_shares=((replace(kind, scale=1.0), 1.0),))
        stream = replace(stream, headway_s=headway_s, count=count)
        return replace(stream, spacing="poisson") if is_poisson else stream


def flow_headway_s(flow: Element) -> tuple[float | None, bool]:
    """The mean headway, if the flow states one, and whether departures are random."""
    period = flow.get("period", "")
    if poisson := re.fullmatch(r"exp\((.*)\)", period):
        rate, is_poisson = number(poisson[1], "period"), True
    elif period:
        if not (period_s := seconds(period, "period")):
            raise InputError("period should be above 0.")
        return period_s, False
    elif hourly := flow.get("vehsPerHour") or flow.get("perHour"):
        rate, is_poisson = number(hourly, "vehsPerHour") / 3600, False
    elif "probability" in flow.attrib:
        rate, is_poisson = number(flow.attrib["probability"], "probability"), True
    else:
        return None, False
    return 1 / rate if rate else math.inf, is_poisson
