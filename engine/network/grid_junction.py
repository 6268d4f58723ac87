"""Lane use and signal program of one grid junction, which may lack some arms."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from engine.network.elements import Connection, Movement, MovementId, Turn
from engine.network.grid_settings import GridSettings
from engine.network.timing import Phase, Timing

NORTH, EAST, SOUTH, WEST = range(4)
_ACROSS_TRAFFIC = (Turn.LEFT, Turn.U_TURN)


@dataclass(frozen=True)
class Arm:
    inbound: str
    outbound: str


class _Path(NamedTuple):
    id: MovementId
    from_side: int
    turn: Turn
    lanes: list[tuple[int, int]]
    is_opposed: bool


def design_junction(
    junction: str, arms: Mapping[int, Arm], settings: GridSettings
) -> tuple[list[Movement], Timing | None]:
    """Return the movements between `arms` and, where three or more arms meet, their signal."""
    paths = [path for side in sorted(arms) for path in _paths_from(side, arms, settings)]
    signal = junction if len(arms) >= 3 else None
    movements, index = [], 0
    for path in paths:
        connections = tuple(
            Connection(from_lane, to_lane, signal, index + offset if signal else -1)
            for offset, (from_lane, to_lane) in enumerate(path.lanes)
        )
        index += len(connections)
        movements.append(Movement(path.id, junction, path.turn, connections))
    return movements, Timing(junction, _phases(paths, settings), program="0") if signal else None


def _paths_from(side: int, arms: Mapping[int, Arm], settings: GridSettings) -> list[_Path]:
    clockwise = 1 if settings.driving_side == "right" else -1
    sides = {
        Turn.RIGHT: (side - clockwise) % 4,
        Turn.THROUGH: (side + 2) % 4,
        Turn.LEFT: (side + clockwise) % 4,
    }
    exits = {turn: arms[to_side] for turn, to_side in sides.items() if to_side in arms}
    if len(arms) == 2:  # a bend is just the street going on
        exits = {Turn.THROUGH: next(iter(exits.values()))}
    elif settings.u_turns:
        exits[Turn.U_TURN] = arms[side]
    lanes = _lane_use(set(exits), settings)
    is_opposed = sides[Turn.THROUGH] in arms
    return [
        _Path(MovementId(arms[side].inbound, arm.outbound), side, turn, lanes[turn], is_opposed)
        for turn, arm in exits.items()
    ]


def _lane_use(turns: set[Turn], settings: GridSettings) -> dict[Turn, list[tuple[int, int]]]:
    lanes = [(lane, lane) for lane in range(settings.lanes)]
    has_turn_lane = settings.left_phasing == "protected" and not turns.isdisjoint(_ACROSS_TRAFFIC)
    shared = lanes[:-1] if has_turn_lane else lanes
    return {
        Turn.RIGHT: lanes[:1] if Turn.THROUGH in turns else lanes[: max(1, len(lanes) - 1)],
        Turn.THROUGH: shared,
        Turn.LEFT: lanes[-1:],
        Turn.U_TURN: lanes[-1:],
    }


def _phases(paths: list[_Path], settings: GridSettings) -> tuple[Phase, ...]:
    phases = []
    for axis in (NORTH, EAST):
        served = [path for path in paths if path.from_side % 2 == axis]
        turning = [path for path in served if path.is_opposed and path.turn in _ACROSS_TRAFFIC]
        protected = turning if settings.left_phasing == "protected" else []
        main = [path for path in served if path not in protected]
        stages = [(main, settings.through_green_s(bool(protected)), turning)]
        if protected:
            stages.append((protected, settings.protected_green_s, []))
        for green, green_s, giving_way in stages:
            state = "".join(_letter(path, green, giving_way) * len(path.lanes) for path in paths)
            amber = state.replace("G", "y").replace("g", "y")
            phases += [Phase(green_s, state), Phase(settings.amber_s, amber)]
    return tuple(phases)


def _letter(path: _Path, green: list[_Path], giving_way: list[_Path]) -> str:
    if path not in green:
        return "r"
    return "g" if path in giving_way or path.turn is Turn.U_TURN else "G"
