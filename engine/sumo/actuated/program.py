"""A controller as SUMO's elements: its detectors, and its program."""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from engine.formats.sumo.timings import CONTROLLER_PROGRAM, SPLITS_PROGRAM, write_timing
from engine.network.controller import Controller
from engine.network.elements import LanePair, MovementId
from engine.network.fixed_time import as_fixed_time
from engine.network.indications import indications
from engine.signals.actuation.rules import NEVER_S, detector_m, rules_of, runs_actuated
from engine.sumo.actuated.displays import Display, displays
from engine.sumo.actuated.switching import SLEEP, Switching, display_variable
from engine.sumo.scenario_net import ScenarioNet

_NEVER = str(NEVER_S)


class _Lane(NamedTuple):
    id: str
    length_m: float


def present_controllers(sumo: ScenarioNet) -> bytes:
    """An additional file with those of the network as it is."""
    controllers = [each for each in sumo.network.signals.values() if isinstance(each, Controller)]
    spare_paths = {lane.path for lane in sumo.spare_lanes}
    root = Element("additional")
    root.extend(controller_programs(sumo, controllers, spare_paths))
    return tostring(root, encoding="unicode").encode()


def controller_programs(
    sumo: ScenarioNet, controllers: Sequence[Controller], unused_paths: Set[LanePair]
) -> list[Element]:
    """For the last additional file, since SUMO runs the last program that it loads."""
    if not controllers:
        return []
    lengths_m = {lane.attrib["id"]: float(lane.attrib["length"]) for lane in sumo.net.iter("lane")}
    elements: list[Element] = []
    for position, controller in enumerate(controllers):
        lanes = {}
        for head in controller.heads:
            connections = sumo.network.movements[head.movement].connections
            paths = (LanePair(*head.movement, c.from_lane, c.to_lane) for c in connections)
            names = {f"{p.from_link}_{p.from_lane}" for p in paths if p not in unused_paths}
            lanes[head.movement] = [_Lane(name, lengths_m[name]) for name in sorted(names)]
        elements += _compiled(controller, lanes, f"stopbar{position}")
    return elements


def _compiled(
    controller: Controller, lanes: Mapping[MovementId, Sequence[_Lane]], detector_prefix: str
) -> list[Element]:
    """`lanes` has those from which each movement is made."""
    splits = write_timing(as_fixed_time(controller), SPLITS_PROGRAM)
    if not runs_actuated(controller):
        return [splits]
    zones_m: dict[_Lane, float] = {}
    for head in (each for each in controller.heads if each.calls):
        for lane in lanes[head.movement]:
            zones_m[lane] = max(zones_m.get(lane, 0), detector_m(head))
    names = {lane: f"{detector_prefix}_{n}" for n, lane in enumerate(zones_m)}
    by_phase = {
        phase.number: sorted(
            {
                names[lane]
                for head in controller.heads
                if phase.number in head.calls
                for lane in lanes[head.movement]
            }
        )
        for phase in controller.phases
    }
    detectors = [_detector(names[lane], lane, zone_m) for lane, zone_m in zones_m.items()]
    logic = Element(
        "tlLogic", id=controller.signal, type="actuated", programID=CONTROLLER_PROGRAM, offset="0"
    )
    # The time in this cycle is the simulation's own clock.
    settings = {"coordinated": "true", "cycleTime": _NEVER}
    settings |= {
        lane.id: "NO_DETECTOR" for head in controller.heads for lane in lanes[head.movement]
    }
    for key, value in settings.items():
        SubElement(logic, "param", key=key, value=value)
    rules, shown = rules_of(controller), indications(controller)
    _add_phases(logic, displays(rules, shown))
    _add_switching(logic, Switching(rules, shown, by_phase))
    for element in (*detectors, logic, *logic):
        element.tail = "\n"
    return [splits, *detectors, logic]


def _detector(name: str, lane: _Lane, zone_m: float) -> Element:
    length_m = max(min(zone_m, lane.length_m) - 0.1, 0)
    place = {"pos": f"{max(lane.length_m - zone_m, 0):.2f}", "length": f"{length_m:.2f}"}
    return Element("inductionLoop", place, id=name, lane=lane.id, period=_NEVER, file="NUL")


def _add_phases(logic: Element, shown: Sequence[Display]) -> None:
    """The displays lie between two phases that are never seen.

    SUMO starts in the phase that the clock falls in, so the first is long, and ends at once. And as
    it loads a program, SUMO walks all ways from phase to phase, which would take minutes. It takes
    each yellow's first successor, so that is the last phase, where the walk ends.
    """
    lasting = {"duration": _NEVER, "minDur": "0", "maxDur": _NEVER}
    SubElement(logic, "phase", lasting, state=shown[0].state, next="1", name="start")
    unused = len(shown) + 1
    for display in shown:
        tests = (f"{display_variable(ring)} = {code}" for ring, code in enumerate(display.rings))
        successors = [unused, *(position + 1 for position in display.successors)]
        SubElement(
            logic,
            "phase",
            {"duration": "1", "minDur": "-1", "maxDur": _NEVER},
            state=display.state,
            next=" ".join(map(str, successors)),
            earlyTarget=" and ".join(tests),
        )
    all_yellow = "y" * len(shown[0].state)
    SubElement(logic, "phase", duration="1", state=all_yellow, next="1", name="never shown")
    for position in range(len(shown)):
        SubElement(logic, "condition", id=f"minDur:{position + 1}", value=SLEEP)


def _add_switching(logic: Element, switching: Switching) -> None:
    for name, (argument_count, rows) in switching.functions.items():
        function = SubElement(logic, "function", id=name, nArgs=str(argument_count))
        for check, value in rows:
            SubElement(function, "assignment", id="$0", check=check, value=value)
    for name, value in switching.conditions.items():
        SubElement(logic, "condition", id=name, value=value)
    for variable, check, value in switching.assignments:
        SubElement(logic, "assignment", id=variable, check=check, value=value)
