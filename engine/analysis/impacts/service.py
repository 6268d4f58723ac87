"""Delay, level of service and queues, by movement and by junction."""

from bisect import bisect_left
from collections import Counter, defaultdict
from typing import NamedTuple

from engine.analysis.impacts.observed import Observed
from engine.models.drivers import driver_of
from engine.network.approaches import Approaches
from engine.network.elements import MovementId, Turn

# The Highway Capacity Manual's upper limits of A to E, in seconds of delay a vehicle.
_SIGNALIZED_S, _UNSIGNALIZED_S = (10, 20, 35, 55, 80), (10, 15, 25, 35, 50)
_NOTICEABLE_S = 5  # a letter can change on less, by chance
_FEWEST_VEHICLES = 2  # on a seed, for a mean worth flagging


class Service(NamedTuple):
    flow_vph: float
    delay_s: float  # a vehicle
    level: str  # A to F
    vehicles: float  # on a seed
    queue_m: float = 0  # the 95th percentile, in each lane
    storage_m: float = 0

    @property
    def overflows(self) -> bool:
        return self.queue_m > self.storage_m


def level_of_service(delay_s: float, is_signalized: bool) -> str:
    """
    >>> level_of_service(35, True), level_of_service(35.1, True), level_of_service(51, False)
    ('C', 'D', 'F')
    """
    return "ABCDEF"[bisect_left(_SIGNALIZED_S if is_signalized else _UNSIGNALIZED_S, delay_s)]


def by_movement(seen: Observed) -> dict[MovementId, Service]:
    """Of those with traffic."""
    movements, approaches = seen.network.movements, Approaches(seen.network)
    names = ("vehicles", "approach_delay_s", "queue_vehicles")
    vehicles, delays_s, queues = (seen.by_movement(f"movement_{name}") for name in names)
    with_through = {g for m, g in approaches.groups.items() if movements[m].turn is Turn.THROUGH}
    gained = Counter(approaches.groups.get(lane.through) for lane in seen.edited.through_lanes())
    shares = seen.edited.scenario.demand.type_shares()
    spacing_m = sum(share * driver_of(kind).spacing_m for kind, share in shares.items())
    found = {}
    for turn, group in approaches.groups.items():
        if vehicles[turn]:
            delay_s = max(delays_s[turn] / vehicles[turn], 0)
            found[turn] = Service(
                seen.flows_vph[turn],
                delay_s,
                level_of_service(delay_s, movements[turn].is_signalized),
                vehicles[turn] / seen.seed_count,
                queues[turn] / seen.seed_count * spacing_m / (len(group.lanes) + gained[group]),
                approaches.storage_m(group, group in with_through),
            )
    return found


def by_junction(seen: Observed, services: dict[MovementId, Service]) -> dict[str, Service]:
    """The mean over its vehicles. Its queue is the one that fills the most of its storage."""
    movements, at = seen.network.movements, defaultdict(list)
    for turn, service in services.items():
        at[movements[turn].junction].append(service)
    signalized = {each.junction for each in movements.values() if each.is_signalized}
    found = {}
    for junction, own in at.items():
        flow_vph = sum(each.flow_vph for each in own)
        delay_s = sum(each.flow_vph * each.delay_s for each in own) / flow_vph
        found[junction] = max(own, key=lambda each: each.queue_m / each.storage_m)._replace(
            flow_vph=flow_vph,
            delay_s=delay_s,
            level=level_of_service(delay_s, junction in signalized),
            vehicles=sum(each.vehicles for each in own),
        )
    return found


def worsening(before: Service | None, after: Service | None) -> str:
    """What gets worse, if anything. None stands for no traffic."""
    if not after or after.vehicles < _FEWEST_VEHICLES:
        return ""
    flags = []
    if before and after.delay_s > before.delay_s + _NOTICEABLE_S:
        if after.level > before.level:
            flags.append(f"{before.level} to {after.level}")
        elif after.level == "F":
            flags.append("longer F")
    elif not before and after.level >= "E":
        flags.append(f"new, at {after.level}")
    if after.overflows and not (before and before.overflows):
        flags.append("overflows")
    return ", ".join(flags)
