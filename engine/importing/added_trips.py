"""The trips of a scenario's development, and the vehicles that stand for its incident."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from engine.errors import SettingsError
from engine.formats.coordinates import from_lon_lat
from engine.network.compass import approach_names
from engine.network.detours import RoadGraph, Route
from engine.network.elements import CAR, Link, Network, Point, Zone, bearing_deg
from engine.network.link_pieces import first_piece
from engine.scenario.added_demand import WithAddedTrips
from engine.scenario.case_settings import COMPASS_DEG, DevelopmentSettings, IncidentSettings
from engine.scenario.demand import Demand, ListedDemand
from engine.scenario.settings import ScenarioSettings
from engine.scenario.trips import FLYING_START, Itinerary, Stream, TypeShares, Waypoint
from engine.wording import counted, suggestion

_FARTHEST_M = 300  # from a given point to its street
_SECTOR_DEG = 45  # on either side of a direction
_POINT = re.compile(r"\s*(-?\d+\.\d+)\s*,\s*(-?\d+\.\d+)\s*")


def with_added_trips(demand: Demand, network: Network, settings: ScenarioSettings) -> Demand:
    development, incident = settings.development, settings.incident
    if not (development.street or incident.street):
        return demand
    shares = demand.type_shares()
    cars = [kind for kind in shares if kind.vehicle_class == CAR]
    if not cars:
        raise SettingsError({"cases": "a development or an incident needs a demand with cars."})
    usual_car = ((max(cars, key=shares.__getitem__), 1.0),)
    streams: list[Stream] = []
    if development.street:
        streams += _development(development, network, demand, usual_car)
    if incident.street:
        streams += _blocking_vehicles(incident, network, demand, usual_car)
    return WithAddedTrips(demand, ListedDemand(streams, demand.begin_s, demand.end_s))


def street_at(network: Network, text: str, key: str) -> Link:
    """A link by its id, by the approach that it is, or by a point beside it.

    Of a link that has pockets, it is the part before them. `key` names the setting in errors.
    """
    if text in network.links:
        return first_piece(network, text)
    if point := _POINT.fullmatch(text):
        return first_piece(network, _nearest(network, (float(point[1]), float(point[2])), key).id)
    junction, _, approach = text.rpartition(":") if ":" in text else (text, "", "")
    if junction not in network.junctions:
        cause = f"there is no link or junction {junction!r}. Give an approach, such as B2:NB."
        raise SettingsError({key: cause})
    entering = (e for e in network.links.values() if e.to_junction == junction and e.admits(CAR))
    names = approach_names({link.id: link.final_bearing_deg for link in entering})
    links = {f"{junction}:{name}": link for link, name in names.items()}
    if not (found := links.get(f"{junction}:{approach.upper()}")):
        raise SettingsError({key: f"there is no approach {text!r}. {suggestion('', links)}"})
    return first_piece(network, found)


def _nearest(network: Network, lon_lat: Point, key: str) -> Link:
    if not network.projection:
        cause = "the network is not tied to the globe. Give an approach, such as B2:NB."
        raise SettingsError({key: cause})
    (point,) = from_lon_lat([lon_lat], network.projection)
    streets = [link for link in network.links.values() if link.admits(CAR)]
    nearest = min(streets, key=lambda link: _distance_m(link, point))
    if _distance_m(nearest, point) > _FARTHEST_M:
        raise SettingsError({key: f"no street lies within {_FARTHEST_M} m of that point."})
    return nearest


def _distance_m(link: Link, point: Point) -> float:
    corners = np.array([complex(*each) for each in link.shape])
    starts, sides = corners[:-1], np.diff(corners)
    along = ((complex(*point) - starts) * sides.conj()).real / (abs(sides) ** 2 + 1e-9)
    return float(abs(starts + along.clip(0, 1) * sides - complex(*point)).min())


def _development(
    settings: DevelopmentSettings, network: Network, demand: Demand, types: TypeShares
) -> Iterator[Stream]:
    """Its trips go where today's trips start and end, by the quickest way."""
    if not settings.trips_in_vph + settings.trips_out_vph:
        raise SettingsError({"development.trips_in_vph": "give some trips in or out."})
    site = _Site(network, street_at(network, settings.street, "development.street"))
    starts, ends = _trip_ends(demand, network)
    duration_s = demand.end_s - demand.begin_s
    for flow_vph, places, is_inbound in (
        (settings.trips_in_vph, starts, True),
        (settings.trips_out_vph, ends, False),
    ):
        if flow_vph:
            routes = {place: site.route(place, is_inbound) for place in places}
            reached = {place: trips for place, trips in places.items() if routes[place]}
            shares = site.shares(reached, dict(settings.directions))
            count = flow_vph * duration_s / 3600
            ways = {_itinerary(routes[n], is_inbound): share for n, share in shares.items()}
            first, headway_s = next(iter(ways)), duration_s / count
            yield Stream(first, types, demand.begin_s, headway_s, count, "scattered").over(ways)


