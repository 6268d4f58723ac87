"""The signals of a network that may be retimed, and the sequences that each may run."""

from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import TypeVar

from engine.network.controller import Controller
from engine.network.elements import MovementId, Network, Turn
from engine.network.fixed_time import SignalControl, as_fixed_time
from engine.network.junction_layout import Approach
from engine.network.timing import Timing
from engine.network.treatments import treatment_of
from engine.scenario.notes import Note, Severity
from engine.scenario.signal_settings import SignalSettings
from engine.signals.bans.idle_phases import with_closed_heads, without_idle_phases
from engine.signals.bans.phase_dropping import drop_idle_phases
from engine.signals.design.groups import Groups
from engine.signals.design.signal_design import SignalDesign
from engine.signals.locks import arms, locked_signals
from engine.signals.retiming.nema_sequences import nema_sequences
from engine.signals.retiming.ring_sequences import ring_sequences
from engine.signals.retiming.sequences import (
    SignalSequence,
    StageSequence,
    fewest_own_stages,
    other_orders,
    own_sequence,
    sequence_of_states,
)
from engine.signals.safety.checker import faults, faults_within_the_cycle
from engine.signals.safety.crosswalks import lanes_only_m
from engine.signals.safety.intervals import Intervals
from engine.signals.safety.requirements import Requirements
from engine.signals.sites import Site
from engine.wording import abridged, shortened

_MAX_SEQUENCES = 8

AnySequence = TypeVar("AnySequence", bound=SignalSequence)


