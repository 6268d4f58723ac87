"""Lets opposite left turns pass in front of each other, as they do on the street."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from xml.etree.ElementTree import Element

from engine.formats.sumo.crossings import lane_pair
from engine.network.elements import LanePair, bearing_deg
from engine.sumo.building.network import Foes

_MAX_SKEW_DEG = 50


def straighten_lefts(net: Element, lefts: Iterable[Sequence[LanePair]], foes: Foes) -> None:
    """netconvert swings lefts so wide that dual ones meet. Rebuild the network afterwards.

    `lefts` has those of each signal.
    """
    shapes = {lane.attrib["id"]: lane.attrib["shape"].split() for lane in net.iter("lane")}

    def heading_deg(path: LanePair) -> float:
        x1, y1, x2, y2 = (
            float(each) for point in shapes[f"{path.from_link}_0"][-2:] for each in point.split(",")
        )
        return bearing_deg((x1, y1), (x2, y2))

    meeting = {
        path.movement
        for own in lefts
        for one, other in combinations(own, 2)
        if frozenset((one, other)) in foes
        and abs((heading_deg(one) - heading_deg(other)) % 360 - 180) < _MAX_SKEW_DEG
        for path in (one, other)
    }
    for connection in net.findall("connection[@tl]"):
        if (path := lane_pair(connection)).movement in meeting:
            start = shapes[f"{path.from_link}_{path.from_lane}"][-1]
            connection.set("shape", f"{start} {shapes[f'{path.to_link}_{path.to_lane}'][0]}")
