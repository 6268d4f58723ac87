"""Has SUMO load a scenario once, so that what it refuses is refused at the import."""

import re
from xml.etree.ElementTree import Element, fromstring, tostring

from engine.errors import InputError
from engine.formats.sumo.catalog import DEPARTURES, PERSONS_AND_LOADS
from engine.scenario.scenario import Scenario
from engine.scratch import scratch_folder
from engine.sumo.actuated.program import present_controllers
from engine.sumo.given_traffic import GivenTraffic
from engine.sumo.programs import run_program
from engine.sumo.scenario_net import ScenarioNet
from engine.sumo.simulation_files import CONFIG_FILE, SimulationFiles

_WHEN_AND_WHO = ("id", "depart", "begin", "end")
_RATES = ("number", "period", "probability", "vehsPerHour", "perHour", "personsPerHour")
_TRIAL_S = 3


def load_in_sumo(scenario: Scenario) -> None:
    """Raises `InputError` with SUMO's own words.

    SUMO finds some faults only as a vehicle departs. So one of each kind departs at once.
    """
    sumo, begin_s = scenario.built(ScenarioNet), getattr(scenario.settings.demand, "begin_s", 0)
    files = SimulationFiles(tostring(sumo.widened_at(()), encoding="unicode").encode(), {})
    if scenario.settings.runs_as_given:
        traffic = scenario.built(GivenTraffic)
        roots = {name: fromstring(data) for name, data in traffic.files.items()}
        _depart_at_once(list(roots.values()), begin_s)
        files.add_given(scenario.source, {name: tostring(root) for name, root in roots.items()})
        files.options |= traffic.options
    else:
        files.additional["signals-and-stops.add.xml"] = tostring(sumo.additional)
    files.additional["controllers.add.xml"] = present_controllers(sumo)
    files.options |= {"begin": begin_s, "end": begin_s + _TRIAL_S, "scale": 1}
    files.options |= {"route-steps": 0, "eager-insert": "true"}
    with scratch_folder() as folder:
        files.write(folder)
        try:
            run_program("sumo", ["-c", CONFIG_FILE], folder)
        except InputError as error:
            cause = re.sub(r"given-\d+-", "", str(error))
            raise InputError(f"SUMO cannot run these files: {cause}") from None


def _depart_at_once(roots: list[Element], begin_s: float) -> None:
    has_riders = any(each.tag in PERSONS_AND_LOADS for root in roots for each in root)
    seen: set[object] = set()
    for parent in (each for root in roots for each in (root, *root.findall("interval"))):
        kept = []
        for element in parent:
            if element.tag in (*DEPARTURES, *PERSONS_AND_LOADS):
                if (kind := _kind(element)) in seen and not has_riders:  # they name vehicles
                    continue
                seen.add(kind)
                _move_to(element, begin_s)
            kept.append(element)
        parent[:] = kept


def _kind(vehicle: Element) -> object:
    """All that SUMO could object to. Turnplan has itself checked that each has a route."""
    attributes = {k: v for k, v in vehicle.items() if k not in (*_WHEN_AND_WHO, *_RATES)}
    children = [tostring(child) for child in vehicle if child.tag != "route" or len(child)]
    links = [route.get("edges", "").split() for route in vehicle.iter("route")]
    if not (children or any(key.startswith("arrival") for key in attributes)):
        attributes.pop("to", None)
        links = [each[:1] for each in links]
    return vehicle.tag, *attributes.items(), *children, *map(tuple, links)


def _move_to(element: Element, begin_s: float) -> None:
    if element.get("depart", "")[:1].isdigit():
        element.set("depart", str(begin_s))
    elif element.tag.lower().endswith("flow") and element.get("begin", "0")[:1].isdigit():
        for key in _RATES:
            element.attrib.pop(key, None)
        element.attrib |= {"begin": str(begin_s), "end": str(begin_s + 1), "number": "1"}
