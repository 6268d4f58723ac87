"""A junction as a traffic engineer describes it: approaches, lane groups and crosswalks."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from engine.network.elements import MovementId, Turn


class JunctionControl(StrEnum):
    SIGNAL = "signal"
    SIGNS = "signs"  # stop or yield, or none at all
    ROUNDABOUT = "roundabout"


class Sign(StrEnum):
    NONE = "none"
    STOP = "stop"
    YIELD = "yield"


@dataclass(frozen=True, kw_only=True)
class TurningMovement:
    """A value of None is one that the user's files do not state."""

    movement: MovementId  # at a roundabout, from the entry to the exit
    turn: Turn
    code: str  # U, L, T or R. A second left or right is L2 or R2.
    volume_vph: float | None = None
    peak_hour_factor: float | None = None
    heavy_share: float | None = None
    pedestrians_per_hour: float | None = None  # who cross its path
    bicycles_per_hour: float | None = None


@dataclass(frozen=True, kw_only=True)
class LaneGroup:
    """Lanes that share a queue, with the movements that use them, from the left."""

    movements: tuple[TurningMovement, ...]
    lanes: int
    lane_width_m: float | None = None
    storage_m: float | None = None  # of a pocket
    ideal_flow_vph: float | None = None  # of one lane
    saturation_flow_vph: float | None = None  # of the whole group, while it is protected
    permitted_saturation_flow_vph: float | None = None
    added_lost_time_s: float = 0  # beyond its yellow and red clearance. Synchro's can be negative.
    bus_stops_per_hour: float = 0  # that block one of its lanes

    @property
    def turns(self) -> str:
        """Such as L or TR."""
        return "".join(each.code for each in self.movements)


@dataclass(frozen=True, kw_only=True)
class Approach:
    name: str  # its direction of travel, such as NB
    link: str
    street: str = ""
    speed_mps: float
    grade_pct: float = 0
    is_downtown: bool = False
    sign: Sign = Sign.NONE
    lane_groups: tuple[LaneGroup, ...]
    # From kerb to kerb, across the wider of the streets to its left and right. Pedestrians walk
    # there beside its through traffic.
    crosswalk_m: float = 0


@dataclass(frozen=True, kw_only=True)
class JunctionLayout:
    id: str
    node: str = ""  # its id in a Synchro file, which differs where that is laid over a network
    control: JunctionControl
    approaches: tuple[Approach, ...]
    is_counted: bool = False


def approaches_by_link(layouts: Iterable[JunctionLayout]) -> dict[str, Approach]:
    return {approach.link: approach for layout in layouts for approach in layout.approaches}


def peak_hour_factors(layouts: Iterable[JunctionLayout]) -> dict[MovementId, float]:
    """Those that the user's files state."""
    return {
        each.movement: each.peak_hour_factor
        for approach in approaches_by_link(layouts).values()
        for group in approach.lane_groups
        for each in group.movements
        if each.peak_hour_factor
    }
