"""Holds the parts of a UTDF file against each other."""

from collections.abc import Mapping, Sequence
from statistics import median

from engine.formats.remarks import Remarks
from engine.formats.utdf.faults import Consequence
from engine.formats.utdf.lane_groups import LaneGroup, host_of
from engine.formats.utdf.records import LANES, PHASES, TIMEPLANS, Records, UtdfFile
from engine.formats.utdf.roads import NodeType, Roads
from engine.network.compass import HEADINGS_DEG
from engine.network.controller import ROUNDING_S, Controller
from engine.network.elements import bearing_deg
from engine.wording import abridged

_OUT_OF_SCALE = 5  # times longer or shorter than drawn, beyond what the file's other links are
_BEYOND_THE_LINK = 5  # a pocket may run back past a bend, but not this many times its link
_LONGEST_POCKET_M = 500
_OPPOSITE_DEG = 150
_LONGEST_CROSSING_S = 120  # a rare call may hold a short cycle up


def groups_on_the_roads(
    file: UtdfFile, roads: Roads, groups: Mapping[str, list[LaneGroup]]
) -> dict[str, list[LaneGroup]]:
    """By node, for the nodes whose movements all have their links."""
    kept = {}
    for node, own in groups.items():
        with file.faults.tolerated(node, Consequence.GUESSED_LANES):
            for group in own:
                _require_links(file[LANES].of(node), roads, group)
            kept[node] = own
    return kept


def _require_links(own: Records, roads: Roads, group: LaneGroup) -> None:
    if group.node not in roads.types:
        raise own.error("The row", "DATA", "has no match in [Nodes].")
    for record, ends in (
        ("Up Node", (group.up_node, group.node)),
        ("Dest Node", (group.node, group.dest_node)),
    ):
        if not all(ends):
            raise own.error(record, group.column, "is missing.")
        if ends not in roads.by_ends and (group.lanes or group.volume_vph):
            cause = f"needs a link from node {ends[0]} to node {ends[1]}, which [Links] lacks."
            raise own.error(record, group.column, cause)


def warn_if_cut_off(file: UtdfFile, roads: Roads, remarks: Remarks) -> None:
    """A file that ends at the end of a line looks whole, but for what it lacks."""
    signals = [node for node in roads.junctions if roads.types[node] is NodeType.SIGNAL]
    last = file[PHASES] if file[PHASES].rows else file[LANES]
    *others, (node, records) = last.rows.items()
    rests = (
        list(own)[len(records) :] for _, own in others if list(own)[: len(records)] == list(records)
    )
    missing = min(rests, key=len, default=[])
    if signals and not file[TIMEPLANS].rows:
        remarks.warn(f"{file.name} has signals but no [Timeplans]. It may be cut off.")
    elif missing and last.name == PHASES:
        remarks.warn(
            f"{file.name} may be cut off: it ends in [Phases] of node {node}, which lacks "
            f"{abridged(missing)}."
        )
    if without_lanes := [node for node in signals if node not in file[LANES].rows]:
        remarks.warn(
            f"{file.name} has no [Lanes], and so no volumes, for these signals: "
            f"{abridged(without_lanes, 20)}."
        )


def warn_of_lengths(
    roads: Roads, groups: Mapping[str, Sequence[LaneGroup]], remarks: Remarks
) -> None:
    """In the file's own unit. They are used as they are."""
    scale = median([road.length_m / road.drawn_m for road in roads.by_ends.values()] or [1])
    for road in roads.by_ends.values():
        if not 1 / _OUT_OF_SCALE < road.length_m / road.drawn_m / scale < _OUT_OF_SCALE:
            stated, drawn = road.length_m / roads.unit_m, road.drawn_m / roads.unit_m
            remarks.warn_of(
                "Links whose Distance is used, though it is far from their drawn length",
                f"from node {road.start} to {road.end} ({stated:.0f} against {drawn:.0f})",
            )
    for group in (each for own in groups.values() for each in own):
        if link := roads.by_ends.get((group.up_node, group.node)):
            longest_m = max(_BEYOND_THE_LINK * link.length_m, _LONGEST_POCKET_M)
            if group.storage * roads.unit_m > longest_m:
                remarks.warn_of(
                    "Pockets that are far longer than their link, and fill all of it",
                    f"Storage {group.column} of node {group.node} ({group.storage:g} on a "
                    f"Distance of {link.length_m / roads.unit_m:.0f})",
                )


def warn_of_movements(
    file: UtdfFile, roads: Roads, groups: Mapping[str, Sequence[LaneGroup]], remarks: Remarks
) -> None:
    """What a deleted cell or a lost minus sign leaves behind."""
    for node, own in groups.items():
        is_counted = any(group.volume_vph for group in own)
        for group in own:
            approach = [each for each in own if each.approach == group.approach]
            host = host_of(group, approach)
            if is_counted and host and not file[LANES].of(node).text("Volume", group.column):
                remarks.warn_of("Movements with a lane but a blank Volume, taken as 0", group.id)
            if group.turn == "T" and host and host is not group and not host.shared:
                case = f"{group.id} ({group.volume_vph:,.0f} an hour)"
                remarks.warn_of("Through traffic with 0 Lanes, put on the lane beside it", case)
        for heading, up_node in dict.fromkeys((g.approach, g.up_node) for g in own if g.lanes):
            drawn_deg = bearing_deg(*roads.by_ends[up_node, node].shape[-2:])
            if abs((drawn_deg - HEADINGS_DEG[heading] + 180) % 360 - 180) > _OPPOSITE_DEG:
                case = f"{node} {heading} (from node {up_node}, heading {drawn_deg:.0f}°)"
                remarks.warn_of("Approaches that the coordinates draw the other way round", case)


def warn_of_minimums(controllers: Sequence[Controller], remarks: Remarks) -> None:
    for controller in controllers:
        for phase in controller.phases:
            if phase.green_s + ROUNDING_S < phase.min_green_s <= controller.cycle_s:
                remarks.warn_of(
                    "Phases whose MinGreen is longer than the green that their split leaves",
                    f"D{phase.number} of node {controller.id} "
                    f"({phase.min_green_s:g} s against {phase.green_s:g} s)",
                )


def impossible_limit(controller: Controller) -> str:
    """A minimum or a crossing time that is longer than the whole cycle. Empty if there is none."""
    for phase in controller.phases:
        crossing_s = phase.crossing_s
        for record, time_s in (("MinGreen", phase.min_green_s), ("Walk + DontWalk", crossing_s)):
            if time_s > max(controller.cycle_s, _LONGEST_CROSSING_S * (time_s == crossing_s)):
                return (
                    f"node {controller.id} ({record} D{phase.number} is {time_s:g} s against a "
                    f"green of {phase.green_s:g} s in a cycle of {controller.cycle_s:g} s)"
                )
    return ""
