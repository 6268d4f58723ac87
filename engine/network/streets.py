"""Streets, and the ways from one into another, apart from the tables that they were read from."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import zip_longest

from engine.network.elements import DrivingSide, Point, bearing_deg
from engine.network.sections import Section

LEFT, STRAIGHT, RIGHT, U_TURN = "lsrt"  # SUMO's letters for directions on the map
_TURN_DEG, _U_TURN_DEG = 45, 160


class Control(Enum):
    """What a driver meets at the stop line."""

    FREE = auto()
    YIELD = auto()
    STOP = auto()
    TWO_WAY_STOP = auto()  # a stop sign, at a junction where some approach has none
    ALL_WAY_STOP = auto()
    SIGNAL = auto()
    SIGNAL_WITH_TURN_ON_RED = auto()


STOPS = (Control.STOP, Control.TWO_WAY_STOP, Control.ALL_WAY_STOP)
SIGNALS = (Control.SIGNAL, Control.SIGNAL_WITH_TURN_ON_RED)


@dataclass(frozen=True)
class Node:
    place: Point
    control: Control | None = None
    is_centroid: bool = False  # no traffic passes through it
    signal: str = ""  # of a controller that runs several junctions
    radius_m: float | None = None  # of its corners


@dataclass
class Street:
    """One direction of a link."""

    id: str
    start: str
    end: str
    name: str
    shape: list[Point]
    is_to_scale: bool  # whether the shape is about as long as the sections are
    through_lanes: list[int]
    sections: list[Section]
    control: Control | None = None  # at its end, for the ways that state none
    is_dead_end: bool = False  # else one that starts no way is given all turns
    ring: str = ""  # the roundabout of whose ring it is a part

    @property
    def pockets(self) -> list[int]:
        return [lane for lane in self.sections[-1].lanes if lane not in self.through_lanes]


@dataclass(frozen=True)
class Way:
    """A movement. `lanes` pairs those at the stop line with those that receive them."""

    id: str
    start: Street
    end: Street
    lanes: list[tuple[int, int]]
    direction: str = ""  # empty unless the files state it
    control: Control | None = None


def drawn_direction(start: Street, end: Street) -> str:
    turn_deg = (bearing_deg(*end.shape[:2]) - bearing_deg(*start.shape[-2:]) + 180) % 360 - 180
    if abs(turn_deg) > _U_TURN_DEG or end.end == start.start:
        return U_TURN
    if abs(turn_deg) < _TURN_DEG:
        return STRAIGHT
    return RIGHT if turn_deg > 0 else LEFT


def usual_lanes(street: Street, section: Section, direction: str, side: DrivingSide) -> list[int]:
    """A turn takes the pockets on its side, or else the outer lane. Through traffic takes none."""
    through = [n for n in section.lanes if n in street.through_lanes] or list(section.lanes)
    if direction == STRAIGHT:
        return through
    if direction == U_TURN:
        return [section.lanes[0] if side == "right" else section.lanes[-1]]
    if direction == LEFT:
        return [lane for lane in section.lanes if lane < through[0]] or through[:1]
    return [lane for lane in section.lanes if lane > through[-1]] or through[-1:]


def usual_exits(street: Street, count: int, direction: str, side: DrivingSide) -> list[int]:
    """The lanes that receive `count` lanes of traffic."""
    lanes = usual_lanes(street, street.sections[0], STRAIGHT, side)
    keeps_right = direction == RIGHT or (direction, side) == (U_TURN, "left")
    return lanes[-count:] if keeps_right else lanes[:count]


def paired(entries: Sequence[int], exits: Sequence[int], direction: str) -> list[tuple[int, int]]:
    """Each entry gets one exit. Where exits are too few, the last is shared."""
    own = exits[-len(entries) :] if direction == RIGHT else exits[: len(entries)]
    return list(zip_longest(entries, own, fillvalue=own[-1]))
