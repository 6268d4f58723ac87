"""Finds the junction of each site in a list of crashes, by its streets and its coordinates.

A Synchro model is not tied to the globe. The sites that its street names place then tie it, so
that coordinates can place the rest.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from statistics import median

import numpy as np

from engine.crashes.records import Crash
from engine.demand.matching import Basis, Match
from engine.network.approaches import Approaches
from engine.network.elements import Network, Point
from engine.network.link_pieces import whole_junction
from engine.network.street_spelling import is_same_street, street_key

JUNCTION_REACH_M = 76.2  # 250 ft, within which the Highway Safety Manual counts a junction's crash
_SURE_M = 30
_FAR_M = 400  # a junction with a site's streets that lies further off is a namesake
_FEWEST_ANCHORS = 5
_EARTH_RADIUS_M = 6_371_000

Locator = Callable[[Point], Point]  # from longitude and latitude to the network's metres


class CrashMatcher:
    def __init__(self, network: Network, crashes: Sequence[Crash], locator: Locator | None) -> None:
        """`locator` is that of a network that is tied to the globe."""
        self._network = network
        nodes = sorted(Approaches(network).junctions)
        self._junctions = [whole_junction(network, node) for node in nodes]
        places = (network.junctions[node] for node in nodes)
        self._places = np.array([complex(each.x_m, each.y_m) for each in places])
        self._on_street: dict[str, set[str]] = defaultdict(set)
        for link in network.links.values():
            if link.street:
                ends = (link.from_junction, link.to_junction)
                self._on_street[link.street] |= {whole_junction(network, end) for end in ends}
        self._with_street = cache(self._junctions_on)
        self._locator = locator or self._fitted_locator(crashes)

    def with_sites_apart(self, crashes: Sequence[Crash]) -> list[Crash]:
        """Two streets can meet twice, as at frontage roads. Each meeting is a site of its own."""
        apart = []
        for site, of_site in by_site(crashes).items():
            junctions = [self._nearest_meeting(crash) for crash in of_site]
            meetings = sorted(set(junctions) - {""})
            for crash, junction in zip(of_site, junctions, strict=True):
                if junction and len(meetings) > 1:
                    crash = crash._replace(site=f"{site} ({meetings.index(junction) + 1})")
                apart.append(crash)
        return apart

    def _nearest_meeting(self, crash: Crash) -> str:
        """Of the junctions with its streets, or else of all that are near. Empty if none is."""
        if not (position := self._position([crash])):
            return ""
        if named := self._by_streets(crash.streets):
            return min(named, key=lambda junction: self._apart_m(junction, position))
        return self._match_by_position(position, crash.streets).junction

    def match(self, crashes: Sequence[Crash]) -> Match:
        """`crashes` are those of one site."""
        named = self._by_streets(crashes[0].streets)
        position = self._position(crashes)
        if position is None:
            return _match_by_streets_alone(named, crashes[0])
        named.sort(key=lambda junction: self._apart_m(junction, position))
        if named and self._apart_m(named[0], position) <= _FAR_M:
            return Match(named[0], Basis.STREETS)
        nearby = self._match_by_position(position, crashes[0].streets)
        if named and not nearby.junction:
            apart_m = self._apart_m(named[0], position)
            doubt = f"junction {named[0]} has its streets, but lies {apart_m:,.0f} m away"
            return Match("", Basis.NONE, doubt)
        return nearby

    def _match_by_position(self, position: Point, streets: Sequence[str]) -> Match:
        distances_m = abs(self._places - complex(*position))
        if not self._junctions or distances_m.min() > JUNCTION_REACH_M:
            return Match("", Basis.NONE, "no junction has its streets or its coordinates")
        junction = self._junctions[int(distances_m.argmin())]
        if not streets or distances_m.min() <= _SURE_M:
            return Match(junction, Basis.COORDINATES)
        has_names = any(junction in ends for ends in self._on_street.values())
        if has_names and not any(junction in self._with_street(street) for street in streets):
            return Match("", Basis.NONE, f"junction {junction} is near, but has other streets")
        # It may be a side street that the model leaves out.
        return Match(junction, Basis.COORDINATES, f"it lies {distances_m.min():.0f} m from there")

    def _junctions_on(self, street: str) -> dict[str, set[str]]:
        """By junction: the network's names for the street there. An exact name goes first."""
        alike = [name for name in self._on_street if is_same_street(name, street)]
        exact = [name for name in alike if street_key(name) == street_key(street)]
        found = defaultdict(set)
        for name in exact or alike:
            for junction in self._on_street[name]:
                found[junction].add(street_key(name))
        return found

    def _by_streets(self, streets: Sequence[str]) -> list[str]:
        if len(streets) < 2:
            return []
        first, second = map(self._with_street, streets[:2])
        meetings = first.keys() & second.keys()
        return sorted(name for name in meetings if len(first[name] | second[name]) > 1)

    def _position(self, crashes: Sequence[Crash]) -> Point | None:
        middle = _middle(crashes)
        return self._locator(middle) if self._locator and middle else None

    def _apart_m(self, junction: str, position: Point) -> float:
        place = self._network.junctions[junction]
        return math.dist((place.x_m, place.y_m), position)

    def _fitted_locator(self, crashes: Sequence[Crash]) -> Locator | None:
        anchors = {}
        for of_site in by_site(crashes).values():
            named = self._by_streets(of_site[0].streets)
            if len(named) == 1 and (middle := _middle(of_site)):
                place = self._network.junctions[named[0]]
                anchors[middle] = (place.x_m, place.y_m)
        return _locator_through(anchors) if len(anchors) >= _FEWEST_ANCHORS else None


