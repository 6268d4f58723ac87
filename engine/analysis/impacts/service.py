"""Delay, level of service and queues, by movement and by junction."""

from collections import Counter, defaultdict
from typing import NamedTuple

from engine.analysis.impacts.observed import Observed
from engine.hcm import figures
from engine.hcm.figures import level_of_service
from engine.models.outcome import Details
from engine.network.approaches import Approaches
from engine.network.elements import MovementId, Network, Turn
from engine.network.link_pieces import whole_junction
from engine.sumo.stated_flows import counted_flows

_NOTICEABLE_S = 5  # a letter can change on less, by chance
_FEWEST_VEHICLES = 2  # on a seed, for a mean worth flagging
_NOTICEABLE_VEHICLES = 20  # on a seed, for a movement whose traffic is missed if it goes
_FAR_S, _FAR_FACTOR = 15, 2  # a delay that differs by more than both disagrees with the HCM's


class Service(NamedTuple):
    flow_vph: float
    delay_s: float  # a vehicle
    level: str  # A to F
    vehicles: float  # on a seed
    queue_m: float = 0  # the 95th percentile, in each lane
    storage_m: float = 0
    hcm_delay_s: float | None = None  # these two are of its lane group, where the HCM has a method
    hcm_queue_m: float | None = None
    is_assumed: bool = False  # the scenario has counts, but none here

    @property
    def disagrees_with_hcm(self) -> bool:
        if self.hcm_delay_s is None or self.vehicles < _NOTICEABLE_VEHICLES:
            return False
        less_s, more_s = sorted((self.delay_s, self.hcm_delay_s))
        return more_s > max(less_s + _FAR_S, _FAR_FACTOR * less_s)

    @property
    def overflows(self) -> bool:
        return self.queue_m > self.storage_m


def by_movement(seen: Observed) -> dict[MovementId, Service]:
    """Of those with traffic."""
    movements, approaches = seen.network.movements, Approaches(seen.network)
    vehicles, delays_s = (
        seen.by_movement(f"movement_{n}") for n in ("vehicles", "approach_delay_s")
    )
    with_through = {g for m, g in approaches.groups.items() if movements[m].turn is Turn.THROUGH}
    counted = seen.edited.scenario.built(counted_flows)
    queues_m, found = _queues_m(seen, approaches), {}
    for turn, group in approaches.groups.items():
        if vehicles[turn]:
            delay_s, hcm = max(delays_s[turn] / vehicles[turn], 0), seen.hcm.get(turn)
            v_c = hcm.flow.volume_vph / max(hcm.capacity_vph, 1e-9) if hcm else 0
            found[turn] = Service(
                seen.flows_vph[turn],
                delay_s,
                level_of_service(delay_s, movements[turn].is_signalized, v_c),
                vehicles[turn] / seen.seed_count,
                queues_m[turn] / seen.seed_count,
                approaches.storage_m(group, group in with_through),
                hcm.delay_s if hcm else None,
                hcm.queue_95_vehicles * seen.spacing_m if hcm else None,
                turn in counted and counted[turn].is_assumed,
            )
    return found


def _queues_m(seen: Observed, approaches: Approaches) -> dict[MovementId, float]:
    """Summed over the seeds. Older releases recorded the vehicles of all lanes together."""
    if seen.details.movement_queue_m is not None:
        return seen.by_movement("movement_queue_m")
    if seen.details.movement_queue_vehicles is None:  # its seeds are from two releases
        return dict.fromkeys(approaches.groups, 0)
    queues = seen.by_movement("movement_queue_vehicles")
    gained = Counter(approaches.groups.get(lane.through) for lane in seen.edited.through_lanes())
    return {
        turn: queues[turn] * seen.spacing_m / (len(group.lanes) + gained[group])
        for turn, group in approaches.groups.items()
    }


def by_junction(seen: Observed, services: dict[MovementId, Service]) -> dict[str, Service]:
    """The mean over its vehicles. Its queue is the one that fills the most of its storage.

    Where a main street has priority, that mean hides the side streets, so it gets no letter.
    """
    network, at = seen.network, defaultdict(list)
    for turn, service in services.items():
        at[whole_junction(network, network.movements[turn].junction)].append(service)
    signalized = {each.junction for each in network.movements.values() if each.is_signalized}
    summaries = figures.by_junction(list(dict.fromkeys(seen.hcm.values())))
    found = {}
    for junction, own in at.items():
        hcm = summaries.get(junction)
        # A vehicle makes several movements in a roundabout, and enters it once.
        entering = [each for each in own if each.hcm_delay_s is not None] or own
        flow_vph = sum(each.flow_vph for each in entering)
        delay_s = sum(each.flow_vph * each.delay_s for each in own) / flow_vph
        has_level = junction in signalized or bool(hcm and hcm.level)
        found[junction] = max(own, key=lambda each: each.queue_m / each.storage_m)._replace(
            flow_vph=flow_vph,
            delay_s=delay_s,
            level=level_of_service(delay_s, junction in signalized) if has_level else "",
            vehicles=sum(each.vehicles for each in entering),
            hcm_delay_s=hcm.delay_s if hcm else None,
            is_assumed=all(each.is_assumed for each in own),
        )
    return found


def worsening(before: Service | None, after: Service | None) -> str:
    """What gets worse, if anything. None stands for no traffic."""
    if not after or after.vehicles < _FEWEST_VEHICLES:
        return "no longer served" if before and before.vehicles >= _NOTICEABLE_VEHICLES else ""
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


def approach_delays_s(network: Network, details: Details) -> dict[MovementId, float]:
    """A vehicle's, for the queue model, which records each link's delay apart.

    An approach can have several links, as where a pocket starts. Those before the last count with
    their mean over all turns.
    """
    approaches, links = Approaches(network), {link: n for n, link in enumerate(network.links)}
    on_link_s = details.link_delay_s / details.link_vehicles.clip(1)
    found = {}
    for number, turn in enumerate(network.movements):
        if vehicles := details.movement_vehicles[number]:
            before = [links[link] for link in approaches.links_before(turn.from_link)]
            found[turn] = float(
                details.movement_delay_s[number] / vehicles + on_link_s[before].sum()
            )
    return found
