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
from engine.network.treatments import Treatment, treatment_of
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
        """The signal indices that serve only banned turns."""
        return frozenset(
            index
            for index, paths in self.needs[signal].paths_of.items()
            if all(path.movement in bans for path in paths)
        )

    def left_alone_under(self, bans: Set[MovementId]) -> dict[str, str]:
        """Why each signal is not retimed, including any with no safe timing under these bans."""
        reasons = dict(self.left_alone)
        for signal in self.needs:
            if not self.sequences(signal, self.closed(signal, bans)):
                reasons[signal] = self._why_unfit(signal)
        return reasons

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
        """Whether the signal's present cycle keeps to those limits that the user has set."""
        rules = self.rules
        cycle_s = round(self.needs[signal].present.cycle_s, 3)
        if rules.cycle_s:
            return cycle_s == rules.cycle_s
        is_too_short = "min_cycle_s" in rules.stated_cycle_limits and cycle_s < rules.min_cycle_s
        is_too_long = "max_cycle_s" in rules.stated_cycle_limits and cycle_s > rules.max_cycle_s
        return not (is_too_short or is_too_long)

    def loses_arrow(self, timing: SignalControl) -> bool:
        """Whether a left that has a protected phase today is then only permitted."""
        requirements = self.needs[timing.signal]
        after = Intervals(as_fixed_time(timing))
        for left in requirements.opposed:
            for index in requirements.indices(left):
                had_arrow = "G" in requirements.before.letters(index)
                letters = after.letters(index)
                if had_arrow and "g" in letters and "G" not in letters:
                    return True
        return False

    def keeps_treatments(self, timing: SignalControl, bans: Set[MovementId]) -> bool:
        """Whether each left that is not banned has the treatment that it has today."""
        requirements = self.needs[timing.signal]
        before = _left_treatments(requirements.as_controller(requirements.control), bans)
        after = _left_treatments(requirements.as_controller(timing), bans)
        return before == after

    def serving(
        self, bans: Set[MovementId], *timings: Iterable[SignalControl]
    ) -> frozenset[SignalControl]:
        """Adapts timings that were made for other bans, and takes each signal's first safe one.

        A turn that is open again needs its green, and one that is newly banned gives it up.
        """
        chosen: dict[str, SignalControl] = {}
        for timing in chain(*timings):
            if timing.signal in chosen or timing.signal not in self.needs:
                continue
            for adapted in self._adaptations(timing, bans):
                if not self.faults(adapted, bans):
                    chosen[timing.signal] = adapted
                    break
        return frozenset(chosen.values())

    def _adaptations(self, timing: SignalControl, bans: Set[MovementId]) -> Iterator[SignalControl]:
        """The timing without the phases that the bans free, and then with them."""
        present = self.needs[timing.signal].control
        if isinstance(timing, Controller) and isinstance(present, Controller):
            reopened = _with_reopened_heads(timing, present)
            yield without_idle_phases(reopened, bans)
            yield with_closed_heads(reopened, bans)
        elif isinstance(timing, Timing) and not self.faults(timing, bans):
            yield drop_idle_phases(timing, self.closed(timing.signal, bans), set()) or timing
            yield timing

    def _is_safe_dropping(self, timing: SignalControl) -> bool:
        """Whether `timing`, the present one less the phases of banned turns, is safe."""
        requirements = self.needs.get(timing.signal)
        if requirements is None:  # it is locked, or no streams meet
            return True
        phases = as_fixed_time(timing).phases
        never_green = set(requirements.paths_of).difference(*(phase.greens for phase in phases))
        return not any(
            faults_within_the_cycle(requirements, timing, never_green, only_drops_phases=True)
        )

    def _sequences(self, signal: str, closed: frozenset[int]) -> list[SignalSequence]:
        """The signal's sequences that fit into the longest cycle. The present order comes first."""
        requirements = self.needs[signal]
        if not requirements.rings:
            return list(self.stage_sequences(signal, closed))
        if isinstance(requirements.control, Controller):
            return self._fitting(ring_sequences(requirements, closed))
        return self._fitting(nema_sequences(requirements, closed))

    def _fitting_stage_sequences(self, signal: str, closed: frozenset[int]) -> list[StageSequence]:
        return self._fitting(_stage_sequences(self.needs[signal], closed))

    def _fitting(self, sequences: Iterable[AnySequence]) -> list[AnySequence]:
        longest_s = self.rules.cycle_limits_s[1]
        return [each for each in sequences if each.shortest_cycle_s <= longest_s][:_MAX_SEQUENCES]


