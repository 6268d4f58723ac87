"""Junctions, links, lanes and movements."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

if TYPE_CHECKING:
    from engine.network.fixed_time import SignalControl

DrivingSide = Literal["right", "left"]
Point = tuple[float, float]
CAR, BUS = "passenger", "bus"


def bearing_deg(start: Point, end: Point) -> float:
    return math.degrees(math.atan2(end[0] - start[0], end[1] - start[1])) % 360


class Turn(StrEnum):
    """What a movement does. `LEFT` crosses opposing traffic, whichever side people drive on."""

    LEFT = "left"
    THROUGH = "through"
    RIGHT = "right"
    U_TURN = "u-turn"


# The order of an approach's turns, from the middle of the street to the kerb.
FROM_THE_MIDDLE = (Turn.U_TURN, Turn.LEFT, Turn.THROUGH, Turn.RIGHT)


class MovementId(NamedTuple):
    from_link: str
    to_link: str


class LanePair(NamedTuple):
    """Names a path across a junction."""

    from_link: str
    to_link: str
    from_lane: int
    to_lane: int

    @property
    def movement(self) -> MovementId:
        return MovementId(self.from_link, self.to_link)


@dataclass(frozen=True)
class Junction:
    id: str
    x_m: float
    y_m: float


@dataclass(frozen=True)
class Lane:
    speed_mps: float
    vehicle_classes: frozenset[str] | None = None  # None admits every class

    def admits(self, vehicle_class: str) -> bool:
        return self.vehicle_classes is None or vehicle_class in self.vehicle_classes


class Bpr(NamedTuple):
    """A static cost: free_s × (1 + b × (flow / capacity) ^ power) + fixed_s."""

    free_s: float
    capacity_vph: float
    b: float
    power: float
    fixed_s: float = 0.0  # tolls and distance, as time


@dataclass(frozen=True)
class Link:
    """One direction of a street. Lane 0 runs along the kerb."""

    id: str
    from_junction: str
    to_junction: str
    length_m: float
    lanes: tuple[Lane, ...]
    shape: tuple[Point, ...]
    street: str = ""
    cost: Bpr | None = None  # where the file states one
    is_connector: bool = False  # it ties a zone to the streets, and is not one itself

    @property
    def speed_mps(self) -> float:
        return max(lane.speed_mps for lane in self.lanes)

    @property
    def final_bearing_deg(self) -> float:
        """The heading at the stop line, clockwise from north."""
        return bearing_deg(*self.shape[-2:])

    @property
    def first_bearing_deg(self) -> float:
        return bearing_deg(*self.shape[:2])

    def admits(self, vehicle_class: str) -> bool:
        return any(lane.admits(vehicle_class) for lane in self.lanes)


@dataclass(frozen=True)
class Connection:
    """A path across a junction from one lane to another."""

    from_lane: int
    to_lane: int
    signal: str | None = None
    signal_index: int = -1
    vehicle_classes: frozenset[str] | None = None  # None admits every class


@dataclass(frozen=True)
class Movement:
    id: MovementId
    junction: str
    turn: Turn
    connections: tuple[Connection, ...]

    @property
    def is_signalized(self) -> bool:
        return any(connection.signal is not None for connection in self.connections)

    def admits(self, vehicle_class: str) -> bool:
        return any(
            connection.vehicle_classes is None or vehicle_class in connection.vehicle_classes
            for connection in self.connections
        )


class Projection(NamedTuple):
    """Ties a network to the globe: its coordinates are those of PROJ's `definition`, shifted."""

    definition: str
    shift_m: Point


@dataclass(frozen=True)
class Network:
    """Every mapping is ordered by id. Stored per-link and per-movement arrays rely on that."""

    junctions: Mapping[str, Junction]
    links: Mapping[str, Link]
    movements: Mapping[MovementId, Movement]
    signals: Mapping[str, "SignalControl"]
    driving_side: DrivingSide
    projection: Projection | None = None
    has_coordinates: bool = True  # else positions are made up, and no turn is known to be left
    # From the user or from count sheets. They stand in place of the names of a junction's streets.
    junction_names: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        junctions: Iterable[Junction],
        links: Iterable[Link],
        movements: Iterable[Movement],
        signals: Iterable["SignalControl"] = (),
        driving_side: DrivingSide = "right",
        projection: Projection | None = None,
        has_coordinates: bool = True,
    ) -> Self:
        return cls(
            dict(sorted({junction.id: junction for junction in junctions}.items())),
            dict(sorted({link.id: link for link in links}.items())),
            dict(sorted({movement.id: movement for movement in movements}.items())),
            dict(sorted({timing.signal: timing for timing in signals}.items())),
            driving_side,
            projection,
            has_coordinates,
        )

    @property
    def banned_turn_name(self) -> str:
        """What locals call the turn across opposing traffic."""
        return "left" if self.driving_side == "right" else "right"

    def turn_name(self, turn: Turn) -> str:
        names = {Turn.LEFT: self.banned_turn_name, Turn.RIGHT: self.driving_side}
        return names.get(turn, "U-turn" if turn is Turn.U_TURN else "through")


@dataclass(frozen=True)
class Zone:
    """A place where trips start and end. A driver takes whichever of its links is quickest."""

    name: str
    entry_links: tuple[str, ...]
    exit_links: tuple[str, ...]
    is_mid_block: bool = False  # trips join and leave halfway along the link
    # Where a file states them, a matrix's trips are shared out among the links by these instead.
    entry_weights: tuple[float, ...] = field(default=(), compare=False)
    exit_weights: tuple[float, ...] = field(default=(), compare=False)

    @classmethod
    def of_link(cls, link: str) -> Self:
        return cls(f"link {link}", (link,), (link,))

    @classmethod
    def joining(cls, name: str, parts: Collection[Self]) -> Self:
        entries = dict.fromkeys(link for part in parts for link in part.entry_links)
        exits = dict.fromkeys(link for part in parts for link in part.exit_links)
        return cls(f"zone {name}", tuple(entries), tuple(exits))
