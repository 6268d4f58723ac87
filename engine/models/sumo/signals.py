"""Writes the signal programs that a plan edits or redesigns."""

import copy
import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

from engine.formats.sumo.supply import Supply
from engine.network.elements import Signal
from engine.signals.adaptation import Edits

_PROGRAM = re.compile(r"<tlLogic [^>]*?(/>|>.*?</tlLogic>)", re.DOTALL)


def with_signals(net: str, signals: Sequence[Signal]) -> str:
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
