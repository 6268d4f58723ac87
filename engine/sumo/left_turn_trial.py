"""The permitted left turns that a user's own drivers make, where the HCM's capacity is known."""

import re
from functools import lru_cache
from xml.etree.ElementTree import Element, SubElement, tostring

from engine.formats.sumo.timings import write_timing
from engine.hcm.gaps import PERMITTED_LEFT
from engine.hcm.saturation import IDEAL_FLOW_VPH
from engine.hcm.signals import SNEAKERS
from engine.network.timing import Phase, Timing
from engine.scenario.trips import VehicleType
from engine.scratch import scratch_folder
from engine.sumo.building.network_writer import build_from_plain_xml
from engine.sumo.programs import run_program
from engine.sumo.simulation_files import CONFIG_FILE, TRIPS_OUTPUT, SimulationFiles

OPPOSING_VPH = 900  # on two lanes
_CYCLE_S, _GREEN_S, _YELLOW_S = 100, 60, 4
_WARM_UP_S, _END_S = 200, 2600
_SPEED_MPS = 15.6


def hcm_lefts_vph() -> float:
    load = OPPOSING_VPH / (2 * 0.952 * IDEAL_FLOW_VPH)
    unblocked_s = _GREEN_S - (_CYCLE_S - _GREEN_S) * load / (1 - load)
    return (unblocked_s * PERMITTED_LEFT.capacity_vph(OPPOSING_VPH) + 3600 * SNEAKERS) / _CYCLE_S


@lru_cache(maxsize=16)
def simulated_lefts_vph(kind: VehicleType) -> float:
    """From a lane of their own, with a queue that never ends."""
    routes = Element("routes")
    own = {key: value for key, value in kind.attributes if key[0] != "{"}
    SubElement(routes, "vType", own | {"id": "driver", "vClass": kind.vehicle_class})
    for name, links, period in (("left", "west north", "4"), ("ahead", "east out", "exp(0.25)")):
        flow = SubElement(routes, "flow", id=name, type="driver", end=str(_END_S), period=period)
        flow.attrib.update(departLane="best", departSpeed="max")
        SubElement(flow, "route", edges=links)
    files = SimulationFiles(_junction(), {"end": _END_S, "seed": 1, "max-depart-delay": 10})
    files.routes["trial.rou.xml"] = tostring(routes)
    with scratch_folder() as folder:
        files.write(folder)
        run_program("sumo", ["-c", CONFIG_FILE], folder)
        trips = (folder / TRIPS_OUTPUT).read_text(encoding="utf-8")
    arrivals_s = re.findall(r'<tripinfo id="left[^>]*? arrival="([^"]*)"', trips)
    return sum(float(each) >= _WARM_UP_S for each in arrivals_s) * 3600 / (_END_S - _WARM_UP_S)


def _junction() -> bytes:
    nodes, edges, connections = Element("nodes"), Element("edges"), Element("connections")
    SubElement(nodes, "node", id="C", x="0", y="0", type="traffic_light", radius="7.5")
    for name, x_m, y_m in (("W", -300, 0), ("E", 400, 0), ("N", 0, 60)):
        SubElement(nodes, "node", id=name, x=str(x_m), y=str(y_m))
    for name, ends, lanes in (
        ("west", "WC", 1),
        ("east", "EC", 2),
        ("out", "CW", 2),
        ("north", "CN", 1),
    ):
        edge = SubElement(edges, "edge", {"id": name, "from": ends[0], "to": ends[1]})
        edge.attrib.update(numLanes=str(lanes), speed=str(_SPEED_MPS))
    red_s = _CYCLE_S - _GREEN_S - _YELLOW_S
    phases = Phase(_GREEN_S, "GGg"), Phase(_YELLOW_S, "yyy"), Phase(red_s, "rrr")
    signals = Element("tlLogics")
    signals.append(write_timing(Timing("C", phases), "0"))
    for index, (start, end, lane) in enumerate(
        (("east", "out", 0), ("east", "out", 1), ("west", "north", 0))
    ):
        path = {"from": start, "to": end, "fromLane": str(lane), "toLane": str(lane)}
        SubElement(connections, "connection", path)
        SubElement(signals, "connection", path, tl="C", linkIndex=str(index))
    plain_files = {"node": nodes, "edge": edges, "connection": connections, "tllogic": signals}
    return build_from_plain_xml(plain_files, "right", ["--no-turnarounds"])
