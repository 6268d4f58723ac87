"""What a signal controls: paths across its junctions, crosswalks, and their conflicts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from engine.network.elements import CAR, Connection, LanePair, MovementId, Network, Turn
from engine.network.places import street_names
from engine.signals.design.lane_flows import MAX_LANES

_MAX_SKEW_DEG = 45


class Crosswalk(NamedTuple):
    signal: str
    indices: tuple[int, ...]
    links: frozenset[str]  # that it crosses
    foes: frozenset[LanePair]


class Conflicts(NamedTuple):
    foes: Set[frozenset[LanePair]]  # paths that cross or merge
    yields_to: Mapping[LanePair, Sequence[LanePair]]
    crosswalks: Sequence[Crosswalk]
    lengths_m: Mapping[LanePair, float] = {}  # across the junction


@dataclass(frozen=True, eq=False)
class Site:
    signal: str
    name: str  # of its junction, for messages
    network: Network
    paths: Mapping[LanePair, Connection]
    crosswalks: Sequence[Crosswalk]
    conflicts: Conflicts

    def turn(self, path: LanePair) -> Turn:
        return self.network.movements[path.movement].turn

    @cached_property
    def foes(self) -> list[tuple[LanePair, LanePair]]:
        return [
            (one, other)
            for one, other in combinations(self.paths, 2)
            if frozenset((one, other)) in self.conflicts.foes
            or (one.to_link, one.to_lane) == (other.to_link, other.to_lane)
        ]

    @cached_property
    def conflicting_movements(self) -> dict[MovementId, set[MovementId]]:
        """Those of other approaches."""
        conflicts = defaultdict(set)
        for one, other in self.foes:
            if one.from_link != other.from_link:
                conflicts[one.movement].add(other.movement)
                conflicts[other.movement].add(one.movement)
        return dict(conflicts)

    def yields(self, path: LanePair, foe: LanePair) -> bool:
        return foe in self.conflicts.yields_to.get(path, ())

    def may_filter(self, path: LanePair, foe: LanePair, protected: Set[MovementId]) -> bool:
        """Whether `path` may share a green with its foe, by waiting for gaps."""
        turn = self.turn(path)
        if not self.yields(path, foe):
            return False
        if turn is Turn.U_TURN or path.from_link == foe.from_link:
            return True
        is_parallel = abs((self._angle_deg(path, foe) + 90) % 180 - 90) < _MAX_SKEW_DEG
        return turn is not Turn.THROUGH and is_parallel and path.movement not in protected

    def may_pass(self, path: LanePair, walk: Crosswalk, protected: Set[MovementId]) -> bool:
        """Turning drivers give way to pedestrians on the street that they enter."""
        is_entering = self.turn(path) is not Turn.THROUGH and path.from_link not in walk.links
        return is_entering and path.movement not in protected

    @cached_property
    def opposing(self) -> dict[MovementId, MovementId]:
        """By left turn: the through movement that it crosses. One of cars, where there are two."""
        found = {}
        for pair in sorted(self.foes, key=lambda pair: sum(map(self.is_for_cars, pair))):
            for left, through in (pair, pair[::-1]):
                is_facing = abs(self._angle_deg(left, through) - 180) < _MAX_SKEW_DEG
                if is_facing and (self.turn(left), self.turn(through)) == (Turn.LEFT, Turn.THROUGH):
                    found[left.movement] = through.movement
        return found

    def is_for_cars(self, path: LanePair) -> bool:
        classes = self.paths[path].vehicle_classes
        return classes is None or CAR in classes

    def _angle_deg(self, one: LanePair, other: LanePair) -> float:
        first, second = (self.network.links[each.from_link] for each in (one, other))
        return (first.final_bearing_deg - second.final_bearing_deg) % 360


def find_sites(network: Network, conflicts: Conflicts) -> dict[str, Site]:
    """By signal. One that separates no two streams, such as a ramp meter, is left as it is."""
    paths: dict[str | None, dict[LanePair, Connection]] = defaultdict(dict)
    for movement in network.movements.values():
        for each in movement.connections:
            paths[each.signal][LanePair(*movement.id, each.from_lane, each.to_lane)] = each
    places, sites = street_names(network), {}
    for signal in filter(paths.__contains__, network.signals):
        junction = network.movements[next(iter(paths[signal])).movement].junction
        name = f"{junction} ({places[junction]})" if junction in places else junction
        walks = [each for each in conflicts.crosswalks if each.signal == signal]
        site = Site(signal, name, network, paths[signal], walks, conflicts)
        separates = walks or any(one.from_link != other.from_link for one, other in site.foes)
        if separates and all(path.from_lane < MAX_LANES for path in site.paths):
            sites[signal] = site
    return sites
