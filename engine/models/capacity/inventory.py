"""The junctions that the lane model can describe, and the streets whose lanes it can move."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from typing import NamedTuple

from engine.network.elements import CAR, Connection, Link, Movement, MovementId, Network, Turn

_SAME_ARM_DEG = 40
MAX_LANES = 8  # of a street: all markings of an approach are tried


class Arm(NamedTuple):
    inbound: str | None
    outbound: str | None


class Crossroads(NamedTuple):
    """From arm i, a U-turn leads to arm i, a left turn to i + 1, and so on. One may be empty."""

    id: str
    signal: str
    arms: tuple[Arm, ...]

    def turns(self) -> Iterator[tuple[int, MovementId]]:
        """Each with its slot: 4 × its arm + how many arms further on it leaves."""
        for slot in range(16):
            start, end = self.arms[slot // 4].inbound, self.arms[(slot // 4 + slot) % 4].outbound
            if start and end:
                yield slot, MovementId(start, end)


class Street(NamedTuple):
    forward: str
    backward: str
    lanes: int  # of both together


@dataclass(frozen=True)
class Inventory:
    network: Network  # with the U-turns that could be added
    junctions: Sequence[Crossroads]
    streets: Sequence[Street]
    new_u_turns: frozenset[MovementId]
    left_alone: Mapping[str, str]  # by signalized junction: why


def car_lanes(link: Link) -> int:
    return sum(lane.admits(CAR) for lane in link.lanes)


def take_inventory(
    network: Network, ruled_out: Mapping[str, str], fixed_links: Set[str]
) -> Inventory:
    """`ruled_out` gives junctions that must stay as they are, with the reason."""
    at, run_by = defaultdict(list), defaultdict(set)
    for movement in network.movements.values():
        at[movement.junction].append(movement)
        for connection in movement.connections:
            if connection.signal in network.signals:
                run_by[connection.signal].add(movement.junction)
    junctions, left_alone = [], {}
    for signal, names in sorted(run_by.items()):
        for name in sorted(names):
            arms = _arms(network, at[name])
            shared = "its signal runs several junctions" if len(names) > 1 else ""
            if reason := ruled_out.get(name) or shared or _why_left_alone(network, at[name], arms):
                left_alone[name] = reason
            else:
                junctions.append(Crossroads(name, str(signal), tuple(arms)))
    added = [
        Movement(turn, each.id, Turn.U_TURN, (Connection(0, 0, each.signal, 0),))
        for each in junctions
        for slot, turn in each.turns()
        if slot % 4 == 0 and turn not in network.movements
    ]
    movements = dict(sorted({**network.movements, **{each.id: each for each in added}}.items()))
    streets = list(_streets(network, junctions, fixed_links))
    new = frozenset(each.id for each in added)
    return Inventory(replace(network, movements=movements), junctions, streets, new, left_alone)


def _arms(network: Network, movements: Sequence[Movement]) -> list[Arm]:
    """In the order in which a driver sees them, starting across the traffic."""
    inbound, outbound = ({each.id[end] for each in movements} for end in (0, 1))
    free = {link: network.links[link].first_bearing_deg for link in sorted(outbound)}
    placed = []
    for link in sorted(inbound):
        bearing_deg = (network.links[link].final_bearing_deg + 180) % 360
        skews = [(abs((deg - bearing_deg + 180) % 360 - 180), each) for each, deg in free.items()]
        skew_deg, partner = min(skews, default=(180, ""))
        is_paired = skew_deg < _SAME_ARM_DEG
        placed.append((bearing_deg, Arm(link, partner if is_paired else None)))
        free.pop(partner if is_paired else "", None)
    placed += [(bearing_deg, Arm(None, link)) for link, bearing_deg in free.items()]
    placed.sort(key=lambda each: each[0])
    arms = [arm for _, arm in placed]
    if len(arms) == 3:
        gaps_deg = [(placed[n][0] - placed[n - 1][0]) % 360 for n in range(3)]
        arms.insert(gaps_deg.index(max(gaps_deg)), Arm(None, None))
    return arms if network.driving_side == "right" else arms[::-1]


def _why_left_alone(network: Network, movements: Sequence[Movement], arms: Sequence[Arm]) -> str:
    if len(arms) != 4:
        return f"it has {len(arms)} arms"
    for movement in movements:
        start, end = (network.links[link] for link in movement.id)
        for each in movement.connections:
            lanes = start.lanes[each.from_lane], end.lanes[each.to_lane]
            if not (movement.admits(CAR) and all(lane.admits(CAR) for lane in lanes)):
                return "it has lanes or turns for buses, trams or cycles"
        for link in (start, end):
            if not all(lane.admits(CAR) for lane in link.lanes[-car_lanes(link) :]):
                return "it has lanes or turns for buses, trams or cycles"
            if car_lanes(link) > MAX_LANES:
                return f"it has a link of over {MAX_LANES} lanes"
    lanes_out: dict[str, int] = defaultdict(int)
    for movement in movements:
        is_u_turn = Arm(*movement.id) in arms
        lanes_out[movement.id.from_link] += (
            1 if is_u_turn else car_lanes(network.links[movement.id[1]])
        )
    if any(car_lanes(network.links[link]) > count for link, count in lanes_out.items()):
        return "an approach has more lanes than its exits can take"
    return ""


def _streets(
    network: Network, junctions: Sequence[Crossroads], fixed: Set[str]
) -> Iterator[Street]:
    """Two-way ones, between such junctions or out to a dead end."""
    neighbours = defaultdict(set)
    for link in network.links.values():
        neighbours[link.from_junction].add(link.to_junction)
        neighbours[link.to_junction].add(link.from_junction)
    arms = {arm for each in junctions for arm in each.arms if all(arm) and fixed.isdisjoint(arm)}
    for pair in sorted({tuple(sorted(map(str, arm))) for arm in arms}):
        forward, backward = (network.links[link] for link in pair)
        ends = forward.from_junction, forward.to_junction
        is_inner = {Arm(*pair), Arm(*pair[::-1])} <= arms
        is_stub = any(len(neighbours[end]) == 1 for end in ends)
        total = car_lanes(forward) + car_lanes(backward)
        is_pair = ends == (backward.to_junction, backward.from_junction)
        if is_pair and (is_inner or is_stub) and total <= MAX_LANES:
            yield Street(forward.id, backward.id, total)
