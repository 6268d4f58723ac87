"""Settles each junction's kind of control, from what its node, links and movements state."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set

from engine.formats.remarks import Remarks
from engine.network.streets import (
    SIGNALS,
    STOPS,
    STRAIGHT,
    Control,
    Node,
    Street,
    Way,
    drawn_direction,
)

# Of two drivers whose paths cross, the one of lower rank gives way. As an edge's priority, only 0
# makes netconvert put up a stop sign.
STOP_RANK, YIELD_RANK, FREE_RANK = range(3)


def rank(control: Control | None) -> int:
    if control in STOPS:
        return STOP_RANK
    return YIELD_RANK if control is Control.YIELD else FREE_RANK


class Controls:
    """A movement's word counts for more than its link's, and that for more than the node's."""

    def __init__(
        self,
        nodes: Mapping[str, Node],
        streets: Iterable[Street],
        ways: Iterable[Way],
        timed: Set[str],
        remarks: Remarks,
    ) -> None:
        self._nodes, self._remarks = nodes, remarks
        self._ways: dict[str, list[Way]] = defaultdict(list)
        for way in ways:
            self._ways[way.start.id].append(way)
        approaches: dict[str, list[Street]] = defaultdict(list)
        neighbours = defaultdict(set)
        for street in streets:
            approaches[street.end].append(street)
            neighbours[street.start].add(street.end)
            neighbours[street.end].add(street.start)
        self.ranks: dict[str, int] = {}  # of the approaches to signed junctions
        self.signed: set[str] = set()  # the junctions where it is known who gives way
        self._blank: dict[str, Control] = {}  # what a blank means, by node
        self.node_types = {  # SUMO's
            name: "priority"
            if len(neighbours[name]) == 1 or nodes[name].is_centroid
            else self._settle(name, approaches[name], timed)
            for name in nodes
            if name in neighbours
        }

    def at(self, street: Street, way: Way | None) -> Control | None:
        return (way.control if way else None) or street.control or self._blank.get(street.end)

    def _stated(self, street: Street) -> list[Control | None]:
        return [self.at(street, way) for way in self._ways[street.id]] or [self.at(street, None)]

    def _settle(self, name: str, approaches: Sequence[Street], timed: Set[str]) -> str:
        own = self._nodes[name].control
        stated = {control for street in approaches for control in self._stated(street)}
        if name in timed or own in SIGNALS or stated & set(SIGNALS):
            self._blank[name] = own if own and own in SIGNALS else Control.SIGNAL
            has_turn_on_red = Control.SIGNAL_WITH_TURN_ON_RED in {own, *stated}
            return "traffic_light_right_on_red" if has_turn_on_red else "traffic_light"
        has_signs = any(rank(control) < FREE_RANK for control in stated)
        if own is Control.ALL_WAY_STOP or Control.ALL_WAY_STOP in stated:
            self._blank[name] = Control.ALL_WAY_STOP
        elif own and Control.FREE in stated and not has_signs:
            self._blank[name] = own  # the files name the main road, so the signs face the others
        ranks = {street.id: self._rank(street) for street in approaches}
        controls = {control for street in approaches for control in self._stated(street)}
        if set(ranks.values()) == {STOP_RANK} and Control.TWO_WAY_STOP not in {own, *controls}:
            self.signed.add(name)
            return "allway_stop"
        if len(set(map(rank, controls))) > 1:
            self.signed.add(name)
            self.ranks |= ranks
            return "priority_stop" if STOP_RANK in ranks.values() else "priority"
        lowest = min(map(rank, {own, *controls}))
        if lowest < FREE_RANK:
            self._remarks.note("Stop or yield junctions whose main road is guessed", name)
        return "priority_stop" if lowest == STOP_RANK else "priority"

    def _rank(self, street: Street) -> int:
        """An approach has the rank of its through movement, or else of its lowest."""
        ahead = [
            self.at(street, way)
            for way in self._ways[street.id]
            if (way.direction or drawn_direction(street, way.end)) == STRAIGHT
        ]
        return min(map(rank, ahead or self._stated(street)))
