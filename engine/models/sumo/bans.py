"""Writes closed turns into a built SUMO network.

A ban closes the turn's connections and their first lane inside the junction. That needs no
netconvert and keeps every signal index. A red signal would not do: one index can serve several
movements.
"""

import copy
import re
from collections.abc import Set
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring
from xml.sax.saxutils import quoteattr

from engine.formats.sumo.crossings import lane_pair
from engine.formats.sumo.scenario_net import ScenarioNet
from engine.models.edited_network import EditedNetwork
from engine.network.elements import LanePair
from engine.scenario.scenario import Scenario

_SLOT = "turnplan-slot"
_CLOSED = ' disallow="all"'


class _Slot(NamedTuple):
    pair: LanePair
    open: str
    banned: str


class BannableNet:
    """The network's text, cut where permissions stand, so that a plan's file is one join."""

    def __init__(self, scenario: Scenario) -> None:
        net = copy.deepcopy(scenario.built(ScenarioNet).net)
        exempt_classes = scenario.exempt_classes
        lanes = {lane.get("id"): lane for lane in net.iter("lane")}
        slots: list[_Slot] = []
        for connection in net.findall("connection[@via]"):
            if connection.attrib["from"].startswith(":"):
                continue
            for element in (connection, lanes.get(connection.get("via"))):
                if element is not None:
                    element.set(_SLOT, str(len(slots)))
                    slots.append(_take_permissions(element, lane_pair(connection), exempt_classes))
        pieces = re.split(f' {_SLOT}="(\\d+)"', tostring(net, encoding="unicode"))
        self._texts = pieces[::2]
        self._slots = [slots[int(number)] for number in pieces[1::2]]

    def under(self, edited: EditedNetwork) -> str:
        parts, unused = [self._texts[0]], edited.unused_paths()
        for slot, text in zip(self._slots, self._texts[1:], strict=True):
            permissions = slot.banned if slot.pair.movement in edited.plan.bans else slot.open
            parts += (_CLOSED if slot.pair in unused else permissions, text)
        return "".join(parts)


def _take_permissions(element: Element, pair: LanePair, exempt_classes: Set[str]) -> _Slot:
    own = {key: element.attrib.pop(key) for key in ("allow", "disallow") if key in element.attrib}
    allowed, barred = set(own.get("allow", "all").split()), set(own.get("disallow", "").split())
    exempt = [c for c in sorted(exempt_classes) if {c, "all"} & allowed and not {c, "all"} & barred]
    return _Slot(
        pair,
        "".join(f" {key}={quoteattr(classes)}" for key, classes in own.items()),
        f' allow="{" ".join(exempt)}"' if exempt else _CLOSED,
    )
