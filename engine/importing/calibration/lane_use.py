"""Gives a crowded movement a further lane: a new one, or a share of the one beside it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, SubElement

from engine.formats.remarks import Remarks
from engine.formats.sumo.crossings import lane_pair
from engine.formats.sumo.network_reader import read_network
from engine.importing.calibration.loads import Flows, car_lanes, green_needed
from engine.network.elements import CAR, LanePair, Movement, Network, Turn
from engine.network.fixed_time import as_fixed_time
from engine.network.places import street_names
from engine.network.timing import GREEN
from engine.sumo.building.network_writer import rebuild_net

_CROWDED = 0.7  # of its capacity
_FROM_THE_KERB = (Turn.RIGHT, Turn.THROUGH, Turn.LEFT, Turn.U_TURN)


def with_shared_lanes(net: Element, flows_vph: Flows, remarks: Remarks) -> Element:
    network = read_network(net, "the built network")
    places, connections = (
        street_names(network),
        {lane_pair(each): each for each in net.findall("connection")},
    )
    added = list(_shared_lanes(network, flows_vph))
    for beside, new in added:
        _connect_like(net, connections[beside], new)
        junction = network.movements[new.movement].junction
        remarks.note(
            "Busy turns that are taken to share a further lane", places.get(junction, junction)
        )
    return rebuild_net(net) if added else net


def with_new_lanes_connected(net: Element, widened: Iterable[str], flows_vph: Flows) -> Element:
    """netconvert may keep a widened link's old turns, so that none leaves its new, outer lane.

    The busiest movement then gains a lane, and the turns beyond it move out by one.
    """
    network, is_changed = read_network(net, "the built network"), False
    connections = {lane_pair(each): each for each in net.findall("connection")}
    for link in map(network.links.__getitem__, widened):
        movements = [
            m for m in network.movements.values() if m.id.from_link == link.id and car_lanes(m)
        ]
        if not movements or any(len(link.lanes) - 1 in car_lanes(each) for each in movements):
            continue
        busiest = max(movements, key=lambda each: green_needed(each, flows_vph))
        lane, exit_lane = max(car_lanes(busiest).items())
        for movement in movements:
            is_beyond = _FROM_THE_KERB.index(movement.turn) > _FROM_THE_KERB.index(busiest.turn)
            for own in movement.connections:
                if own.from_lane + is_beyond > lane:
                    element = connections[LanePair(*movement.id, own.from_lane, own.to_lane)]
                    element.set("fromLane", str(own.from_lane + 1))
        next_exit = min(exit_lane + 1, len(network.links[busiest.id.to_link].lanes) - 1)
        beside = connections[LanePair(*busiest.id, lane, exit_lane)]
        _connect_like(net, beside, LanePair(*busiest.id, lane + 1, next_exit))
        is_changed = True
    return rebuild_net(net) if is_changed else net


def _connect_like(net: Element, beside: Element, new: LanePair) -> None:
    shared = {key: text for key, text in beside.items() if key not in ("via", "shape", "length")}
    SubElement(net, "connection", shared, fromLane=str(new.from_lane), toLane=str(new.to_lane))


def _shared_lanes(network: Network, flows_vph: Flows) -> Iterator[tuple[LanePair, LanePair]]:
    """Each new path, after the one beside it. No two paths of an approach then cross."""
    leaving = defaultdict(list)
    for movement in network.movements.values():
        leaving[movement.id.from_link].append(movement)
    for movements in leaving.values():
        busiest = max(movements, key=lambda each: green_needed(each, flows_vph))
        lanes, others = car_lanes(busiest), [each for each in movements if each is not busiest]
        if not lanes or green_needed(busiest, flows_vph) < _CROWDED * _green_share(
            network, busiest
        ):
            continue
        starts, ends = (network.links[link].lanes for link in busiest.id)
        for own, step in ((max(lanes), 1), (min(lanes), -1)):
            start = own + step
            end = min(max(lanes[own] + step, 0), len(ends) - 1)
            rank = _FROM_THE_KERB.index(busiest.turn)
            crosses = any(
                (_FROM_THE_KERB.index(each.turn) - rank) * (lane - start) < 0
                for each in others
                for lane in car_lanes(each)
            )
            if (
                0 <= start < len(starts)
                and starts[start].admits(CAR)
                and ends[end].admits(CAR)
                and not crosses
                and len(ends) > 1
            ):
                yield LanePair(*busiest.id, own, lanes[own]), LanePair(*busiest.id, start, end)
                break


def _green_share(network: Network, movement: Movement) -> float:
    """One with no signal mostly feeds the next, and so has about half the time too."""
    connection = movement.connections[0]
    if not (control := network.signals.get(connection.signal or "")):
        return 0.5
    timing = as_fixed_time(control)
    green_s = sum(p.duration_s for p in timing.phases if p.state[connection.signal_index] in GREEN)
    return min(green_s / timing.cycle_s, 0.5)