def by_site(crashes: Collection[Crash]) -> dict[str, list[Crash]]:
    found = defaultdict(list)
    for crash in crashes:
        found[crash.site].append(crash)
    return dict(found)


def _match_by_streets_alone(named: Sequence[str], crash: Crash) -> Match:
    if named:
        doubt = f"junction {named[1]} has these streets too" if named[1:] else ""
        return Match(named[0], Basis.STREETS, doubt)
    if len(crash.streets) > 1:
        return Match("", Basis.NONE, "no junction has its streets")
    if crash.lon_lat:
        return Match("", Basis.NONE, "it has only coordinates, and the network has none")
    return Match("", Basis.NONE, "it has neither two streets nor coordinates")


def _middle(crashes: Sequence[Crash]) -> Point | None:
    points = [crash.lon_lat for crash in crashes if crash.lon_lat]
    if not points:
        return None
    return median(lon for lon, _ in points), median(lat for _, lat in points)


def _locator_through(anchors: Mapping[Point, Point]) -> Locator | None:
    """The shift, turn and scale that fit the anchors best. None if the model is not to scale."""
    middle_lon, middle_lat = np.median(list(anchors), axis=0)

    def on_a_plane(lon_lat: Point) -> complex:
        east = (lon_lat[0] - middle_lon) * math.cos(math.radians(middle_lat))
        return complex(east, lon_lat[1] - middle_lat) * math.radians(1) * _EARTH_RADIUS_M

    known = np.array([[on_a_plane(lon_lat), 1] for lon_lat in anchors])
    wanted = np.array([complex(*place) for place in anchors.values()])
    is_used = np.ones(len(wanted), bool)
    for _ in range(4):  # each round leaves out the namesakes that the last one showed
        turn, shift = np.linalg.lstsq(known[is_used], wanted[is_used])[0]
        errors_m = abs(known @ [turn, shift] - wanted)
        is_used = errors_m <= max(2 * np.median(errors_m), 1)
    if np.median(errors_m) > _SURE_M:
        return None

    def locate(lon_lat: Point) -> Point:
        place = turn * on_a_plane(lon_lat) + shift
        return float(place.real), float(place.imag)

    return locate
