"""Turns a Network into a SUMO network, through netconvert's plain XML."""

from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, ElementTree, SubElement

from engine.formats.sumo.timings import write_timing
from engine.formats.xml_file import parse_xml
from engine.network.elements import DrivingSide, Network
from engine.network.fixed_time import as_fixed_time
from engine.scratch import scratch_folder
from engine.sumo.programs import run_netconvert


def build_net_file(network: Network) -> bytes:
    """Return a `.net.xml` with exactly these lanes, connections and signal programs."""
    plain_files = {
        "node": _nodes(network),
        "edge": _edges(network),
        "connection": _connections(network),
        "tllogic": _signals(network),
    }
    options = ["--no-turnarounds", "--offset.disable-normalization"]
    return build_from_plain_xml(plain_files, network.driving_side, options)


def build_from_plain_xml(
    plain_files: Mapping[str, Element], side: DrivingSide, options: Sequence[str]
) -> bytes:
    arguments = [*options, *(["--lefthand"] if side == "left" else [])]
    with scratch_folder() as folder:
        for kind, root in plain_files.items():
            ElementTree(root).write(folder / f"{kind}.xml", encoding="utf-8")
            arguments += [f"--{kind}-files", f"{kind}.xml"]
        return run_netconvert(arguments, folder)


def rebuild_net(net: Element, has_internal_lanes: bool = True) -> Element:
    """Have netconvert work out anew the lanes and the right of way inside junctions."""
    with scratch_folder() as folder:
        ElementTree(net).write(folder / "given.net.xml", encoding="utf-8")
        options = [
            "--sumo-net-file",
            "given.net.xml",
            "--no-internal-links",
            str(not has_internal_lanes),
        ]
        options += ["--offset.disable-normalization", "--output.street-names"]
        return parse_xml(run_netconvert(options, folder), "the rebuilt network")


def _nodes(network: Network) -> Element:
    signal_of = {
        movement.junction: connection.signal
        for movement in network.movements.values()
        for connection in movement.connections
        if connection.signal
    }
    root = Element("nodes")
    for junction in network.junctions.values():
        node = SubElement(root, "node", id=junction.id, x=str(junction.x_m), y=str(junction.y_m))
        if junction.id in signal_of:
            node.attrib.update(type="traffic_light", tl=signal_of[junction.id])
    return root


def _edges(network: Network) -> Element:
    root = Element("edges")
    for link in network.links.values():
        ends = {"from": link.from_junction, "to": link.to_junction}
        speed = f"{link.speed_mps:.2f}"
        SubElement(root, "edge", ends, id=link.id, numLanes=str(len(link.lanes)), speed=speed)
    return root


def _lane_connections(network: Network) -> list[tuple[dict[str, str], str | None, int]]:
    return [
        (
            {
                "from": movement.id.from_link,
                "to": movement.id.to_link,
                "fromLane": str(connection.from_lane),
                "toLane": str(connection.to_lane),
            },
            connection.signal,
            connection.signal_index,
        )
        for movement in network.movements.values()
        for connection in movement.connections
    ]


def _connections(network: Network) -> Element:
    root = Element("connections")
    for lanes, _, _ in _lane_connections(network):
        SubElement(root, "connection", lanes)
    return root


def _signals(network: Network) -> Element:
    root = Element("tlLogics")
    root.extend(
        write_timing(as_fixed_time(timing), timing.program) for timing in network.signals.values()
    )
    for lanes, signal_id, index in _lane_connections(network):
        if signal_id:
            SubElement(root, "connection", lanes, tl=signal_id, linkIndex=str(index))
    return root
