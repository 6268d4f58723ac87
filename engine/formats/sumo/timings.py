"""The one reader and the one writer of SUMO's signal programs."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from engine.errors import InputError
from engine.formats.sumo.safe_elements import keep_safe_elements
from engine.formats.xml_file import describe, required, seconds
from engine.network.timing import NEMA, Phase, Timing

Period = tuple[float, float]  # its begin and end, in seconds

# The ids of a compiled controller's programs: at fixed time, and with its switching rules.
SPLITS_PROGRAM, CONTROLLER_PROGRAM = "turnplan-splits", "turnplan-controller"
_CONTROLS = ("static", "actuated", "delay_based", NEMA)
_PHASE_KEYS = {"duration", "state", "minDur", "maxDur", "name"}
_NEMA_KEYS = _PHASE_KEYS | {"vehext", "yellow", "red"}
_TIME_KEYS = {
    "min_s": "minDur",
    "max_s": "maxDur",
    "earliest_end_s": "earliestEnd",
    "latest_end_s": "latestEnd",
    "extension_s": "vehext",
    "amber_s": "yellow",
    "red_s": "red",
}


def read_timings(signalling: Iterable[Element], period_s: Period = (0, 0)) -> list[Timing]:
    """The program that each signal runs when the period begins. A dark signal has none.

    As in SUMO, that is the last one loaded, unless a schedule (a WAUT) then selects another.
    """
    programs: dict[tuple[str, str], Timing | None] = {}
    running: dict[str, str] = {}
    schedules: dict[str, Element] = {}
    switching: set[str] = set()
    for element in signalling:
        try:
            if element.tag == "tlLogic":
                _load(element, programs, running)
            elif element.tag == "WAUT":
                schedules[required(element, "id")] = element
            elif (schedule := schedules.get(required(element, "wautID"))) is not None:
                signal, selected = required(element, "junctionID"), _selected(schedule, period_s)
                running[signal] = selected[0]
                switching |= {signal} if len(set(selected)) > 1 else set()
        except InputError as error:
            raise InputError(f"{describe(element)}: {error}") from None
    timings = filter(None, map(programs.get, running.items()))
    return [replace(t, is_editable=False) if t.signal in switching else t for t in timings]


def _load(
    logic: Element, programs: dict[tuple[str, str], Timing | None], running: dict[str, str]
) -> None:
    timing = _timing(logic)
    key, is_dark = (timing.signal, timing.program), "off" in (timing.program, timing.control)
    splits = programs.get((timing.signal, SPLITS_PROGRAM))
    if timing.program == CONTROLLER_PROGRAM and splits:  # one of our exports, imported again
        timing = replace(splits, program=timing.program, is_editable=False)
    if timing.phases or is_dark:
        programs[key], running[timing.signal] = None if is_dark else timing, timing.program
    elif earlier := programs.get(key):  # one without phases only amends it
        parameters = tuple((dict(earlier.parameters) | dict(timing.parameters)).items())
        programs[key] = replace(earlier, offset_s=timing.offset_s, parameters=parameters)


def _selected(schedule: Element, period_s: Period) -> list[str]:
    """The program at the period's begin, and then those to which it switches before its end."""
    reference_s, repeat_s = (seconds(schedule.get(key, "0"), key) for key in ("refTime", "period"))
    begin_s, end_s = period_s
    switches = []
    for switch in schedule.findall("wautSwitch"):
        time_s = reference_s + seconds(required(switch, "time"), "time")
        if repeat_s:  # its last time before the begin, and its next
            time_s = time_s % repeat_s + max(begin_s - time_s % repeat_s, 0) // repeat_s * repeat_s
            switches.append((time_s + repeat_s, required(switch, "to")))
        switches.append((time_s, required(switch, "to")))
    switches = [(-1, required(schedule, "startProg")), *sorted(switches)]
    at_begin = [program for time_s, program in switches if time_s <= begin_s][-1]
    return [at_begin, *(program for time_s, program in switches if begin_s < time_s < end_s)]


def write_timing(timing: Timing, program: str) -> Element:
    """A `tlLogic` with the id `program`."""
    logic = Element("tlLogic", id=timing.signal, type=timing.control, programID=program)
    logic.set("offset", f"{timing.offset_s:.10g}")
    for key, value in timing.parameters:
        SubElement(logic, "param", key=key, value=value)
    for phase in timing.phases:
        times_s = {"duration": phase.duration_s}
        times_s |= {key: getattr(phase, field) for field, key in _TIME_KEYS.items()}
        attributes = {key: f"{own:.10g}" for key, own in times_s.items() if own is not None}
        if phase.name:
            attributes["name"] = phase.name
        if phase.next_phases:
            attributes["next"] = " ".join(f"{each:.0f}" for each in phase.next_phases)
        SubElement(logic, "phase", attributes, state=phase.state).tail = "\n"
    keep_safe_elements(logic)  # a plan can come in a saved run from anywhere
    return logic


def _timing(logic: Element) -> Timing:
    elements, control = logic.findall("phase"), logic.get("type", "static")
    is_editable = (
        control in _CONTROLS
        and all(child.tag in ("phase", "param") for child in logic)
        and all(
            _is_plain(each, _NEMA_KEYS if control == NEMA else _PHASE_KEYS) for each in elements
        )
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
    """A negative limit stands for a condition, and is read as none."""
    times_s: dict[str, Any] = {
        field: seconds(element.attrib[key], key)
        for field, key in _TIME_KEYS.items()
        if element.get(key, "")[:1].isdigit()
    }
    return Phase(
        seconds(required(element, "duration"), "duration"),
        required(element, "state"),
        name=element.get("name", ""),
        next_phases=tuple(
            int(each) for each in element.get("next", "").split() if each.isdecimal()
        ),
        **times_s,
    )


def _is_plain(phase: Element, keys: set[str]) -> bool:
    """Other keys refer to other phases or to conditions, and so does a negative limit."""
    limits = (phase.get(key, "0") for key in ("minDur", "maxDur"))
    return set(phase.keys()) <= keys and all(limit[:1].isdigit() for limit in limits)
