"""Reads trips, flows and routed vehicles.

A routed vehicle keeps only its ends and its stops. Its route would break under a ban, and the
baseline must be routed in the same way as the plan.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from engine.errors import InputError
from engine.formats.sumo.catalog import STOP_PLACES, Catalog
from engine.formats.trip_tally import TripTally
from engine.formats.xml_file import describe, located, number, required, seconds
from engine.network.elements import Network, Zone
from engine.network.places import junction_zones
from engine.scenario.demand import Itinerary, Stream, Waypoint

_TRIP_ATTRIBUTES = (
    *("departLane", "departPos", "departSpeed", "arrivalLane", "arrivalPos", "arrivalSpeed"),
    "speedFactor",
)
_STOP_ATTRIBUTES = (
    *(*STOP_PLACES, "lane", "edge", "startPos", "endPos", "friendlyPos"),
    *("duration", "until", "parking", "speed"),
)
_DAY_S = 86_400  # how long SUMO runs a flow that has no end
_TRIGGERS = ("triggered", "containerTriggered", "split")


def load_departures(catalog: Catalog, network: Network, tally: TripTally) -> None:
    reader = _DemandReader(catalog, network, tally)
    for file_name, element in catalog.departures:
        with located(file_name, element):
            reader.load(file_name, element)


class _DemandReader:
    def __init__(self, catalog: Catalog, network: Network, tally: TripTally) -> None:
        self._catalog, self._network, self._tally = catalog, network, tally
        self._settings = tally.settings
        self._junctions = junction_zones(network)
        self._first_with_id: dict[str, tuple[str, object]] = {}  # its file, and when and where
        self._flow_files = {e.get("id"): name for name, e in catalog.departures if e.tag == "flow"}

    def load(self, file_name: str, element: Element) -> None:
        name = describe(element)
        if element.get("depart") in _TRIGGERS:
            self._tally.leave_out("waiting for a passenger or a load", 1, name)
            return
        streams = list(self._streams(element))
        if self._is_repeat(file_name, element, streams):
            fate = "stood in several files, and are taken once"
            self._tally.note(fate, sum(stream.count for stream in streams), name)
            return
        count = sum(self._tally.add(stream, name) for stream in streams)
        if "from" not in element.attrib and self._routes(element):
            fate = "had a fixed route, and will choose their own, with or without bans"
            self._tally.note(fate, count, name)

    def _is_repeat(self, file_name: str, element: Element, streams: list[Stream]) -> bool:
        """A router writes the trips and flows that it was given into further files."""
        name = element.get("id", "")
        flow, _, position = name.rpartition(".")
        if position.isdecimal() and self._flow_files.get(flow, file_name) != file_name:
            return True
        course = [(each.begin_s, *each.itinerary[:2]) for each in streams]
        first_file, first_course = self._first_with_id.setdefault(name, (file_name, course))
        if first_file != file_name and first_course != course:
            fate = "have the id of a different trip in another file, and are simulated too"
            self._tally.note(fate, sum(stream.count for stream in streams), describe(element))
        return first_file != file_name and first_course == course

    def _streams(self, element: Element) -> Iterator[Stream]:
        types = self._catalog.type_shares(element.get("type", "DEFAULT_VEHTYPE"))
        begin_s = self._begin_s(element)
        itineraries = self._itineraries(element, begin_s)
        stream = Stream(itineraries[0][0], types, begin_s, timetable_s=begin_s)
        stream = self._as_flow(element, stream) if element.tag == "flow" else stream
        weights: dict[Itinerary, float] = defaultdict(float)
        for itinerary, weight in itineraries:
            weights[itinerary] += weight
        if len(weights) == 1:
            yield stream
        elif element.tag != "flow":
            yield replace(stream, itinerary=max(weights, key=weights.__getitem__))
        else:  # a flow that is split at random between ends
            for itinerary, weight in weights.items():
                if share := weight / sum(weights.values()):
                    headway_s, count = stream.headway_s / share, stream.count * share
                    yield Stream(itinerary, types, begin_s, headway_s, count, "poisson", begin_s)

    def _begin_s(self, element: Element) -> float:
        if element.tag == "flow":
            return seconds(element.get("begin", str(self._settings.begin_s)), "begin")
        depart = required(element, "depart")
        return self._settings.begin_s if depart == "begin" else seconds(depart, "depart")

    def _as_flow(self, element: Element, stream: Stream) -> Stream:
        begin_s = stream.begin_s
        end_s = seconds(element.get("end", str(self._settings.end_s or begin_s + _DAY_S)), "end")
        span_s = max(end_s - begin_s, 0)
        headway_s, is_poisson = _flow_headway_s(element)
        if "number" in element.attrib:
            count = number(element.attrib["number"], "number")
            headway_s = headway_s or span_s / max(count, 1)
        elif headway_s is None:
            raise InputError("needs number, period, vehsPerHour or probability.")
        else:
            count = span_s / headway_s if is_poisson else math.ceil(span_s / headway_s - 1e-9)
        stream = replace(stream, headway_s=headway_s, count=count)
        return replace(stream, spacing="poisson") if is_poisson else stream

    def _routes(self, element: Element) -> list[tuple[Element, float]]:
        if "route" in element.attrib:
            return self._catalog.named_route(element.attrib["route"])
        own = [child for child in element if child.tag in ("route", "routeDistribution")]
        return self._catalog.route_choices(own[0]) if own else []

    def _itineraries(self, element: Element, begin_s: float) -> list[tuple[Itinerary, float]]:
        attributes = tuple(
            (key, value) for key, value in element.items() if key in _TRIP_ATTRIBUTES
        )
        stops = self._stops(element)
        itineraries = []
        for route, weight in self._routes(element):
            links = required(route, "edges").split()
            ends = Zone.of_link(links[0]), Zone.of_link(links[-1])
            # In a route that stands alone, the times of stops count from the departure.
            own = (
                stop.later(begin_s if "route" in element.attrib else 0)
                for stop in self._stops(route)
            )
            itineraries.append((Itinerary(*ends, (*own, *stops), attributes), weight))
        if itineraries:
            return itineraries
        via = tuple(Waypoint(link) for link in element.get("via", "").split())
        if via and stops:  # SUMO requires such stops to lie on the via links
            order = [waypoint.link for waypoint in via]
            passed = [each for each in via if each.link not in {stop.link for stop in stops}]
            rank = {link: index for index, link in enumerate(order)}
            via = tuple(sorted([*passed, *stops], key=lambda each: rank.get(each.link, len(rank))))
        ends = self._end(element, "from"), self._end(element, "to")
        return [(Itinerary(*ends, via or stops, attributes), 1.0)]

    def _end(self, element: Element, end: str) -> Zone:
        """An unknown place gives a zone with no route, whose trips are then counted as such."""
        if link := element.get(end):
            is_known = link in self._network.links
            return Zone.of_link(link) if is_known else Zone(f"the unknown link {link}", (), ())
        if zone := element.get(f"{end}Taz"):
            known = self._catalog.zones.get(zone) or self._junctions.get(zone)  # as --junction-taz
            return known or Zone(f"the unknown zone {zone}", (), ())
        if junction := element.get(f"{end}Junction"):
            return self._junctions.get(junction) or Zone(f"the unknown junction {junction}", (), ())
        raise InputError(f"needs {end}, {end}Taz, {end}Junction or a route.")

    def _stops(self, element: Element) -> tuple[Waypoint, ...]:
        return tuple(map(self._stop, element.findall("stop")))

    def _stop(self, stop: Element) -> Waypoint:
        own = {key: value for key, value in stop.items() if key in _STOP_ATTRIBUTES}
        if not (until := own.pop("until", "-1")).startswith("-"):
            own["until"] = f"{seconds(until, 'until'):.2f}"
        return Waypoint(self._stop_link(stop), tuple(own.items()))

    def _stop_link(self, stop: Element) -> str:
        for kind in (kind for kind in STOP_PLACES if kind in stop.attrib):
            place = self._catalog.stop_places.get((kind, stop.attrib[kind]))
            if place is None:
                raise InputError(f"the {kind} {stop.attrib[kind]!r} is not defined.")
            return place.attrib["lane"].rpartition("_")[0]
        return stop.get("edge") or required(stop, "lane").rpartition("_")[0]


def _flow_headway_s(flow: Element) -> tuple[float | None, bool]:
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
