"""Applies a plan to a built SUMO network.

A ban closes the turn's connections and their first lane inside the junction. That needs no
netconvert and keeps every signal index. A red signal would not do: one index can serve several
movements.
"""

import copy
import re
from collections.abc import Sequence, Set
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring
from xml.sax.saxutils import quoteattr

from engine.formats.sumo.crossings import lane_pair, spare_pairs
from engine.formats.sumo.supply import Supply
from engine.network.elements import LanePair, Signal
from engine.scenario.plan import Plan
from engine.signals.adaptation import Edits

_SLOT = "turnplan-slot"
_PROGRAM = re.compile(r"<tlLogic [^>]*?(/>|>.*?</tlLogic>)", re.DOTALL)
_CLOSED = ' disallow="all"'


class _Slot(NamedTuple):
    pair: LanePair
    open: str
    banned: str


class BannableNet:
    """The network's text, cut where permissions stand, so that a plan's file is one join."""

    def __init__(self, supply: Supply, exempt_classes: Set[str]) -> None:
        net = copy.deepcopy(supply.net)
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
        self._spare = spare_pairs(supply.adaptation.spare_lanes)

    def with_plan(self, plan: Plan, edits: Edits) -> bytes:
        parts, unused = [self._texts[0]], self._spare - spare_pairs(edits.through_lanes)
        for slot, text in zip(self._slots, self._texts[1:], strict=True):
            permissions = slot.banned if slot.pair.movement in plan.bans else slot.open
            parts += (_CLOSED if slot.pair in unused else permissions, text)
        return _with_signals("".join(parts), edits.new_signals).encode()


def _with_signals(net: str, signals: Sequence[Signal]) -> str:
    """A new program takes the place of all the old ones, whose faults SUMO would still report."""
    waiting = {signal.id: _program_text(signal) for signal in signals}
    replaced = set(waiting)

    def replacement(old: re.Match[str]) -> str:
        name = fromstring(old[0]).attrib["id"]
        return waiting.pop(name, "") if name in replaced else old[0]

    return _PROGRAM.sub(replacement, net) if signals else net


def _program_text(signal: Signal) -> str:
    logic = Element("tlLogic", id=signal.id, type="static", programID="redesigned", offset="0")
    for phase in signal.phases:
        SubElement(logic, "phase", duration=f"{phase.duration_s:g}", state=phase.state).tail = "\n"
    return tostring(logic, encoding="unicode")


def _take_permissions(element: Element, pair: LanePair, exempt_classes: Set[str]) -> _Slot:
    own = {key: element.attrib.pop(key) for key in ("allow", "disallow") if key in element.attrib}
    allowed, barred = set(own.get("allow", "all").split()), set(own.get("disallow", "").split())
    exempt = [c for c in sorted(exempt_classes) if {c, "all"} & allowed and not {c, "all"} & barred]
    return _Slot(
        pair,
        "".join(f" {key}={quoteattr(classes)}" for key, classes in own.items()),
        f' allow="{" ".join(exempt)}"' if exempt else _CLOSED,
    )


def additional_file(supply: Supply, edits: Edits) -> bytes:
    """The scenario's own, and then the edited programs: SUMO runs the last that it loads."""
    root = Element("additional")
    new = {("tlLogic", signal.id) for signal in edits.new_signals}
    root.extend(each for each in supply.additional if (each.tag, each.get("id")) not in new)
    originals = [*supply.net.findall("tlLogic"), *supply.additional.findall("tlLogic")]
    running = {logic.get("id"): logic for logic in originals if logic.find("phase") is not None}
    for signal, program in edits.programs.items():
        logic = copy.deepcopy(running[signal])
        phases = logic.findall("phase")
        logic[:] = [each for each in logic if each.tag != "phase"]
        logic.attrib |= {"offset": f"{supply.network.signals[signal].offset_s:g}"}
        logic.set("programID", _unused(f"{logic.get('programID')} with bans", originals))
        for source, duration_s, state in program:
            gain_s = duration_s - supply.network.signals[signal].phases[source].duration_s
            _lengthen(phases[source], gain_s)
            phases[source].set("state", state)
            logic.append(phases[source])
        root.append(logic)
    return tostring(root, encoding="utf-8")  # type: ignore[no-any-return]


def _unused(name: str, programs: list[Element]) -> str:
    name = name.replace(" ", "-")
    while any(each.get("programID") == name for each in programs):
        name += "-again"
    return name


def _lengthen(phase: Element, gain_s: float) -> None:
    """An actuated phase keeps its minimum, unless that is what fixes its length."""
    is_fixed = phase.get("minDur") == phase.get("maxDur")
    for key in ("duration", "maxDur", *["minDur"] * is_fixed):
        if re.fullmatch(r"[\d.]+", phase.get(key, "")):
            phase.set(key, f"{float(phase.attrib[key]) + gain_s:.10g}")
