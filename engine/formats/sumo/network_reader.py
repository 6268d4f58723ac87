"""Reads a `.net.xml` into a Network."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any
from xml.etree.ElementTree import Element

from sumolib.net import NetReader

from engine.errors import InputError
from engine.formats.limits import MAX_LINKS, check_count
from engine.formats.sumo.safe_elements import keep_safe_elements
from engine.formats.sumo.timings import Period, read_timings
from engine.formats.xml_file import describe, parse_xml
from engine.network.elements import (
    Connection,
    DrivingSide,
    Junction,
    Lane,
    Link,
    Movement,
    MovementId,
    Network,
    Projection,
    Turn,
)
from engine.network.timing import Timing

# SUMO's directions are those on the map. Capitals are partial turns and the left-hand U-turn.
_TURNS: dict[DrivingSide, dict[str, Turn]] = {
    "right": {"l": Turn.LEFT, "r": Turn.RIGHT, "t": Turn.U_TURN},
    "left": {"r": Turn.LEFT, "l": Turn.RIGHT, "t": Turn.U_TURN},
}


def parse_net(data: bytes, file_name: str) -> tuple[Element, Counter[str]]:
    """The network's XML, safe to hand to SUMO, and a count of the elements that were not."""
    root = parse_xml(data, file_name)
    if root.tag != "net":
        raise InputError(f"{file_name}: not a SUMO network: it starts with <{root.tag}>.")
    links = sum("function" not in edge.attrib for edge in root.findall("edge"))
    check_count(file_name, links, MAX_LINKS, "link")
    return root, keep_safe_elements(root)


def read_network(
    root: Element, file_name: str, signalling: Iterable[Element] = (), period_s: Period = (0, 0)
) -> Network:
    """`signalling` has the programs and schedules of additional files."""
    reader = NetReader(withFoes=False)
    _feed(reader, root, file_name)
    net = reader.getNet()
    if not net.getEdges():
        raise InputError(f"{file_name}: the network has no edges.")
    side: DrivingSide = "left" if root.get("lefthand") in ("true", "1") else "right"
    network = Network.of(
        (_junction(node, file_name) for node in net.getNodes()),
        (_link(edge, file_name) for edge in net.getEdges()),
        (movement for edge in net.getEdges() for movement in _movements(edge, side)),
        read_timings([*root.findall("tlLogic"), *signalling], period_s),
        side,
        read_projection(root),
    )
    _check_signal_indices(network, file_name)
    return network


def read_projection(root: Element) -> Projection | None:
    location = root.find("location")
    if location is None or location.get("projParameter", "!") in ("!", "-", ".", ""):
        return None
    try:
        x_m, y_m = map(float, location.get("netOffset", "0,0").split(",")[:2])
    except ValueError:
        return None
    return Projection(location.attrib["projParameter"], (x_m, y_m))


def _check_signal_indices(network: Network, file_name: str) -> None:
    for movement in network.movements.values():
        for connection in movement.connections:
            signal = network.signals.get(connection.signal or "")
            if isinstance(signal, Timing) and connection.signal_index >= len(
                signal.phases[0].state
            ):
                raise InputError(
                    f"{file_name}: signal {connection.signal!r} runs a program with too few "
                    f"letters in its states: the turn from {movement.id[0]} has index "
                    f"{connection.signal_index}."
                )


def _feed(reader: Any, element: Element, file_name: str) -> None:
    if element.tag in ("tlLogic", "request", "param"):
        return
    try:
        reader.startElement(element.tag, element.attrib)
    except KeyError as error:
        raise InputError(f"{file_name}: {describe(element)}: {error} is missing.") from None
    except (ValueError, IndexError, AttributeError) as error:
        raise InputError(f"{file_name}: {describe(element)}: bad value: {error}.") from None
    for child in element:
        _feed(reader, child, file_name)
    reader.endElement(element.tag)


def _junction(node: Any, file_name: str) -> Junction:
    if node.getCoord3D() is None:
        raise InputError(f"{file_name}: an edge ends at the unknown junction {node.getID()!r}.")
    return Junction(node.getID(), *node.getCoord())


def _link(edge: Any, file_name: str) -> Link:
    if not edge.getLanes() or any(len(lane.getShape()) < 2 for lane in edge.getLanes()):
        raise InputError(f"{file_name}: edge {edge.getID()!r} needs lanes, each with a shape.")
    return Link(
        edge.getID(),
        edge.getFromNode().getID(),
        edge.getToNode().getID(),
        edge.getLength(),
        tuple(Lane(lane.getSpeed(), _classes(lane)) for lane in edge.getLanes()),
        tuple(edge.getShape()),
        edge.getName(),
    )


def _classes(lane: Any) -> frozenset[str] | None:
    classes = frozenset(lane.getPermissions())
    return None if "all" in classes else classes


def _movements(edge: Any, side: DrivingSide) -> Iterator[Movement]:
    for to_edge, connections in edge.getOutgoing().items():
        yield Movement(
            MovementId(edge.getID(), to_edge.getID()),
            edge.getToNode().getID(),
            _TURNS[side].get(connections[0].getDirection().lower(), Turn.THROUGH),
            tuple(map(_connection, connections)),
        )


def _connection(connection: Any) -> Connection:
    from_lane, to_lane = connection.getFromLane(), connection.getToLane()
    limits = [limit for limit in map(_classes, (from_lane, to_lane)) if limit is not None]
    classes = frozenset.intersection(*limits) if limits else None
    if classes and not connection.allows("all"):
        classes = frozenset(filter(connection.allows, classes))
    # SUMO gives rail signals and level crossings a signal's id too.
    is_for_trains = connection.getJunction().getType() in ("rail_signal", "rail_crossing")
    signal = None if is_for_trains else connection.getTLSID() or None
    return Connection(
        from_lane.getIndex(), to_lane.getIndex(), signal, connection.getTLLinkIndex(), classes
    )
