"""Records where the vehicles are and what the signals show, for some minutes of one seed."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import iterparse

import numpy as np
from numpy.typing import NDArray

from engine.models.control import Control
from engine.models.edited_network import EditedNetwork
from engine.models.sumo.bans import widened_junctions
from engine.models.sumo.inputs import simulation_files
from engine.models.sumo.simulation import simulate
from engine.network.elements import MovementId, Point
from engine.scratch import scratch_folder
from engine.sumo.scenario_net import ScenarioNet

FRAME_S = 2
_POSITIONS, _STATES = "positions.xml", "states.xml"
_SAVE_STATES = f'<additional><timedEvent type="SaveTLSSwitchStates" dest="{_STATES}"/></additional>'
_FRAME = re.compile(r'<timestep time="([^"]*)"')
_VEHICLE = re.compile(r'<vehicle id="([^"]*)" x="([^"]*)" y="([^"]*)" speed="([^"]*)"')


class SignalHead(NamedTuple):
    signal: str
    signal_index: int
    movement: MovementId
    stop_line: Point
    toward: Point  # the start of the lane that it leads to


class Recording(NamedTuple):
    lanes: list[list[Point]]
    heads: list[SignalHead]
    states: dict[str, list[tuple[float, str]]]  # by signal: from when on it shows which
    rows: NDArray[np.float32]  # one a vehicle and frame: time, its number, x, y and speed


def record(
    edited: EditedNetwork, seed: int, begin_s: float, end_s: float, control: Control
) -> Recording:
    """Recording changes nothing, so this is the very simulation that the seed was scored on."""
    files = simulation_files(edited, seed)
    files.additional["save-states.add.xml"] = _SAVE_STATES.encode()
    files.options |= {"fcd-output": _POSITIONS, "fcd-output.attributes": "x,y,speed"}
    files.options |= {"device.fcd.begin": f"{begin_s:.10g}", "device.fcd.period": FRAME_S}
    with scratch_folder() as folder:
        files.write(folder)
        simulate(folder, edited.scenario, control, end_s + 1)
        with (folder / _POSITIONS).open(encoding="utf-8") as lines:
            return Recording(*_streets(edited), _states(folder / _STATES, begin_s), _rows(lines))


def _streets(edited: EditedNetwork) -> tuple[list[list[Point]], list[SignalHead]]:
    net = edited.scenario.built(ScenarioNet).widened_at(widened_junctions(edited))
    shapes = {
        lane.attrib["id"]: [
            (float(x), float(y))
            for x, y, *_ in (p.split(",") for p in lane.attrib["shape"].split())
        ]
        for edge in net.iter("edge")
        if edge.get("function") not in ("crossing", "walkingarea", "connector")
        for lane in edge.iter("lane")
    }
    heads = []
    for each in (each.attrib for each in net.findall("connection[@tl]")):
        start, end = (shapes.get(f"{each[key]}_{each[f'{key}Lane']}") for key in ("from", "to"))
        if start and end and not each["from"].startswith(":"):
            turn = MovementId(each["from"], each["to"])
            heads.append(SignalHead(each["tl"], int(each["linkIndex"]), turn, start[-1], end[0]))
    return list(shapes.values()), heads


def _states(path: Path, begin_s: float) -> dict[str, list[tuple[float, str]]]:
    states: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for _, element in iterparse(path) if path.exists() else ():  # none without signals
        if element.tag == "tlsState":
            own, time_s = states[element.attrib["id"]], float(element.attrib["time"])
            if time_s <= begin_s:
                own.clear()
            own.append((time_s, element.attrib["state"]))
            element.clear()
    return states


def _rows(lines: Iterable[str]) -> NDArray[np.float32]:
    numbers: dict[str, int] = {}
    values, time_s = array("f"), 0.0
    for line in lines:
        if vehicle := _VEHICLE.search(line):
            number = numbers.setdefault(vehicle[1], len(numbers))
            values.extend((time_s, number, *map(float, vehicle.groups()[1:])))
        elif frame := _FRAME.search(line):
            time_s = float(frame[1])
    return np.frombuffer(values, np.float32).reshape(-1, 5)
