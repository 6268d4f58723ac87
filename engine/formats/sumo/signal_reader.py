"""Reads signal programs."""

from collections.abc import Iterable
from dataclasses import replace
from xml.etree.ElementTree import Element

from engine.errors import InputError
from engine.formats.xml_file import describe, required, seconds
from engine.network.elements import Phase, Signal

_PLAIN_TYPES = ("static", "actuated", "delay_based")
_PLAIN_PHASE_KEYS = {"duration", "state", "minDur", "maxDur", "name"}


def read_signals(programs: Iterable[Element]) -> list[Signal]:
    """Each signal's last program. One without phases only moves an earlier one's offset."""
    signals: dict[str, Signal] = {}
    for logic in programs:
        try:
            signal = _signal(logic)
        except InputError as error:
            raise InputError(f"{describe(logic)}: {error}") from None
        if signal.phases:
            signals[signal.id] = signal
        elif signal.id in signals:
            signals[signal.id] = replace(signals[signal.id], offset_s=signal.offset_s)
    return list(signals.values())


def _signal(logic: Element) -> Signal:
    elements, kind = logic.findall("phase"), logic.get("type", "static")
    phases = tuple(
        Phase(seconds(required(each, "duration"), "duration"), required(each, "state"))
        for each in elements
    )
    if len({len(phase.state) for phase in phases}) > 1:
        raise InputError("the states of its phases differ in length.")
    if not all(phase.duration_s for phase in phases):
        raise InputError("a phase has a duration of 0.")
    offset = logic.get("offset", "0").replace("begin", "0")
    offset_s = seconds(offset.removeprefix("-"), "offset") * (-1 if offset[:1] == "-" else 1)
    is_plain = kind in _PLAIN_TYPES and all(set(e.keys()) <= _PLAIN_PHASE_KEYS for e in elements)
    return Signal(required(logic, "id"), phases, offset_s, kind != "static", is_plain)
