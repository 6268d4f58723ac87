"""Finds a GMNS network's zones, and their centroids."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from engine.formats.gmns.layout import U_TURN, Way
from engine.formats.gmns.values import id_in
from engine.formats.records import Record
from engine.formats.sheets import heading


def find_zones(
    nodes: Mapping[str, Record], ways: Sequence[Way]
) -> tuple[dict[str, list[str]], set[str]]:
    """Each zone's nodes, and all centroids. Where a zone has a centroid, trips use only that."""
    members = defaultdict(list)
    marked = {node for node, row in nodes.items() if "centroid" in heading(row.text("node_type"))}
    for node, row in nodes.items():
        if zone := id_in(row, "zone_id"):
            members[zone].append(node)
        elif node in marked:
            members[node].append(node)
    # Files often mark none. A centroid then has its zone's id, and nothing leads through it.
    crossed = {way.start.end for way in ways if way.direction != U_TURN}
    ends = (nodes.keys() - crossed) & members.keys() if ways else set()
    centroids = marked | ends if len(ends) > len(members) / 2 else marked
    zones = {
        zone: [node for node in own if node in marked or node == zone] or own
        for zone, own in members.items()
    }
    return zones, centroids
