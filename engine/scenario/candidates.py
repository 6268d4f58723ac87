"""Finds the left turns that may be banned, and groups them into candidates."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from engine.network.elements import CAR, MovementId, Network, Turn

Unit = Literal["junction", "axis", "movement"]
UNITS: tuple[Unit, ...] = get_args(Unit)
Bans = frozenset[int]  # positions in a list of candidates
PLT: Bans = frozenset()


def pack(bans: Bans) -> bytes:
    """The stored form: bit i, counted from the lowest of the first byte, is candidate i."""
    mask = sum(1 << index for index in bans)
    return mask.to_bytes((mask.bit_length() + 7) // 8, "little")


def unpack(packed: bytes) -> Bans:
    bits = np.unpackbits(np.frombuffer(packed, np.uint8), bitorder="little")
    return frozenset(bits.nonzero()[0].tolist())


@dataclass(frozen=True)
class Candidate:
    """Movements of one junction that are banned together."""

    id: str
    junction: str
    movements: tuple[MovementId, ...]


def left_turns_by_junction(
    network: Network, *, signalized_only: bool, excluded: Collection[str]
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
    return {junction: turns[junction] for junction in sorted(turns, key=_natural_order)}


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
        groups = [(approach_name(bearings[turn]), [turn]) for turn in turns]
    seen: Counter[str] = Counter()
    for name, group in sorted(groups):
        seen[name] += 1
        suffix = seen[name] if seen[name] > 1 else ""
        yield Candidate(f"{junction}:{name}{suffix}", junction, tuple(group))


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


def _natural_order(name: str) -> list[str]:
    return [part.zfill(24) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
