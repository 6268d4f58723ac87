"""Writes closed turns into a built SUMO network.

A ban closes the turn's connections and their first lane inside the junction. That needs no
netconvert and keeps every signal index. A red signal would not do: one index can serve several
movements. Where junctions have no lanes, the connections lead to a closed stub instead.
"""

import copy
import re
from collections.abc import Mapping, Set
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring
from xml.sax.saxutils import quoteattr

from engine.errors import InputError
from engine.formats.sumo.crossings import lane_pair
from engine.models.edited_network import EditedNetwork
from engine.network.elements import Junction, LanePair
from engine.scenario.scenario import Scenario
from engine.sumo.scenario_net import ScenarioNet

_SLOT = "turnplan-slot"
_STUB = "turnplan-closed-"
_CLOSED = ' disallow="all"'


class _Slot(NamedTuple):
    pair: LanePair
    open: str
    banned: str
    closed: str  # even to those who are exempt


def widened_junctions(edited: EditedNetwork) -> frozenset[str]:
    """Where the user's own network must give way to a rebuilt one, for a freed lane."""
    if not edited.scenario.settings.runs_as_given:
        return frozenset()
    movements = edited.scenario.network.movements
    return frozenset(movements[lane.through].junction for lane in edited.through_lanes())


class BannableNet:
    """The network's text, cut where a ban changes it, so that a plan's file is one join."""

    def __init__(self, scenario: Scenario, widened: frozenset[str]) -> None:
        sumo = scenario.built(ScenarioNet)
        net = copy.deepcopy(sumo.widened_at(widened))
        self._has_stubs = not sumo.drives_internal_lanes
        if self._has_stubs and scenario.exempt_classes:
            raise InputError(
                "Buses cannot be exempt where junctions have no internal lanes. Set "
                "network.as_given=false, which builds them."
            )
        self._links, lanes = scenario.network.links, {e.get("id"): e for e in net.iter("lane")}
        self._junctions = scenario.network.junctions
        slots: list[_Slot] = []
        for connection in net.findall("connection"):
            if connection.attrib["from"][:1] == ":" or connection.attrib["to"][:1] == ":":
                continue
            pair, inner = lane_pair(connection), lanes.get(connection.get("via"))
            if self._has_stubs:
                connection.set(_SLOT, str(len(slots)))
                slots.append(_take_target(connection, self._links[pair.from_link].to_junction))
            elif inner is not None:
                for element in (connection, inner):
                    element.set(_SLOT, str(len(slots)))
                    slots.append(_take_permissions(element, pair, scenario.exempt_classes))
        pieces = re.split(f' {_SLOT}="(\\d+)"', tostring(net, encoding="unicode"))
        self._texts = pieces[::2]
        self._slots = [slots[int(number)] for number in pieces[1::2]]

    def under(self, edited: EditedNetwork) -> str:
        parts, unused = [self._texts[0]], edited.unused_paths()
        for slot, text in zip(self._slots, self._texts[1:], strict=True):
            own = slot.banned if slot.pair.movement in edited.plan.bans else slot.open
            parts += (slot.closed if slot.pair in unused else own, text)
        net = "".join(parts)
        if not self._has_stubs:
            return net
        turns = {*edited.plan.bans, *(pair.movement for pair in unused)}
        junctions = sorted({self._links[turn.from_link].to_junction for turn in turns})
        edges, last, rest = net.rpartition("</edge>")
        return edges + last + "".join(_stub(self._junctions[name]) for name in junctions) + rest


def _take_target(connection: Element, junction: str) -> _Slot:
    pair = lane_pair(connection)
    own = {key: connection.attrib.pop(key) for key in ("to", "toLane")}
    to_stub = _attributes({"to": _STUB + junction, "toLane": "0"})
    return _Slot(pair, _attributes(own), to_stub, to_stub)


def _stub(junction: Junction) -> str:
    name, x_m, y_m = _STUB + junction.id, junction.x_m, junction.y_m
    edge = Element("edge", {"id": name, "from": junction.id, "to": junction.id})
    lane = {"id": f"{name}_0", "index": "0", "speed": "1", "length": "1", "disallow": "all"}
    SubElement(edge, "lane", lane, shape=f"{x_m},{y_m} {x_m + 1},{y_m}")
    return tostring(edge, encoding="unicode")


def _attributes(values: Mapping[str, str]) -> str:
    return "".join(f" {key}={quoteattr(text)}" for key, text in values.items())


def _take_permissions(element: Element, pair: LanePair, exempt_classes: Set[str]) -> _Slot:
    own: dict[str, str] = {
        key: element.attrib.pop(key) for key in ("allow", "disallow") if key in element.attrib
    }
    allowed, barred = set(own.get("allow", "all").split()), set(own.get("disallow", "").split())
    exempt = [c for c in sorted(exempt_classes) if {c, "all"} & allowed and not {c, "all"} & barred]
    return _Slot(
        pair,
        _attributes(own),
        f' allow="{" ".join(exempt)}"' if exempt else _CLOSED,
        _CLOSED,
    )
