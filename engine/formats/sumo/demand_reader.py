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
from engine.formats.sumo.catalog import STOP_PLACES, Catalog, located
from engine.formats.xml_file import describe, number, required, seconds
from engine.network.elements import Network, Zone
from engine.network.turn_graph import TurnGraph
from engine.scenario.demand import Itinerary, ListedDemand, Stream, Waypoint
from engine.scenario.settings import SumoDemandSettings
from engine.wording import counted

_TRIP_ATTRIBUTES = (
    *("departLane", "departPos", "departSpeed", "arrivalLane", "arrivalPos", "arrivalSpeed"),
    "speedFactor",
)
_STOP_ATTRIBUTES = (
    *(*STOP_PLACES, "lane", "edge", "startPos", "endPos", "friendlyPos"),
    *("duration", "until", "parking", "speed"),
)
_DAY_S = 86_400  # how long SUMO runs a flow that has no end
_MAX_TRIPS = 5_000_000


def read_demand(
    catalog: Catalog, network: Network, settings: SumoDemandSettings
) -> tuple[ListedDemand, list[str]]:
    """Return the demand, and notes on all that was left out or assumed."""
    return _DemandReader(catalog, network, settings).read()


class _DemandReader:
    def __init__(self, catalog: Catalog, network: Network, settings: SumoDemandSettings) -> None:
        self._catalog = catalog
        self._network = network
        self._settings = settings
        self._end_s = settings.end_s or math.inf
        self._counts: dict[str, float] = defaultdict(float)  # trips, by what happened to them
        self._examples: dict[str, str] = {}
        self._arms: dict[tuple[str, str], list[str]] = defaultdict(list)
        for link in network.links.values():
            self._arms["from", link.from_junction].append(link.id)
            self._arms["to", link.to_junction].append(link.id)

    def read(self) -> tuple[ListedDemand, list[str]]:
        found = []
        for file_name, element in self._catalog.departures:
            with located(file_name, element):
                found += [(element, stream) for stream in self._streams(element)]
        streams = self._possible(found)
        notes = [
            f"{counted(round(count), 'trip')} {fate} (first: {self._examples[fate]})."
            for fate, count in self._counts.items()
        ]
        where = ", ".join(self._settings.files)
        if not streams:
            raise InputError(" ".join([f"{where}: there is no trip to simulate.", *notes]))
        last_s = max(stream.last_depart_s for stream in streams)
        end_s = self._settings.end_s or last_s + 1
        demand = ListedDemand(streams, self._settings.begin_s, end_s, self._settings.scale)
        if demand.mean_trip_count > _MAX_TRIPS:
            raise InputError(f"{where}: more than the limit of {_MAX_TRIPS:,} trips.")
        return demand, notes

    def _note(self, fate: str, count: float, example: str) -> None:
        if count > 0:
            self._counts[fate] += count
            self._examples.setdefault(fate, example)

    def _possible(self, found: list[tuple[Element, Stream]]) -> list[Stream]:
        journeys = dict.fromkeys(journey for _, stream in found for journey in stream.journeys())
        cut_off = set(TurnGraph(self._network, journeys).cut_off())
        streams = []
        for element, stream in found:
            if cut_off and (lost := next((j for j in stream.journeys() if j in cut_off), None)):
                example = f"{describe(element)}, from {lost.origin.name} to {lost.destination.name}"
                self._note("left out for having no route even with no ban", stream.count, example)
            else:
                streams.append(stream)
        return streams

    def _streams(self, element: Element) -> Iterator[Stream]:
        types = self._catalog.type_shares(element.get("type", "DEFAULT_VEHTYPE"))
        itineraries = self._itineraries(element)
        whole = self._timed(element, Stream(itineraries[0][0], types, 0))
        stream = self._within_window(whole)
        outside = whole.count - stream.count
        self._note("left out for departing before begin or after end", outside, describe(element))
        if stream.count <= 0:
            return
        if "from" not in element.attrib and self._routes(element):
            fate = "had a fixed route, and will choose their own, with or without bans"
            self._note(fate, stream.count, describe(element))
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
                    yield Stream(itinerary, types, stream.begin_s, headway_s, count, True)

    def _timed(self, element: Element, stream: Stream) -> Stream:
        if element.tag != "flow":
            depart = required(element, "depart")
            begin_s = self._settings.begin_s if depart == "begin" else seconds(depart, "depart")
            return replace(stream, begin_s=begin_s)
        begin_s = seconds(element.get("begin", str(self._settings.begin_s)), "begin")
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
        return Stream(stream.itinerary, stream.type_shares, begin_s, headway_s, count, is_poisson)

    def _within_window(self, stream: Stream) -> Stream:
        if stream.headway_s in (0, math.inf):
            is_inside = self._settings.begin_s <= stream.begin_s < self._end_s
            return stream if is_inside and stream.headway_s == 0 else replace(stream, count=0)
        first, last = (
            min(max((limit_s - stream.begin_s) / stream.headway_s, 0), stream.count)
            for limit_s in (self._settings.begin_s, self._end_s)
        )
        if not stream.is_poisson:
            first, last = math.ceil(first - 1e-9), math.ceil(last - 1e-9)
        begin_s = stream.begin_s + first * stream.headway_s
        return replace(stream, begin_s=begin_s, count=last - first)

    def _routes(self, element: Element) -> list[tuple[Element, float]]:
        if "route" in element.attrib:
            return self._catalog.named_route(element.attrib["route"])
        own = [child for child in element if child.tag in ("route", "routeDistribution")]
        return self._catalog.route_choices(own[0]) if own else []

    def _itineraries(self, element: Element) -> list[tuple[Itinerary, float]]:
        attributes = tuple(
            (key, value) for key, value in element.items() if key in _TRIP_ATTRIBUTES
        )
        stops = self._stops(element)
        itineraries = []
        for route, weight in self._routes(element):
            links = required(route, "edges").split()
            ends = Zone.of_link(links[0]), Zone.of_link(links[-1])
            itineraries.append((Itinerary(*ends, self._stops(route) + stops, attributes), weight))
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
            return self._catalog.zones.get(zone, Zone(f"the unknown zone {zone}", (), ()))
        if junction := element.get(f"{end}Junction"):
            leaving, entering = (tuple(self._arms[way, junction]) for way in ("from", "to"))
            return Zone(f"junction {junction}", leaving, entering)
        raise InputError(f"needs {end}, {end}Taz, {end}Junction or a route.")

    def _stops(self, element: Element) -> tuple[Waypoint, ...]:
        return tuple(
            Waypoint(
                self._stop_link(stop),
                tuple((key, value) for key, value in stop.items() if key in _STOP_ATTRIBUTES),
            )
            for stop in element.findall("stop")
        )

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
