"""The signals of a network that may be retimed, and the sequences that each may run."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from dataclasses import replace
from functools import lru_cache

from engine.errors import SettingsError
from engine.network.elements import CAR, Link, MovementId, Network
from engine.network.timing import Timing
from engine.scenario.signal_settings import SignalSettings
from engine.signals.groups import Groups
from engine.signals.phase_dropping import drop_idle_phases
from engine.signals.retiming.requirements import Requirements
from engine.signals.retiming.safety import faults
from engine.signals.retiming.sequences import (
    StageSequence,
    other_orders,
    own_sequence,
    sequence_of_states,
)
from engine.signals.signal_design import SignalDesign
from engine.signals.sites import Site
from engine.wording import suggestion

_RAIL = frozenset({"rail", "rail_urban", "rail_electric", "rail_fast"})
_PREEMPTED_M = 61  # the MUTCD ties a signal to a level crossing within 200 ft
_MAX_SEQUENCES = 8


class RetimableSignals:
    def __init__(self, network: Network, sites: Mapping[str, Site], rules: SignalSettings) -> None:
        arms: dict[str, list[Link]] = defaultdict(list)
        for link in network.links.values():
            arms[link.from_junction].append(link)
            arms[link.to_junction].append(link)
        self._network, self.rules = network, rules
        self.left_alone = _left_alone(network, sites, rules, arms)  # by signal, the reason
        self.needs = {
            signal: Requirements(site, rules, arms)
            for signal, site in sites.items()
            if signal not in self.left_alone
        }
        self.sequences = lru_cache(maxsize=None)(self._sequences)

    def closed(self, signal: str, bans: Set[MovementId]) -> frozenset[int]:
        """The indices that serve only banned turns."""
        by_index = self.needs[signal].paths_of.items()
        return frozenset(n for n, paths in by_index if all(p.movement in bans for p in paths))

    def faults(self, timing: Timing, bans: Set[MovementId]) -> list[str]:
        if timing.signal not in self.needs:
            return [f"it must stay as it is ({self.left_alone.get(timing.signal, 'unknown')})"]
        return list(faults(self.needs[timing.signal], timing, self.closed(timing.signal, bans)))

    def _sequences(self, signal: str, closed: frozenset[int]) -> list[StageSequence]:
        """Those that fit into the longest cycle. The present order comes first."""
        needs = self.needs[signal]
        dropped = drop_idle_phases(needs.present, closed, set())
        found = [own_sequence(needs, each, closed) for each in (dropped, needs.present) if each]
        own = next(filter(None, found), None)
        if own and own.template.control == "actuated":
            found = [own, replace(own, is_coordinated=True)]
        elif own and own.template.control == "static":
            orders = [*other_orders(own, closed), *_fewest_stages(needs, closed)]
            distinct = {tuple(each) for each in orders if len(each) > 1}
            others = (sequence_of_states(needs, each, closed) for each in sorted(distinct))
            found = [own, *sorted(filter(None, others), key=lambda each: each.shortest_cycle_s)]
        fitting = (
            each for each in found if each and each.shortest_cycle_s <= self.rules.max_cycle_s
        )
        return list(fitting)[:_MAX_SEQUENCES]


def _fewest_stages(needs: Requirements, closed: Set[int]) -> Iterator[list[str]]:
    """As Tang and Friedrich find them."""
    groups = Groups(needs.site, {path for index in closed for path in needs.paths_of[index]})
    if groups.indices:
        for stages in groups.sequences(frozenset(needs.protected_lefts))[:2]:
            yield list(map(SignalDesign(groups, stages, (), needs.rules).state, stages))


def _left_alone(
    network: Network,
    sites: Mapping[str, Site],
    rules: SignalSettings,
    arms: Mapping[str, list[Link]],
) -> dict[str, str]:
    junctions: dict[str, set[str]] = defaultdict(set)
    for movement in network.movements.values():
        for connection in movement.connections:
            junctions[connection.signal or ""].add(movement.junction)
    known = {name for signal in network.signals for name in (signal, *junctions[signal])}
    for wrong in (name for name in rules.locked if name not in known):
        cause = f"{wrong!r} is no signal. {suggestion(wrong, network.signals)}"
        raise SettingsError({"signals.locked": cause})
    level_crossings = [network.junctions[n] for n, own in arms.items() if _has_rail_and_road(own)]
    reasons = {}
    for signal, timing in network.signals.items():
        places = [network.junctions[name] for name in junctions[signal]]
        if {signal, *junctions[signal]}.intersection(rules.locked):
            reasons[signal] = "locked"
        elif any(
            math.hypot(a.x_m - b.x_m, a.y_m - b.y_m) <= _PREEMPTED_M
            for a in places
            for b in level_crossings
        ):
            reasons[signal] = "tied to a railway"
        elif not timing.is_editable:
            reasons[signal] = "rules of its own"
        elif signal not in sites:
            reasons[signal] = "no crossing streams"
    return reasons


def _has_rail_and_road(arms: list[Link]) -> bool:
    roads = [link.admits(CAR) for link in arms]
    return any(roads) and any(
        not is_road and any(map(link.admits, _RAIL))
        for link, is_road in zip(arms, roads, strict=True)
    )
