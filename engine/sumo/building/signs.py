"""Gives single movements their stop and yield signs, where they differ from their approach."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement

from engine.formats.sumo.crossings import lane_pair
from engine.network.elements import LanePair
from engine.signals.sites import Conflicts
from engine.sumo.building.controls import FREE_RANK, STOP_RANK


def add_prohibitions(net: Element, conflicts: Conflicts, ranks: Mapping[LanePair, int]) -> bool:
    """Make each path give way to those of higher rank. If any did not, rebuild the network."""
    wrong = {
        (first.movement, second.movement)
        for first in ranks
        for second in conflicts.yields_to.get(first, ())
        if ranks[first] > ranks.get(second, FREE_RANK) and first.from_link != second.from_link
    }
    for first, second in sorted(wrong):
        SubElement(net, "prohibition", prohibitor="->".join(first), prohibited="->".join(second))
    return bool(wrong)


def put_up_signs(net: Element, ranks: Mapping[LanePair, int]) -> None:
    """netconvert decides by approach who must stop."""
    for connection in net.findall("connection"):
        if (rank := ranks.get(lane_pair(connection))) is None:
            continue
        stops = connection.get("state") in ("s", "w")
        if stops != (rank == STOP_RANK):
            connection.set("state", "m" if stops else "s")