def _trip_ends(demand: Demand, network: Network) -> tuple[dict[str, float], dict[str, float]]:
    """By link: the trips that start on it, and those that end on it."""
    starts: dict[str, float] = defaultdict(float)
    ends: dict[str, float] = defaultdict(float)
    for leg, trips in demand.mean_trips().items():
        for totals, links in ((starts, leg.origin.entry_links), (ends, leg.destination.exit_links)):
            for link in filter(network.links.__contains__, links):
                totals[link] += trips / len(links)
    return starts, ends


class _Site:
    """A driveway in the middle of a street, which serves both of its directions."""

    def __init__(self, network: Network, link: Link) -> None:
        self._network, self._roads = network, RoadGraph(network, CAR)
        self._point = _middle(link)
        self._links = [link.id, *self._opposite(link)]

    def route(self, place: str, is_inbound: bool) -> Route:
        """Empty if there is none, or if the place is on the site's own street."""
        ends = [(place, own) if is_inbound else (own, place) for own in self._links]
        start, end = min(ends, key=lambda pair: self._roads.time_s(*pair))
        if place in self._links or self._roads.time_s(start, end) == math.inf:
            return ()
        return (start, *self._roads.way(start, end))

    def shares(
        self, trips: Mapping[str, float], directions_pct: Mapping[str, float]
    ) -> dict[str, float]:
        """By link. Within a direction, they follow the trips that are there today."""
        if not trips:
            raise SettingsError({"development.street": "no route joins it to the other streets."})
        if not directions_pct:
            return dict(trips)
        shares: dict[str, float] = defaultdict(float)
        for direction, share_pct in directions_pct.items():
            there = {link: n for link, n in trips.items() if self._lies_toward(link, direction)}
            if share_pct and not there:
                cause = f"no trip of the network starts or ends to the {direction} of the site."
                raise SettingsError({"development.directions": cause})
            for link, count in there.items():
                shares[link] += share_pct * count / sum(there.values())
        return {link: share for link, share in shares.items() if share}

    def _lies_toward(self, link: str, direction: str) -> bool:
        bearing = bearing_deg(self._point, _middle(self._network.links[link]))
        return abs((bearing - COMPASS_DEG[direction] + 180) % 360 - 180) <= _SECTOR_DEG

    def _opposite(self, link: Link) -> list[str]:
        last = self._network.links.get(link.id.partition("~")[0], link)
        return [
            first.id
            for other in self._network.links.values()
            if other.to_junction == link.from_junction and other.admits(CAR)
            for first in [first_piece(self._network, other.id)]
            if first.from_junction == last.to_junction
        ][:1]


def _middle(link: Link) -> Point:
    (start_x, start_y), (end_x, end_y) = link.shape[0], link.shape[-1]
    return (start_x + end_x) / 2, (start_y + end_y) / 2


def _itinerary(route: Route, is_inbound: bool) -> Itinerary:
    origin = Zone(f"link {route[0]}", route[:1], route[:1], is_mid_block=not is_inbound)
    destination = Zone(f"link {route[-1]}", route[-1:], route[-1:], is_mid_block=is_inbound)
    return Itinerary(origin, destination, (), FLYING_START, route)


def _blocking_vehicles(
    settings: IncidentSettings, network: Network, demand: Demand, types: TypeShares
) -> Iterator[Stream]:
    """One stands in each closed lane, halfway along the link, as after a crash."""
    link = street_at(network, settings.street, "incident.street")
    lanes = [index for index, lane in enumerate(link.lanes) if lane.admits(CAR)]
    if (settings.lanes or 0) > len(lanes):
        cause = f"the street has only {counted(len(lanes), 'lane')} there."
        raise SettingsError({"incident.lanes": cause})
    start_s = demand.begin_s + 60 * settings.start_minute
    if start_s >= demand.end_s:
        cause = f"the period lasts only {(demand.end_s - demand.begin_s) / 60:,.0f} minutes."
        raise SettingsError({"incident.start_minute": cause})
    zone, position_m = Zone.of_link(link.id), f"{link.length_m / 2:.2f}"
    for index in lanes[: settings.lanes]:
        stop = {"lane": f"{link.id}_{index}", "endPos": position_m}
        stop["until"] = f"{start_s + 60 * settings.minutes:.2f}"
        # It appears in the first space that is long enough, however close the next driver is.
        start = {"departLane": str(index), "departPos": position_m, "departSpeed": "0"}
        start["insertionChecks"] = "collision"
        waypoint = Waypoint(link.id, tuple(stop.items()))
        itinerary = Itinerary(zone, zone, (waypoint,), tuple(start.items()))
        yield Stream(itinerary, types, start_s, timetable_s=start_s)
