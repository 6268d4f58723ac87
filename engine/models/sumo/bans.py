"""Bans turns in a built SUMO network.

A ban closes the turn's connections and their first lane inside the junction. That needs no
netconvert and keeps every signal index. A red signal would not do: one index can serve several
movements.
"""

import copy
import re
from collections.abc import Collection
from xml.etree.ElementTree import Element, tostring
from xml.sax.saxutils import quoteattr

from engine.network.elements import MovementId

_SLOT = "turnplan-slot"


class BannableNet:
    """The network's text, cut where permissions stand, so that a plan's file is one join."""

    def __init__(self, net: Element) -> None:
        net = copy.deepcopy(net)
        lanes = {lane.get("id"): lane for lane in net.iter("lane")}
        slots: list[tuple[MovementId, str]] = []
        for connection in net.findall("connection[@via]"):
            movement = MovementId(connection.attrib["from"], connection.attrib["to"])
            if movement.from_link.startswith(":"):
                continue
            for element in (connection, lanes.get(connection.get("via"))):
                if element is not None:
                    element.set(_SLOT, str(len(slots)))
                    slots.append((movement, _take_permissions(element)))
        pieces = re.split(f' {_SLOT}="(\\d+)"', tostring(net, encoding="unicode"))
        self._texts = pieces[::2]
        self._slots = [slots[int(number)] for number in pieces[1::2]]

    def with_bans(self, bans: Collection[MovementId]) -> bytes:
        parts = [self._texts[0]]
        for (movement, permissions), text in zip(self._slots, self._texts[1:], strict=True):
            parts += (' disallow="all"' if movement in bans else permissions, text)
        return "".join(parts).encode()


def _take_permissions(element: Element) -> str:
    keys = [key for key in ("allow", "disallow") if key in element.attrib]
    return "".join(f" {key}={quoteattr(element.attrib.pop(key))}" for key in keys)
