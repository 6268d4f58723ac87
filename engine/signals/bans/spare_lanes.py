"""Finds the exclusive turn lanes that can carry through traffic once their turn is banned."""

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from engine.network.elements import CAR, Connection, LanePair, Movement, MovementId, Network, Turn
from engine.network.fixed_time import as_fixed_time
from engine.network.timing import GREEN, Timing


class SpareLane(NamedTuple):
    needs: frozenset[MovementId]  # it is open when all of these are closed
    through: MovementId
    connection: Connection  # under the signal of the through lane beside it

    @property
    def path(self) -> LanePair:
        return LanePair(*self.through, self.connection.from_lane, self.connection.to_lane)


def find_spare_lanes(network: Network, bannable: Set[MovementId]) -> list[SpareLane]:
    leaving, entering = defaultdict(list), defaultdict(list)
    for movement in network.movements.values():
        leaving[movement.id.from_link].append(movement)
        entering[movement.id.to_link].append(movement)
    found: list[SpareLane] = []
    for link in sorted({movement.from_link for movement in bannable}):
        ahead = [each for each in leaving[link] if each.turn is Turn.THROUGH and each.admits(CAR)]
        if ahead:
            through = max(ahead, key=lambda each: _innermost(each).from_lane)
            rivals = [each for each in entering[through.id.to_link] if each is not through]
            is_free = all(each.through.to_link != through.id.to_link for each in found)
            found += _widen(network, through, leaving[link], rivals, bannable) if is_free else []
    return found


def _innermost(movement: Movement) -> Connection:
    return max(movement.connections, key=lambda each: (each.from_lane, each.to_lane))


def _widen(
    network: Network,
    through: Movement,
    approach: Sequence[Movement],
    rivals: Sequence[Movement],
    bannable: Set[MovementId],
) -> Iterator[SpareLane]:
    """Lane by lane toward the middle of the street."""
    beside, needs = _innermost(through), frozenset[MovementId]()
    lanes, exit_lanes = (network.links[link].lanes for link in through.id)
    if beside.vehicle_classes is not None and CAR not in beside.vehicle_classes:
        return
    control = network.signals.get(beside.signal or "")
    if isinstance(control, Timing) and not control.is_list_of_stages:
        return  # its rules may depend on what each lane is for
    for step in count(1):
        new = replace(beside, from_lane=beside.from_lane + step, to_lane=beside.to_lane + step)
        if new.from_lane >= len(lanes) or new.to_lane >= len(exit_lanes):
            return
        users = [(m, c) for m in approach for c in m.connections if c.from_lane == new.from_lane]
        turns = {movement.id for movement, _ in users if movement.id in bannable}
        # A U-turn may stay in the lane if it does not wait there for a green of its own.
        is_vacated = all(
            m.id in turns or (m.turn is Turn.U_TURN and _together(network, c, new, GREEN))
            for m, c in users
        )
        is_taken = any(
            c.to_lane == new.to_lane and c.signal and _together(network, c, new, "G")
            for movement in rivals
            for c in movement.connections
        )
        is_for_cars = lanes[new.from_lane].admits(CAR) and exit_lanes[new.to_lane].admits(CAR)
        if not (turns and is_vacated and is_for_cars) or is_taken:
            return
        needs |= turns
        yield SpareLane(needs, through.id, new)


def _together(network: Network, one: Connection, other: Connection, letters: str) -> bool:
    """Whether both can show one of these letters at the same time."""
    if not one.signal or one.signal != other.signal or one.signal not in network.signals:
        return True
    return any(
        phase.state[one.signal_index] in letters and phase.state[other.signal_index] in letters
        for phase in as_fixed_time(network.signals[one.signal]).phases
    )
