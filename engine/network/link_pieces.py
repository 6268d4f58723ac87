"""Links that an import cut into pieces, where their lanes change, and roundabouts that it built.

The piece that reaches the junction keeps the link's id. Those before it are `ID~1`, `ID~2` and so
on, against the traffic, and each ends at a junction that has its own id.

A link with median openings has the parts `ID+1` and so on, which end at `ID+U1` and so on.
The nodes of a roundabout's ring are `ID`, `ID@2`, `ID@3` and so on.
"""

from itertools import count, takewhile

from engine.network.elements import Link, Network, Zone

_RING = "@"
OPENING = "+"


def piece_id(link: str, pieces_after: int) -> str:
    return f"{link}~{pieces_after}" if pieces_after else link


def ring_id(roundabout: str, position: int) -> str:
    return f"{roundabout}{_RING}{position + 1}" if position else roundabout


def is_median_opening(junction: str) -> bool:
    """Whether an import added it, for drivers to turn round at."""
    return f"{OPENING}U" in junction


def whole_junction(network: Network, junction: str) -> str:
    """The roundabout of which this is a node, or else the junction itself."""
    whole, _, position = junction.rpartition(_RING)
    return whole if position.isdecimal() and whole in network.junctions else junction


def is_on_ring(network: Network, link: str) -> bool:
    ends = network.links[link].from_junction, network.links[link].to_junction
    return ends[0] != ends[1] and len({whole_junction(network, end) for end in ends}) == 1


def first_piece(network: Network, link: str) -> Link:
    """The one on which drivers enter the link. That is the link itself, unless it was cut."""
    earlier = (piece_id(link, pieces_after) for pieces_after in count(1))
    pieces = [link, *takewhile(lambda name: is_cut(network, name), earlier)]
    return network.links[pieces[-1]]


def is_cut(network: Network, junction: str) -> bool:
    """Whether this junction only joins two pieces of a link."""
    piece = network.links.get(junction)
    return "~" in junction and piece is not None and piece.to_junction == junction


def link_zone(network: Network, link: str) -> Zone:
    """Its trips start and end where they would if the link were whole."""
    return Zone(f"link {link}", (first_piece(network, link).id,), (link,))
