"""The signals of a network that may be retimed, and the sequences that each may run."""

from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import replace
from functools import lru_cache
from itertools import chain

from engine.network.elements import MovementId, Network
from engine.network.rings import as_fixed_time
from engine.network.timing import NEMA, Timing
from engine.scenario.signal_settings import SignalSettings
from engine.signals.bans.phase_dropping import drop_idle_phases
from engine.signals.design.groups import Groups
from engine.signals.design.signal_design import SignalDesign
from engine.signals.locks import arms, locked_signals
from engine.signals.retiming.ring_sequences import ring_sequences
from engine.signals.retiming.sequences import (
    StageSequence,
    fewest_own_stages,
    other_orders,
    own_sequence,
    sequence_of_states,
)
from engine.signals.safety.checker import faults, interval_faults
from engine.signals.safety.intervals import Intervals
from engine.signals.safety.requirements import Requirements
from engine.signals.sites import Site
from engine.wording import abridged, shortened

_MAX_SEQUENCES = 8


class RetimableSignals:
    def __init__(self, network: Network, sites: Mapping[str, Site], rules: SignalSettings) -> None:
        self.rules, by_junction = rules, arms(network)
        self.left_alone = _left_alone(network, sites, rules)  # by signal, the reason
        self.needs = {
            signal: Requirements(site, rules, by_junction)
            for signal, site in sites.items()
            if signal not in self.left_alone
        }
        self.sequences = lru_cache(maxsize=None)(self._sequences)
        self.is_safe_dropping = lru_cache(maxsize=4096)(self._is_safe_dropping)

    def closed(self, signal: str, bans: Set[MovementId]) -> frozenset[int]:
        """The indices that serve only banned turns."""
        by_index = self.needs[signal].paths_of.items()
        return frozenset(n for n, paths in by_index if all(p.movement in bans for p in paths))

    def left_alone_under(self, bans: Set[MovementId]) -> dict[str, str]:
        """With those that have no safe timing under these bans. By signal, the reason."""
        unfit = (n for n in self.needs if not self.sequences(n, self.closed(n, bans)))
        reason = f"no safe timing to choose within a cycle of {self.rules.max_cycle_s} s"
        return self.left_alone | dict.fromkeys(unfit, reason)

    def faults(self, timing: Timing, bans: Set[MovementId]) -> list[str]:
        if timing.signal not in self.needs:
            return [f"it must stay as it is ({self.left_alone.get(timing.signal, 'unknown')})"]
        return list(faults(self.needs[timing.signal], timing, self.closed(timing.signal, bans)))

    def may_stay(self, signal: str) -> bool:
        """Whether its own cycle keeps to those limits that the user has set."""
        cycle_s, rules, usual = self.needs[signal].present.cycle_s, self.rules, SignalSettings()
        is_too_short = rules.min_cycle_s != usual.min_cycle_s and cycle_s < rules.min_cycle_s
        is_too_long = rules.max_cycle_s != usual.max_cycle_s and cycle_s > rules.max_cycle_s
        return not (is_too_short or is_too_long)

    def loses_arrow(self, timing: Timing) -> bool:
        """Whether a left that has a protected phase today is then only permitted."""
        needs, after = self.needs[timing.signal], Intervals(as_fixed_time(timing))
        return any(
            "G" in needs.before.letters(index) and set(after.letters(index)) & set("Gg") == {"g"}
            for left in needs.opposed
            for index in needs.indices(left)
        )

    def serving(self, bans: Set[MovementId], *timings: Iterable[Timing]) -> frozenset[Timing]:
        """For other bans than they were made for: of each signal's timings, the first that is safe.

        A turn that is open again needs its green, and one that is newly banned gives it up.
        """
        chosen: dict[str, Timing] = {}
        for timing in chain(*timings):
            if timing.signal not in chosen and not self.faults(timing, bans):
                dropped = drop_idle_phases(timing, self.closed(timing.signal, bans), set())
                chosen[timing.signal] = (
                    dropped if dropped and not self.faults(dropped, bans) else timing
                )
        return frozenset(chosen.values())

    def _is_safe_dropping(self, timing: Timing) -> bool:
        """For the present timing, less the phases of turns that it now never serves."""
        if not (needs := self.needs.get(timing.signal)):  # it has no streams that meet
            return True
        closed = set(needs.paths_of).difference(*(phase.greens for phase in timing.phases))
        return not any(interval_faults(needs, timing, closed, only_drops_phases=True))

    def _sequences(self, signal: str, closed: frozenset[int]) -> list[StageSequence]:
        """Those that fit into the longest cycle. The present order comes first."""
        needs = self.needs[signal]
        make = ring_sequences if needs.controller.control == NEMA else _stage_sequences
        fitting = (e for e in make(needs, closed) if e.shortest_cycle_s <= self.rules.max_cycle_s)
        return list(fitting)[:_MAX_SEQUENCES]


def _stage_sequences(needs: Requirements, closed: Set[int]) -> list[StageSequence]:
    dropped = drop_idle_phases(needs.present, closed, set())
    found = [own_sequence(needs, each, closed) for each in (dropped, needs.present) if each]
    if dropped and dropped.control == "static" and not found[0]:  # it needs new clearances
        states = [dropped.phases[position].state for position in dropped.stages]
        found[0] = sequence_of_states(needs, states, closed)
    own = next(filter(None, found), None)
    if own and own.template.control == "actuated":
        found = [own, replace(own, is_coordinated=True)]
    elif own and own.template.control == "static":
        orders = [*other_orders(own, closed), *_fewest_stages(needs, closed)]
        if own.shortest_cycle_s > needs.rules.max_cycle_s:
            orders += fewest_own_stages(own)
        distinct = {tuple(each) for each in orders if len(each) > 1}
        others = (sequence_of_states(needs, each, closed) for each in sorted(distinct))
        found = [own, *sorted(filter(None, others), key=lambda each: each.shortest_cycle_s)]
    return list(filter(None, found))


def left_alone_warnings(reasons: Mapping[str, str], verb: str) -> Iterator[str]:
    for reason in sorted(set(reasons.values())):
        names = [shortened(signal) for signal, own in reasons.items() if own == reason]
        yield f"Not {verb} ({reason}): {abridged(names)}."


def _fewest_stages(needs: Requirements, closed: Set[int]) -> Iterator[list[str]]:
    """As Tang and Friedrich find them."""
    groups = Groups(needs.site, {path for index in closed for path in needs.paths_of[index]})
    if groups.indices:
        for stages in groups.sequences(frozenset(needs.protected_lefts))[:2]:
            yield list(map(SignalDesign(groups, stages, (), needs.rules).state, stages))


def _left_alone(
    network: Network, sites: Mapping[str, Site], rules: SignalSettings
) -> dict[str, str]:
    reasons = locked_signals(network, rules)
    for signal, timing in network.signals.items():
        if not timing.is_editable:
            reasons.setdefault(signal, "rules of its own")
        elif signal not in sites:
            reasons.setdefault(signal, "no crossing streams")
    return reasons
