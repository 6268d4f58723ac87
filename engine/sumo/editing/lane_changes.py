"""Builds a plan's layout into a SUMO network, by editing netconvert's plain XML."""

import copy
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element, ElementTree, SubElement, parse, tostring

from engine.formats.junctions_file import FILE_NAME, Junctions, write_junctions
from engine.formats.sumo.network_reader import parse_net, read_network
from engine.formats.sumo.timings import write_timing
from engine.network.controller import Controller
from engine.network.controller_checks import with_controllers
from engine.network.elements import CAR, Network
from engine.network.timing import Timing
from engine.scenario.plan import LaneLayout, TurnDesign
from engine.scenario.scenario import Scenario
from engine.scenario.settings import SumoNetworkSettings, UniformDemandSettings
from engine.scenario.source import ScenarioSource
from engine.scratch import scratch_folder
from engine.signals.design.turn_greens import timing_of_turns
from engine.sumo.building.network_writer import build_from_plain_xml
from engine.sumo.programs import run_netconvert
from engine.sumo.scenario_net import ScenarioNet

_PLAIN_FILES = {"node": "nod", "edge": "edg", "connection": "con", "tllogic": "tll"}
_NET, _ADDITIONAL = "rebuilt.net.xml", "kept.add.xml"


def rebuilt_with_lanes(scenario: Scenario, layout: LaneLayout) -> Scenario:
    """The same demand on the new streets. It has no file of its own, and is never stored."""
    plain = scenario.with_effect("untouched")
    sumo, network = plain.built(ScenarioNet), scenario.network
    files, programs = _plain_files(sumo.net), _programs(scenario, layout)
    kerbs = {
        name: sum(not lane.admits(CAR) for lane in link.lanes)
        for name, link in network.links.items()
    }
    lanes = {link: count + (kerbs[link] if count else 0) for link, count in layout.counts}
    _set_lanes(files["edge"], lanes)
    approaches = {turn.movement.from_link for turn in layout.turns}
    for root in (files["connection"], files["tllogic"]):
        root[:] = [each for each in root if _stays(each, approaches, lanes, programs)]
    for timing, turns in programs.values():
        _add_signal(files, timing, turns, kerbs)
    options = ["--no-turnarounds", "--offset.disable-normalization", "--output.street-names"]
    net = build_from_plain_xml(files, network.driving_side, options)
    additional = Element("additional")
    additional.extend(
        e for e in sumo.additional if e.tag != "tlLogic" or e.get("id") not in programs
    )
    controllers = tuple(
        each
        for each in network.signals.values()
        if isinstance(each, Controller) and each.signal not in programs
    )
    settings = replace(
        plain.settings,
        network=SumoNetworkSettings(
            file=_NET, additional_files=(_ADDITIONAL,), junctions=FILE_NAME
        ),
        demand=UniformDemandSettings(),  # names no files; the trips themselves are passed on
    )
    stored = {_NET: net, _ADDITIONAL: tostring(additional)}
    stored[FILE_NAME] = write_junctions(Junctions(controllers=controllers))
    source = ScenarioSource(scenario.name, settings, stored)
    built = read_network(parse_net(net, _NET)[0], _NET, additional.findall("tlLogic"))
    built = with_controllers(built, controllers)
    return replace(plain, source=source, network=built, quarter_turn=None, listed_turns=())


def _programs(scenario: Scenario, layout: LaneLayout) -> dict[str, tuple[Timing, list[TurnDesign]]]:
    signal_of, turns = _signals_by_approach(scenario.network), defaultdict(list)
    for turn in sorted(layout.turns):
        turns[signal_of[turn.movement.from_link]].append(turn)
    amber_s = scenario.settings.signals.amber_s
    return {
        name: (timing_of_turns(name, own, layout.cycle_s, amber_s), own)
        for name, own in turns.items()
    }


def _signals_by_approach(network: Network) -> dict[str, str]:
    movements = network.movements.values()
    at = {m.junction: c.signal for m in movements for c in m.connections if c.signal}
    return {m.id.from_link: at[m.junction] for m in movements if m.junction in at}


def _plain_files(net: Element) -> dict[str, Element]:
    with scratch_folder() as folder:
        ElementTree(net).write(folder / "given.net.xml", encoding="utf-8")
        options = ["--plain-output-prefix", "plain", "--offset.disable-normalization"]
        run_netconvert(
            ["--sumo-net-file", "given.net.xml", "--output.street-names", *options], folder
        )
        files = {
            kind: parse(folder / f"plain.{end}.xml").getroot() for kind, end in _PLAIN_FILES.items()
        }
    for root in files.values():
        root.attrib.clear()
    for edge in files["edge"]:
        edge.attrib.pop("type", None)
    return files


def _set_lanes(edges: Element, lanes: Mapping[str, int]) -> None:
    edges[:] = [edge for edge in edges if lanes.get(edge.get("id", "")) != 0]
    ways = {(edge.get("from"), edge.get("to")) for edge in edges}
    for edge in (each for each in edges if each.get("id") in lanes):
        count, before = lanes[edge.attrib["id"]], int(edge.get("numLanes", "1"))
        innermost = edge.findall(f"lane[@index='{before - 1}']")
        edge[:] = [each for each in edge if int(each.get("index", "0")) < count]
        for index in range(before, count):
            edge.extend(
                Element("lane", copy.copy(e.attrib) | {"index": str(index)}) for e in innermost
            )
        for lane in edge:
            lane.attrib.pop("shape", None)
        edge.set("numLanes", str(count))
        if (edge.get("to"), edge.get("from")) not in ways:
            edge.set("spreadType", "center")


def _stays(
    element: Element, approaches: set[str], lanes: Mapping[str, int], signals: Mapping[str, object]
) -> bool:
    if element.tag == "tlLogic":
        return element.get("id") not in signals
    return element.get("from") not in approaches and all(
        int(element.get(f"{end}Lane", "0")) < lanes.get(element.get(end, ""), 10**6)
        for end in ("from", "to")
    )


def _add_signal(
    files: Mapping[str, Element],
    timing: Timing,
    turns: Sequence[TurnDesign],
    kerbs: Mapping[str, int],
) -> None:
    files["tllogic"].insert(
        0, write_timing(timing, "relaid")
    )  # the id that exports have always had
    for index, ((start, end), from_lanes, to_lanes, *_) in enumerate(turns):
        for from_lane, to_lane in zip(from_lanes, to_lanes, strict=True):
            path = {"from": start, "to": end, "fromLane": str(kerbs[start] + from_lane)}
            path["toLane"] = str(kerbs[end] + to_lane)
            SubElement(files["connection"], "connection", path)
            SubElement(files["tllogic"], "connection", path, tl=timing.signal, linkIndex=str(index))
