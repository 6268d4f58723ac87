"""[Lanes]: the movements of each node, with their lanes, phases and volumes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import IntEnum

from engine.demand.readings import U_TURN, Column, Reading, Site
from engine.errors import InputError
from engine.formats.utdf.faults import Consequence
from engine.formats.utdf.records import LANES, LINKS, Records, UtdfFile

# From the left of the approach to its right.
TURNS = {
    "U": U_TURN,
    "L2": "hard left",
    "L": "left",
    "T": "through",
    "R": "right",
    "R2": "hard right",
}
SHARED_LEFT, SHARED_RIGHT = 1, 2  # the bits of `Shared`
FREE_PHASE = -1
MAX_PHASE, MAX_LANES = 32, 12
_MOST_VPH, _MOST_GROWTH_PCT = 30_000, 1000  # beyond what twelve lanes could carry
_LEAST_GROWTH_PCT = 10  # a smaller one was meant as a factor
_COLUMN = re.compile("(NB|SB|EB|WB|NE|NW|SE|SW)(U|L2|L|T|R2|R)")
_NO_MOVEMENTS = ("RECORDNAME", "INTID", "PED", "HOLD")


class Channel(IntEnum):
    """What a right turn meets on a slip lane."""

    NONE, YIELD, FREE, STOP, SIGNAL = range(5)


@dataclass(frozen=True)
class LaneGroup:
    node: str
    approach: str
    turn: str  # a key of TURNS
    up_node: str  # either may be empty in a file with no geometry
    dest_node: str
    lanes: int
    shared: int
    storage: float  # in the file's unit of length
    storage_lanes: int | None
    protected: tuple[int, ...]
    permitted: tuple[int, ...]
    volume_vph: float  # with its growth
    heavy_share: float
    channel: Channel
    turns_on_red: bool
    sign: int | None
    detected_phases: tuple[int, ...]
    detector_reach: float  # back from the stop line, in the file's unit of length

    @property
    def column(self) -> str:
        return self.approach + self.turn

    @property
    def id(self) -> str:
        return f"{self.node} {self.column}"


def lane_groups(file: UtdfFile) -> dict[str, list[LaneGroup]]:
    """By node, and in each approach from the left."""
    section = file[LANES]
    for name in section.columns:
        if name not in _NO_MOVEMENTS and not _COLUMN.fullmatch(name):
            raise section.error(section.head, f"the column {name} is no movement, such as NBL.")
    usual_heavy_pct = 100 * (file.settings.number("HV", most=1) or 0)
    order, found = list(TURNS), {}
    for own in section:
        with file.faults.tolerated(own.node, Consequence.GUESSED_LANES):
            found[own.node] = sorted(_groups(own), key=lambda group: order.index(group.turn))
    for node, groups in found.items():
        with file.faults.tolerated(node, Consequence.NO_VOLUMES):
            found[node] = [_with_volume(each, section.of(node), usual_heavy_pct) for each in groups]
    return found


def _with_volume(group: LaneGroup, own: Records, usual_heavy_pct: float) -> LaneGroup:
    volume_vph = own.number("Volume", group.column, most=_MOST_VPH) or 0
    growth_pct = own.number("Growth", group.column, most=_MOST_GROWTH_PCT)
    if growth_pct and growth_pct < _LEAST_GROWTH_PCT:
        raise own.error(
            "Growth", group.column, f"is {growth_pct:g}, but is a percentage, such as 105."
        )
    heavy_pct = own.number("HeavyVehicles", group.column, most=100)
    return replace(
        group,
        volume_vph=volume_vph * (100 if growth_pct is None else growth_pct) / 100,
        heavy_share=(usual_heavy_pct if heavy_pct is None else heavy_pct) / 100,
    )


def volumes_at_faults(file: UtdfFile) -> dict[str, float]:
    """For the account: those that are numbers, at nodes whose volumes are left out."""
    total_vph = 0.0
    for node in file.faults.nodes_with(Consequence.GUESSED_LANES, Consequence.NO_VOLUMES):
        own = file[LANES].of(node)
        for column in filter(_COLUMN.fullmatch, own.filled("Volume")):
            with suppress(InputError):
                total_vph += own.number("Volume", column, most=_MOST_VPH) or 0
    return {"at junctions with a fault": total_vph}


def _groups(own: Records) -> Iterator[LaneGroup]:
    """With no volumes yet."""
    own.require_whole_rows()
    for record in ("Up Node", "Dest Node", "Lanes"):
        if not own.row(record):
            raise own.error(record, "DATA", "is missing.")
    for column in dict.fromkeys(own.filled("Up Node") + own.filled("Lanes") + own.filled("Volume")):
        if not (found := _COLUMN.fullmatch(column)):
            continue
        lanes = own.whole("Lanes", column, most=MAX_LANES)
        up_node, dest_node = (own.whole(record, column) for record in ("Up Node", "Dest Node"))
        if not ((up_node and dest_node) or lanes or own.text("Volume", column).strip("*0.,")):
            continue
        yield LaneGroup(
            own.node,
            found[1],
            found[2],
            str(up_node or ""),
            str(dest_node or ""),
            lanes or 0,
            own.whole("Shared", column, most=3) or 0,
            own.number("Storage", column) or 0,
            own.whole("StLanes", column, most=MAX_LANES),
            phases_in(own, "Phase", column),
            phases_in(own, "PermPhase", column),
            0,
            0,
            Channel(own.whole("Right Channeled", column, most=max(Channel)) or 0),
            own.text("Allow RTOR", column).lower() in ("1", "1.0", "true", "yes"),
            own.whole("SignControl", column, most=3),
            phases_in(own, "DetectPhase", column),
            own.number("FirstDetect", column) or 0,
        )


def phases_in(own: Records, record: str, column: str) -> tuple[int, ...]:
    numbers = (own.whole(f"{record}{n}", column, FREE_PHASE, MAX_PHASE) for n in range(1, 5))
    return tuple(number for number in numbers if number)


def host_of(group: LaneGroup, approach: Sequence[LaneGroup]) -> LaneGroup | None:
    """Whose lanes the movement may use: its own, or a neighbour's shared one. None if closed."""
    if group.lanes:
        return group
    at = approach.index(group)
    left = next((each for each in reversed(approach[:at]) if each.lanes), None)
    right = next((each for each in approach[at + 1 :] if each.lanes), None)
    # A through lane that is shared with the left turn does not open the U-turn too.
    if right and right.shared & SHARED_LEFT and (group.turn != "U" or right.turn[0] == "L"):
        return right
    if left and left.shared & SHARED_RIGHT:
        return left
    if not group.volume_vph:
        return None
    return (left or right) if group.turn[0] == "R" else (right or left)


def volume_readings(
    file: UtdfFile, groups: Sequence[LaneGroup], links: Mapping[str, tuple[str, ...]] | None = None
) -> list[Reading]:
    """Those of one node. With `links`, by group's id, only the groups that have some."""
    site, streets = Site(groups[0].node, groups[0].node), file[LINKS].of(groups[0].node)
    return [
        Reading(
            site,
            Column(
                each.approach,
                TURNS[each.turn],
                streets.text("Name", each.approach),
                links[each.id] if links else (),
                each.lanes,
            ),
            each.volume_vph,
            each.volume_vph * each.heavy_share,
        )
        for each in groups
        if links is None or each.id in links
    ]
