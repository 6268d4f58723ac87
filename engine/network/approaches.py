"""The approaches to junctions. One can have several links, as where a pocket starts."""

from collections import defaultdict
from typing import NamedTuple

from engine.network.elements import CAR, Movement, MovementId, Network, Turn


class LaneGroup(NamedTuple):
    """Lanes that movements share, and so one queue."""

    link: str
    lanes: frozenset[int]


class Approaches:
    def __init__(self, network: Network) -> None:
        self._links = network.links
        drivable = [each for each in network.movements.values() if each.admits(CAR)]
        neighbours: dict[str, set[str]] = defaultdict(set)
        for link in (each for each in network.links.values() if each.admits(CAR)):
            neighbours[link.from_junction].add(link.to_junction)
            neighbours[link.to_junction].add(link.from_junction)
        self.junctions = {name for name, own in neighbours.items() if len(own) > 2}
        self.junctions |= {each.junction for each in drivable if each.is_signalized}
        self._before = {
            each.id.to_link: each
            for each in drivable
            if each.junction not in self.junctions and each.turn is not Turn.U_TURN
        }
        by_link: dict[str, list[Movement]] = defaultdict(list)
        for each in (each for each in drivable if each.junction in self.junctions):
            by_link[each.id.from_link].append(each)
        self.groups: dict[MovementId, LaneGroup] = {
            each.id: LaneGroup(link, _shared_lanes(each, own))
            for link, own in by_link.items()
            for each in own
        }

    def links_before(self, link: str) -> list[str]:
        """The approach's other links, against the traffic."""
        found = [link]
        while (before := self._before.get(found[-1])) and before.id.from_link not in found:
            found.append(before.id.from_link)
        return found[1:]

    def storage_m(self, group: LaneGroup, has_through: bool) -> float:
        """Back to the junction before, or for turn lanes to where they leave the other lanes."""
        link, lanes, seen = group.link, set(group.lanes), {group.link}
        length_m = self._links[link].length_m
        while (before := self._before.get(link)) and before.id.from_link not in seen:
            feeding = {each.from_lane for each in before.connections if each.to_lane in lanes}
            fed = {each.to_lane for each in before.connections if each.from_lane in feeding}
            if not feeding or (fed - lanes and not has_through):
                break
            seen.add(link := before.id.from_link)
            lanes, length_m = feeding, length_m + self._links[link].length_m
        return length_m


def _shared_lanes(movement: Movement, of_link: list[Movement]) -> frozenset[int]:
    lanes = {each.from_lane for each in movement.connections}
    for other in 2 * of_link:  # twice, since a later one can join two earlier ones
        if not lanes.isdisjoint(own := {each.from_lane for each in other.connections}):
            lanes |= own
    return frozenset(lanes)
