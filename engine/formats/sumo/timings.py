"""The one reader and the one writer of SUMO's signal programs."""

from collections.abc import Iterable
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement

from engine.errors import InputError
from engine.formats.sumo.safe_elements import keep_safe_elements
from engine.formats.xml_file import describe, required, seconds
from engine.network.timing import Phase, Timing

_CONTROLS = ("static", "actuated", "delay_based")
_PHASE_KEYS = {"duration", "state", "minDur", "maxDur", "name"}


def read_timings(programs: Iterable[Element]) -> list[Timing]:
    """Each signal's last program. One without phases only moves an earlier one's offset."""
    timings: dict[str, Timing] = {}
    for logic in programs:
        try:
            timing = _timing(logic)
        except InputError as error:
            raise InputError(f"{describe(logic)}: {error}") from None
        if timing.phases:
            timings[timing.signal] = timing
        elif timing.signal in timings:
            timings[timing.signal] = replace(timings[timing.signal], offset_s=timing.offset_s)
    return list(timings.values())


def write_timing(timing: Timing, program: str) -> Element:
    """A `tlLogic` with the id `program`."""
    logic = Element("tlLogic", id=timing.signal, type=timing.control, programID=program)
    logic.set("offset", f"{timing.offset_s:.10g}")
    for key, value in timing.parameters:
        SubElement(logic, "param", key=key, value=value)
    for phase in timing.phases:
        times_s = {"duration": phase.duration_s, "minDur": phase.min_s, "maxDur": phase.max_s}
        attributes = {key: f"{own:.10g}" for key, own in times_s.items() if own is not None}
        if phase.name:
            attributes["name"] = phase.name
        SubElement(logic, "phase", attributes, state=phase.state).tail = "\n"
    keep_safe_elements(logic)  # a plan can come in a saved run from anywhere
    return logic


def _timing(logic: Element) -> Timing:
    elements, control = logic.findall("phase"), logic.get("type", "static")
    is_editable = (
        control in _CONTROLS
        and all(child.tag in ("phase", "param") for child in logic)
        and all(map(_is_plain, elements))
    )
    phases = tuple(map(_phase, elements))
    if len({len(phase.state) for phase in phases}) > 1:
        raise InputError("the states of its phases differ in length.")
    if not all(phase.duration_s for phase in phases):
        raise InputError("a phase has a duration of 0.")
    offset = logic.get("offset", "0").replace("begin", "0")
    offset_s = seconds(offset.removeprefix("-"), "offset") * (-1 if offset[:1] == "-" else 1)
    parameters = tuple((each.get("key", ""), each.get("value", "")) for each in logic.iter("param"))
    program = logic.get("programID") or "0"
    return Timing(
        required(logic, "id"), phases, offset_s, control, parameters, program, is_editable
    )


def _phase(element: Element) -> Phase:
    phase = Phase(seconds(required(element, "duration"), "duration"), required(element, "state"))
    if not _is_plain(element):
        return phase
    min_s, max_s = (
        seconds(element.attrib[key], key) if key in element.attrib else None
        for key in ("minDur", "maxDur")
    )
    return phase._replace(min_s=min_s, max_s=max_s, name=element.get("name", ""))


def _is_plain(phase: Element) -> bool:
    """Other keys refer to other phases or to conditions, and so does a negative limit."""
    limits = (phase.get(key, "0") for key in ("minDur", "maxDur"))
    return set(phase.keys()) <= _PHASE_KEYS and all(limit[:1].isdigit() for limit in limits)
