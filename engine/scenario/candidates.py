"""Finds the left turns that may be banned, and groups them into candidates."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from engine.errors import SettingsError
from engine.network.elements import CAR, MovementId, Network, Turn
from engine.wording import natural_order

Unit = Literal["junction", "axis", "movement"]
UNITS: tuple[Unit, ...] = get_args(Unit)


@dataclass(frozen=True)
class Candidate:
    """Movements of one junction that are banned together."""

    id: str
    junction: str
    movements: tuple[MovementId, ...]


def left_turns_by_junction(
    network: Network, *, signalized_only: bool, with_u_turns: bool, excluded: Collection[str]
) -> dict[str, list[MovementId]]:
    """The left turns that cars can make, leaving out bends where there is no other way on."""
    drivable = [movement for movement in network.movements.values() if movement.admits(CAR)]
    ways_on = Counter(move.id.from_link for move in drivable if move.turn is not Turn.U_TURN)
    turns = defaultdict(list)
    for movement in drivable:
        if (
            movement.turn is Turn.LEFT
            and ways_on[movement.id.from_link] > 1
            and movement.junction not in excluded
            and (movement.is_signalized or not signalized_only)
        ):
            turns[movement.junction].append(movement.id)
    approaches = {turn.from_link for own in turns.values() for turn in own}
    for movement in drivable:
        if with_u_turns and movement.turn is Turn.U_TURN and movement.id.from_link in approaches:
            turns[movement.junction].append(movement.id)
    return {junction: turns[junction] for junction in sorted(turns, key=natural_order)}


def listed_turns(
    network: Network, given: Sequence[Sequence[str]], where: str
) -> tuple[MovementId, ...]:
    """The turns that the user names. With none and no coordinates, all that offer a choice."""
    movements = network.movements
    if not given:
        if network.has_coordinates:
            return ()
        ways_on = Counter(turn.from_link for turn in movements)
        choices = (turn for turn in movements if ways_on[turn.from_link] > 1)
        return tuple(sorted(choices, key=lambda turn: natural_order(" ".join(turn))))
    by_name: dict[tuple[str, ...], list[MovementId]] = defaultdict(list)
    for turn, movement in movements.items():
        start, end = (network.links[link] for link in turn)
        by_name[turn].append(turn)
        by_name[start.from_junction, movement.junction, end.to_junction].append(turn)
    for wrong in (names for names in given if tuple(names) not in by_name):
        kind = "links" if len(wrong) == 2 else "junctions"
        cause = f"the network has no turn along the {kind} {', '.join(wrong)}."
        raise SettingsError({"candidates.turns": cause}, where)
    return tuple(dict.fromkeys(turn for names in given for turn in by_name[tuple(names)]))


def single_turn(network: Network, turn: MovementId) -> Candidate:
    junction = network.movements[turn].junction
    return Candidate(f"{junction}:{turn.from_link}-{turn.to_link}", junction, (turn,))


def named_turn(network: Network, turn: MovementId) -> Candidate:
    junction, name = network.movements[turn].junction, movement_names(network, [turn])[turn]
    return Candidate(f"{junction}:{name.replace(' ', '-')}", junction, (turn,))


def group_turns(
    network: Network, junction: str, turns: list[MovementId], unit: Unit
) -> Iterator[Candidate]:
    """Yield `B2`; or `B2:NS` and `B2:EW`; or `B2:NB` (from the northbound approach) and so on."""
    if unit == "junction":
        yield Candidate(junction, junction, tuple(turns))
        return
    bearings = {turn: network.links[turn.from_link].final_bearing_deg for turn in turns}
    if unit == "axis":
        groups = [(_axis_name(bearings[axis[0]]), axis) for axis in _axes(bearings)]
    else:
        lefts = [turn for turn in turns if network.movements[turn].turn is Turn.LEFT]
        own = {turn: [turn] for turn in lefts}
        for u_turn in (turn for turn in turns if turn not in own):
            own[next(turn for turn in lefts if turn.from_link == u_turn.from_link)].append(u_turn)
        groups = [(approach_name(bearings[turn]), group) for turn, group in own.items()]
    seen: Counter[str] = Counter()
    for name, group in sorted(groups):
        seen[name] += 1
        suffix = seen[name] if seen[name] > 1 else ""
        yield Candidate(f"{junction}:{name}{suffix}", junction, tuple(group))


def movement_names(network: Network, movements: Iterable[MovementId]) -> dict[MovementId, str]:
    """Such as "NB left". Where two would be called the same, the second gets a number."""
    names, seen = {}, Counter[str]()
    for movement in movements:
        approach = approach_name(network.links[movement.from_link].final_bearing_deg)
        name = f"{approach} {network.turn_name(network.movements[movement].turn)}"
        seen[name] += 1
        names[movement] = name + (f" {seen[name]}" if seen[name] > 1 else "")
    return names


def _axes(bearings_deg: dict[MovementId, float]) -> list[list[MovementId]]:
    """Group approaches that face each other. Fixed compass sectors would split a diagonal."""
    axes: list[list[MovementId]] = []
    for turn, bearing_deg in bearings_deg.items():
        for axis in axes:
            if abs((bearing_deg - bearings_deg[axis[0]] + 90) % 180 - 90) < 40:
                axis.append(turn)
                break
        else:
            axes.append([turn])
    return axes


def approach_name(bearing_deg: float) -> str:
    return ("NB", "EB", "SB", "WB")[int((bearing_deg + 45) // 90) % 4]


def _axis_name(bearing_deg: float) -> str:
    return "NS" if approach_name(bearing_deg) in ("NB", "SB") else "EW"
