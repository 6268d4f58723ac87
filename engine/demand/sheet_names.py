"""Names junctions and streets after the count sheets, where the network has no names."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from engine.network.elements import CAR, Network, Turn
from engine.network.places import street_names, with_names
from engine.network.street_spelling import street_key, streets_in

_NUMBER_OF_THE_SITE = re.compile(r"^\s*#?\d+\s*[):]\s*")
_MEETS = re.compile(r"\s*[&@]\s*|\s+(?:at|and)\s+", re.IGNORECASE)
_MOST_LINKS = 8  # along which a street's name is carried from its junction


class NamedSite(NamedTuple):
    junction: str
    place: str  # such as "0412) Main St & Oak Ave"
    streets: Mapping[str, str]  # by the link of each approach. Empty where the sheet names none.


def with_sheet_names(network: Network, sites: Sequence[NamedSite]) -> Network:
    known = street_names(network)
    names = {
        site.junction: name
        for site in sites
        if " & " not in known.get(site.junction, "") and (name := _junction_name(site))
    }
    if not names:
        return network
    roads, streets = _Roads(network, names), dict[str, str]()
    for site in (each for each in sites if each.junction in names):
        approaches = _streets_of_approaches(site, names, roads)
        for link, street in approaches.items():
            streets |= dict.fromkeys(roads.along(link, roads.before), street)
        for link, street in approaches.items():
            for ahead in roads.along(link, roads.after):
                streets.setdefault(ahead, street)
    by_ends = {roads.ends(link): street for link, street in streets.items()}
    for link in network.links:
        if way_back := by_ends.get(roads.ends(link)[::-1]):
            streets.setdefault(link, way_back)
    return with_names(network, names, streets)


def _junction_name(site: NamedSite) -> str:
    """Such as "Main St & Oak Ave". Empty unless the sheet names two streets."""
    place = " ".join(_NUMBER_OF_THE_SITE.sub("", site.place).split())
    parts = _MEETS.split(place) if _MEETS.search(place) else place.split("/")
    if len(parts) < 2 or not all(map(street_key, parts)):
        parts = list(dict.fromkeys(filter(None, site.streets.values())))
    return " & ".join(part.strip() for part in parts[:3]) if parts[1:] else ""


class _Roads:
    """Which link comes before and after each, straight on."""

    def __init__(self, network: Network, counted: Mapping[str, str]) -> None:
        self._links, self._counted = network.links, counted
        straight = [
            movement.id
            for movement in network.movements.values()
            if movement.turn is Turn.THROUGH and movement.admits(CAR)
        ]
        self.before = {turn.to_link: turn.from_link for turn in straight}
        self.after = {turn.from_link: turn.to_link for turn in straight}

    def ends(self, link: str) -> tuple[str, str]:
        return self._links[link].from_junction, self._links[link].to_junction

    def along(self, approach: str, following: Mapping[str, str]) -> Iterator[str]:
        """The approach, and the links that follow it as far as another counted junction."""
        link: str | None = approach
        for _ in range(_MOST_LINKS):
            if link is None:
                return
            yield link
            if set(self.ends(link)) & self._counted.keys() - {self.ends(approach)[1]}:
                return
            link = following.get(link)

    def are_opposite(self, one: str, other: str) -> bool:
        bearings_deg = [self._links[link].final_bearing_deg for link in (one, other)]
        return abs((bearings_deg[0] - bearings_deg[1]) % 360 - 180) < 45


def _streets_of_approaches(
    site: NamedSite, names: Mapping[str, str], roads: _Roads
) -> dict[str, str]:
    """By link. Of a junction's two streets, one leads to a neighbour that has it too."""
    if stated := {link: street for link, street in site.streets.items() if street}:
        return stated
    streets, found = names[site.junction].split(" & "), {}
    for link in site.streets:
        *_, first = roads.along(link, roads.before)
        at_neighbour = set(map(street_key, streets_in(names.get(roads.ends(first)[0], ""))))
        shared = [street for street in streets if street_key(street) in at_neighbour]
        if len(shared) == 1:
            found[link] = shared[0]
    for link, street in list(found.items()):
        for other in site.streets:
            if roads.are_opposite(link, other):
                found.setdefault(other, street)
    unused = [street for street in streets if street not in found.values()]
    if found and len(unused) == 1:
        return dict.fromkeys(site.streets, unused[0]) | found
    return found
