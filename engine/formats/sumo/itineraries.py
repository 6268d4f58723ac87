"""Where a trip, a flow or a routed vehicle goes."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from xml.etree.ElementTree import Element

from engine.errors import InputError
from engine.formats.coordinates import from_lon_lat
from engine.formats.limits import MAX_ELEMENTS, check_count
from engine.formats.sumo.catalog import STOP_PLACES, Catalog
from engine.formats.xml_file import number, required, seconds
from engine.network.detours import Route, calls_along
from engine.network.elements import Network, Point, Zone
from engine.network.places import NearestLink, junction_zones
from engine.scenario.trips import Itinerary, Waypoint

_TRIP_ATTRIBUTES = (
    *("departLane", "departPos", "departSpeed", "arrivalLane", "arrivalPos", "arrivalSpeed"),
    "speedFactor",
)
_STOP_ATTRIBUTES = (
    *(*STOP_PLACES, "lane", "edge", "startPos", "endPos", "friendlyPos"),
    *("duration", "until", "parking", "speed"),
)


def driven_part(vehicle: Element, route: Route) -> Route:
    """A vehicle can join its route after the start, and leave it before the end."""
    first, last = (vehicle.get(key, "") for key in ("departEdge", "arrivalEdge"))
    part = route[
        int(first) if first.isdecimal() else 0 : int(last) + 1 if last.isdecimal() else None
    ]
    return part or route


class ItineraryReader:
    def __init__(self, catalog: Catalog, network: Network) -> None:
        self._catalog, self._network = catalog, network
        self._junctions = junction_zones(network)

    def read(self, vehicle: Element, vehicle_class: str, begin_s: float) -> dict[Itinerary, float]:
        """Each with its share. There are several for a distribution of routes."""
        attributes = tuple(pair for pair in vehicle.items() if pair[0] in _TRIP_ATTRIBUTES)
        stops, weights = self._stops(vehicle), defaultdict[Itinerary, float](float)
        for route, weight in self._catalog.routes_of(vehicle):
            links, own = self._laps(route)
            # In a route that stands alone, the times of stops count from the departure.
            own = [stop.later(begin_s if "route" in vehicle.attrib else 0) for stop in own]
            itinerary = _along(driven_part(vehicle, links), [*own, *stops])
            weights[itinerary._replace(attributes=attributes)] += weight
        if not weights:
            return {self._trip(vehicle, vehicle_class, stops)._replace(attributes=attributes): 1.0}
        total = sum(weights.values())
        return {itinerary: weight / total for itinerary, weight in weights.items() if weight}

    def _laps(self, route: Element) -> tuple[Route, list[Waypoint]]:
        links, stops = tuple(required(route, "edges").split()), self._stops(route)
        laps = 1 + int(number(route.get("repeat", "0"), "repeat"))
        check_count("its route", laps * len(links), MAX_ELEMENTS, "link")
        lap_s = seconds(route.get("cycleTime", "0"), "cycleTime")
        return links * laps, [stop.later(lap * lap_s) for lap in range(laps) for stop in stops]

    def _trip(self, trip: Element, vehicle_class: str, stops: list[Waypoint]) -> Itinerary:
        origin, destination = (self._end(trip, end, vehicle_class) for end in ("from", "to"))
        via = [Waypoint(link) for link in self._via(trip, origin, vehicle_class)]
        if via and stops:  # SUMO requires such stops to lie on the via links
            passed = [each for each in via if each.link not in {stop.link for stop in stops}]
            rank = {waypoint.link: index for index, waypoint in enumerate(via)}
            via = sorted([*passed, *stops], key=lambda each: rank.get(each.link, len(rank)))
        waypoints = tuple(via or stops)
        if waypoints:
            origin = origin or Zone.of_link(waypoints[0].link)
            destination = destination or Zone.of_link(waypoints[-1].link)
        if not (origin and destination):
            end = "to" if origin else "from"
            raise InputError(f"needs {end}, {end}Taz, {end}Junction, {end}XY, a stop or a route.")
        return Itinerary(origin, destination, waypoints)

    def _end(self, trip: Element, end: str, vehicle_class: str) -> Zone | None:
        """An unknown place gives a zone with no route, whose trips are then counted as such."""
        if link := trip.get(end) or next(self._links_at(trip, end, vehicle_class), ""):
            is_known = link in self._network.links
            return Zone.of_link(link) if is_known else Zone(f"the unknown link {link}", (), ())
        if zone := trip.get(f"{end}Taz"):
            known = self._catalog.zones.get(zone) or self._junctions.get(zone)  # as --junction-taz
            return known or Zone(f"the unknown zone {zone}", (), ())
        if junction := trip.get(f"{end}Junction"):
            return self._junctions.get(junction) or Zone(f"the unknown junction {junction}", (), ())
        return None

    def _via(self, trip: Element, origin: Zone | None, vehicle_class: str) -> list[str]:
        """A junction is passed on the link that comes from nearest to the place before it."""
        via = [*trip.get("via", "").split(), *self._links_at(trip, "via", vehicle_class)]
        links, junctions = self._network.links, self._network.junctions

        def start_of(link: str) -> Point:
            junction = junctions[links[link].from_junction]
            return junction.x_m, junction.y_m

        for name in trip.get("viaJunctions", "").split():
            if name not in junctions:
                raise InputError(f"the network has no junction {name!r}.")
            entering = [
                e for e in self._junctions[name].exit_links if links[e].admits(vehicle_class)
            ]
            before = [e for e in (*(origin.entry_links if origin else ()), *via) if e in links]
            place = start_of(before[-1]) if before else (0, 0)
            via += sorted(entering, key=lambda link: math.dist(start_of(link), place))[:1]
        return via

    def _links_at(self, trip: Element, end: str, vehicle_class: str) -> Iterator[str]:
        for key in (f"{end}XY", f"{end}LonLat"):
            for text in trip.get(key, "").split():
                try:
                    x, y = map(float, text.split(",")[:2])
                except ValueError:
                    raise InputError(f"{key} should be x,y (got {text!r}).") from None
                if key.endswith("LonLat"):
                    if not self._network.projection:
                        raise InputError(f"has {key}, but the network is not tied to the globe.")
                    ((x, y),) = from_lon_lat([(x, y)], self._network.projection)
                yield self._nearest.to((x, y), vehicle_class)

    @cached_property
    def _nearest(self) -> NearestLink:
        return NearestLink(self._network)

    def _stops(self, parent: Element) -> list[Waypoint]:
        stops = []
        for link, stop in self._catalog.stops_of(parent):
            own = {key: value for key, value in stop.items() if key in _STOP_ATTRIBUTES}
            if own.get("duration", "").startswith("-"):
                del own["duration"]
            if not (until := own.pop("until", "-1")).startswith("-"):
                own["until"] = f"{seconds(until, 'until'):.2f}"
            stops.append(Waypoint(link, tuple(own.items())))
        return stops


def _along(route: Route, stops: list[Waypoint]) -> Itinerary:
    waiting, waypoints = [stop for stop in stops if stop.link in route], []
    for position in calls_along(route, [stop.link for stop in waiting]):
        is_stop = waiting and waiting[0].link == route[position]
        waypoints.append(waiting.pop(0) if is_stop else Waypoint(route[position]))
    ends = Zone.of_link(route[0]), Zone.of_link(route[-1])
    return Itinerary(*ends, (*waypoints, *waiting), route=route)
