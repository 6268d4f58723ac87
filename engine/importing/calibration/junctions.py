"""Adds the signals and the lanes without which the counted traffic could not have passed."""

import math
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ElementTree, SubElement

from engine.formats.remarks import Remarks
from engine.formats.sumo.crossings import read_conflicts
from engine.formats.sumo.network_reader import read_network
from engine.formats.xml_file import parse_xml
from engine.importing.calibration.lane_use import with_new_lanes_connected
from engine.importing.calibration.loads import Flows
from engine.network.elements import CAR, MovementId, Network
from engine.network.places import arms, street_names
from engine.scratch import scratch_folder
from engine.sumo.programs import run_netconvert

_CITY_LANE_VPH, _CITY_SPEED_MPS = 900, 18  # between signals, a lane has green half of the time
_CRITICAL_GAP_S, _FOLLOW_UP_S = 6.5, 3.3
_BUSY_VPH = 150


def with_signals_and_lanes(net: Element, flows_vph: Flows, remarks: Remarks) -> Element:
    network = read_network(net, "the built network")
    places, (leaving, _) = street_names(network), arms(network.links.values())
    nodes, edges, connections = Element("nodes"), Element("edges"), Element("connections")
    for junction in dict.fromkeys(_overrun_junctions(net, network, flows_vph)):
        SubElement(nodes, "node", id=junction, type="traffic_light")
        remarks.note(
            "Signals added where traffic could not find gaps", places.get(junction, junction)
        )
    widened = dict(_lanes_needed(network, flows_vph))
    for name, lanes in widened.items():
        SubElement(edges, "edge", id=name, numLanes=str(lanes))
        remarks.note("Links given a lane more than the map has, to carry their traffic", name)
    # netconvert guesses the turns of a changed link anew, and must keep to those of the map.
    for link in network.links.values():
        for onward in (each.id for each in leaving[link.to_junction]):
            if (link.id, onward) not in network.movements:
                SubElement(connections, "delete", {"from": link.id, "to": onward})
    if not (len(nodes) or widened):
        return net
    with scratch_folder() as folder:
        options = [
            "--tls.rebuild",
            "--tls.default-type",
            "static",
            "--offset.disable-normalization",
        ]
        for kind, root in (
            ("sumo-net-file", net),
            ("node-files", nodes),
            ("edge-files", edges),
            ("connection-files", connections),
        ):
            ElementTree(root).write(folder / f"{kind}.xml", encoding="utf-8")
            options += [f"--{kind}", f"{kind}.xml"]
        built = run_netconvert([*options, "--output.street-names"], folder)
    return with_new_lanes_connected(parse_xml(built, "the built network"), widened, flows_vph)


def _overrun_junctions(net: Element, network: Network, flows_vph: Flows) -> Iterator[str]:
    """Those with no signal, where a busy stream crosses another that has too few gaps for it."""
    foes: dict[MovementId, set[MovementId]] = defaultdict(set)
    for path, others in read_conflicts(net).yields_to.items():
        foes[path.movement] |= {
            each.movement for each in others if each.from_link != path.from_link
        }
    for turn, own in foes.items():
        movement, rate = (
            network.movements.get(turn),
            sum(flows_vph.get(each, 0) for each in own) / 3600,
        )
        crosses = any(each.to_link != turn.to_link and flows_vph.get(each) for each in own)
        if movement and crosses and not movement.is_signalized:
            capacity_vph = (
                3600 * rate * math.exp(-rate * _CRITICAL_GAP_S) / -math.expm1(-rate * _FOLLOW_UP_S)
            )
            if flows_vph.get(turn, 0) > max(0.7 * capacity_vph, _BUSY_VPH):
                yield movement.junction


def _lanes_needed(network: Network, flows_vph: Flows) -> Iterator[tuple[str, int]]:
    totals_vph, arriving_vph = defaultdict[str, float](float), defaultdict[str, float](float)
    for turn, flow_vph in flows_vph.items():
        totals_vph[turn.from_link] += flow_vph
        arriving_vph[turn.to_link] += flow_vph
    for name, total_vph in (arriving_vph | totals_vph).items():  # at the map's edge, none go on
        link = network.links[name]
        lanes = sum(lane.admits(CAR) for lane in link.lanes)
        if link.speed_mps <= _CITY_SPEED_MPS and total_vph > _CITY_LANE_VPH * lanes:
            yield name, len(link.lanes) + 1