def _left_treatments(controller: Controller, bans: Set[MovementId]) -> dict[MovementId, Treatment]:
    return {
        head.movement: treatment_of(controller, head)
        for head in controller.heads
        if head.turn is Turn.LEFT and head.movement not in bans
    }


def _with_reopened_heads(timing: Controller, present: Controller) -> Controller:
    """Gives each head that a ban had closed those of its present phases that `timing` still has."""
    dropped = {p.number for p in present.phases} - {p.number for p in timing.phases}
    heads = []
    for head, present_head in zip(timing.heads, present.heads, strict=True):
        if head.phases:
            heads.append(head)  # an open turn keeps a new arrow
        else:
            heads.append(present_head.without(dropped))
    return replace(timing, heads=tuple(heads))


def _crosswalks_m(
    network: Network, rules: SignalSettings, approaches: Mapping[str, Approach]
) -> dict[str, float]:
    """The length of the crosswalk beside each approach, by its link."""
    if rules.crosswalks == "kerb-to-kerb":
        return {link: approach.crosswalk_m for link, approach in approaches.items()}
    links_at = arms(network)
    signalized = (each for each in network.movements.values() if each.is_signalized)
    links = {network.links[each.id.from_link] for each in signalized}
    return {link.id: lanes_only_m(link, links_at[link.to_junction]) for link in links}


def _stage_sequences(requirements: Requirements, closed: Set[int]) -> list[StageSequence]:
    """The present order of stages, and then whatever else its type of control allows."""
    in_present_order = _in_present_order(requirements, closed)
    if not in_present_order:
        return []
    present = in_present_order[0]
    if present.template.control == "actuated":
        return [present, replace(present, is_coordinated=True)]
    if present.template.control == "static":
        return [present, *_reordered(requirements, present, closed)]
    return in_present_order


def _in_present_order(requirements: Requirements, closed: Set[int]) -> list[StageSequence]:
    """The present stages without those that the bans free, and then with them, where safe."""
    sequences = []
    if dropped := drop_idle_phases(requirements.present, closed, set()):
        sequence = own_sequence(requirements, dropped, closed)
        if sequence is None and dropped.control == "static":  # it needs new clearances
            states = [dropped.phases[position].state for position in dropped.stages]
            sequence = sequence_of_states(requirements, states, closed)
        if sequence:
            sequences.append(sequence)
    if sequence := own_sequence(requirements, requirements.present, closed):
        sequences.append(sequence)
    return sequences


def _reordered(
    requirements: Requirements, present: StageSequence, closed: Set[int]
) -> list[StageSequence]:
    """Other safe orders for a fixed-time signal. That with the shortest cycle comes first."""
    orders = [*other_orders(present, closed), *_fewest_stages(requirements, closed)]
    if present.shortest_cycle_s > requirements.rules.max_cycle_s:
        orders += fewest_own_stages(present)
    distinct_orders = {tuple(states) for states in orders if len(states) > 1}
    sequences = []
    for states in sorted(distinct_orders):
        if sequence := sequence_of_states(requirements, states, closed):
            sequences.append(sequence)
    return sorted(sequences, key=lambda sequence: sequence.shortest_cycle_s)


def _fewest_stages(requirements: Requirements, closed: Set[int]) -> Iterator[list[str]]:
    """The states of up to two new sequences with the fewest stages, after Tang and Friedrich."""
    closed_paths = {path for index in closed for path in requirements.paths_of[index]}
    groups = Groups(requirements.site, closed_paths)
    if not groups.indices:
        return
    for stages in groups.sequences(frozenset(requirements.protected_lefts))[:2]:
        design = SignalDesign(groups, stages, (), requirements.rules)
        yield [design.state(stage) for stage in stages]


def left_alone_notes(reasons: Mapping[str, str], verb: str) -> Iterator[Note]:
    """A note for each reason, which names its signals. `verb` is such as "retimed"."""
    for reason in sorted(set(reasons.values())):
        signals = tuple(signal for signal in reasons if reasons[signal] == reason)
        lead = f"Not {verb} ({reason})"
        yield Note(
            text=f"{lead}: {abridged(list(map(shortened, signals)))}.",
            severity=Severity.ASSUMPTION,
            signals=signals,
            lead=f"{lead}.",
        )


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