class RetimableSignals:
    def __init__(
        self,
        network: Network,
        sites: Mapping[str, Site],
        rules: SignalSettings,
        approaches: Mapping[str, Approach],
    ) -> None:
        self.rules = rules
        self.approaches = approaches  # by link
        self.left_alone = _left_alone(network, sites, rules)  # by signal, the reason
        crosswalks_m = _crosswalks_m(network, rules, approaches)
        self.needs = {
            signal: Requirements(site, rules, crosswalks_m)
            for signal, site in sites.items()
            if signal not in self.left_alone
        }
        self.sequences = lru_cache(maxsize=None)(self._sequences)
        self.stage_sequences = lru_cache(maxsize=None)(self._fitting_stage_sequences)
        self.is_safe_dropping = lru_cache(maxsize=4096)(self._is_safe_dropping)

    def closed(self, signal: str, bans: Set[MovementId]) -> frozenset[int]:
        """The indices that serve only banned turns."""
        by_index = self.needs[signal].paths_of.items()
        return frozenset(n for n, paths in by_index if all(p.movement in bans for p in paths))

    def left_alone_under(self, bans: Set[MovementId]) -> dict[str, str]:
        """With those that have no safe timing under these bans. By signal, the reason."""
        unfit = (n for n in self.needs if not self.sequences(n, self.closed(n, bans)))
        return self.left_alone | {signal: self._why_unfit(signal) for signal in unfit}

    def _why_unfit(self, signal: str) -> str:
        control = self.needs[signal].control
        if isinstance(control, Controller) and not control.follows_its_rings:
            return "the starts and ends of its phases contradict their order in the rings"
        return f"no safe timing to choose within a cycle of {self.rules.cycle_limits_s[1]} s"

    def faults(self, timing: SignalControl, bans: Set[MovementId]) -> list[str]:
        if timing.signal not in self.needs:
            return [f"it must stay as it is ({self.left_alone.get(timing.signal, 'unknown')})"]
        return list(faults(self.needs[timing.signal], timing, self.closed(timing.signal, bans)))

    def has_allowed_cycle(self, signal: str) -> bool:
        """Whether its own cycle keeps to those limits that the user has set."""
        cycle_s, rules = round(self.needs[signal].present.cycle_s, 3), self.rules
        if rules.cycle_s:
            return cycle_s == rules.cycle_s
        is_too_short = "min_cycle_s" in rules.stated_cycle_limits and cycle_s < rules.min_cycle_s
        is_too_long = "max_cycle_s" in rules.stated_cycle_limits and cycle_s > rules.max_cycle_s
        return not (is_too_short or is_too_long)

    def loses_arrow(self, timing: SignalControl) -> bool:
        """Whether a left that has a protected phase today is then only permitted."""
        needs, after = self.needs[timing.signal], Intervals(as_fixed_time(timing))
        return any(
            "G" in needs.before.letters(index) and set(after.letters(index)) & set("Gg") == {"g"}
            for left in needs.opposed
            for index in needs.indices(left)
        )

    def keeps_treatments(self, timing: SignalControl, bans: Set[MovementId]) -> bool:
        """Whether each left that is not banned has the treatment that it has today."""
        needs = self.needs[timing.signal]
        before, after = (
            {
                head.movement: treatment_of(controller, head)
                for head in controller.heads
                if head.turn is Turn.LEFT and head.movement not in bans
            }
            for controller in map(needs.as_controller, (needs.control, timing))
        )
        return before == after

    def serving(
        self, bans: Set[MovementId], *timings: Iterable[SignalControl]
    ) -> frozenset[SignalControl]:
        """For other bans than they were made for: of each signal's timings, the first that is safe.

        A turn that is open again needs its green, and one that is newly banned gives it up.
        """
        chosen: dict[str, SignalControl] = {}
        for timing in chain(*timings):
            if timing.signal in self.needs and timing.signal not in chosen:
                safe = (each for each in self._under(timing, bans) if not self.faults(each, bans))
                if first := next(safe, None):
                    chosen[timing.signal] = first
        return frozenset(chosen.values())

    def _under(self, timing: SignalControl, bans: Set[MovementId]) -> Iterator[SignalControl]:
        """Without the phases that the bans free, and then with them."""
        present = self.needs[timing.signal].control
        if isinstance(timing, Controller) and isinstance(present, Controller):
            dropped = {p.number for p in present.phases} - {p.number for p in timing.phases}
            heads = (
                head if head.phases else today.without(dropped)  # an open turn keeps a new arrow
                for head, today in zip(timing.heads, present.heads, strict=True)
            )
            reopened = replace(timing, heads=tuple(heads))
            yield without_idle_phases(reopened, bans)
            yield with_closed_heads(reopened, bans)
        elif isinstance(timing, Timing) and not self.faults(timing, bans):
            yield drop_idle_phases(timing, self.closed(timing.signal, bans), set()) or timing
            yield timing

    def _is_safe_dropping(self, timing: SignalControl) -> bool:
        """For the present timing, less the phases of turns that it now never serves."""
        if not (needs := self.needs.get(timing.signal)):  # it is locked, or no streams meet
            return True
        shown = as_fixed_time(timing).phases
        closed = set(needs.paths_of).difference(*(phase.greens for phase in shown))
        return not any(faults_within_the_cycle(needs, timing, closed, only_drops_phases=True))

    def _sequences(self, signal: str, closed: frozenset[int]) -> list[SignalSequence]:
        """Those that fit into the longest cycle. The present order comes first."""
        needs = self.needs[signal]
        if not needs.rings:
            return list(self.stage_sequences(signal, closed))
        make = ring_sequences if isinstance(needs.control, Controller) else nema_sequences
        return self._fitting(make(needs, closed))

    def _fitting_stage_sequences(self, signal: str, closed: frozenset[int]) -> list[StageSequence]:
        return self._fitting(_stage_sequences(self.needs[signal], closed))

    def _fitting(self, sequences: Iterable[AnySequence]) -> list[AnySequence]:
        longest_s = self.rules.cycle_limits_s[1]
        return [each for each in sequences if each.shortest_cycle_s <= longest_s][:_MAX_SEQUENCES]


def _crosswalks_m(
    network: Network, rules: SignalSettings, approaches: Mapping[str, Approach]
) -> dict[str, float]:
    if rules.crosswalks == "kerb-to-kerb":
        return {link: approach.crosswalk_m for link, approach in approaches.items()}
    links_at = arms(network)
    signalized = (each for each in network.movements.values() if each.is_signalized)
    links = {network.links[each.id.from_link] for each in signalized}
    return {link.id: lanes_only_m(link, links_at[link.to_junction]) for link in links}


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


def left_alone_notes(reasons: Mapping[str, str], verb: str) -> Iterator[Note]:
    for reason in sorted(set(reasons.values())):
        signals = tuple(signal for signal in reasons if reasons[signal] == reason)
        lead = f"Not {verb} ({reason})"
        yield Note(
            text=f"{lead}: {abridged(list(map(shortened, signals)))}.",
            severity=Severity.ASSUMPTION,
            signals=signals,
            lead=f"{lead}.",
        )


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
