"""Finds a GMNS network's zones, and their centroids."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from engine.formats.gmns.values import id_in
from engine.formats.records import Record
from engine.formats.remarks import Remarks
from engine.formats.sheets import heading
from engine.network.streets import U_TURN, Way


def find_zones(
    nodes: Mapping[str, Record], ways: Sequence[Way], remarks: Remarks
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
    # Where only a few zones hold a node with their own id, that is chance.
    namesakes = {zone for zone, own in members.items() if zone in own}
    is_rule = len(namesakes) > len(members) / 2
    zones = {
        zone: [node for node in own if node in marked or (is_rule and node == zone)] or own
        for zone, own in members.items()
    }
    narrowed = [zone for zone, own in members.items() if zones[zone] != own]
    remarks.count("Zones of several nodes whose trips use only the centroid", len(narrowed))
    return zones, centroids
