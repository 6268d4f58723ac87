"""Finds timings for given bans: cycles, orders of stages, splits and offsets."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto
from functools import cache
from itertools import count, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.models.outcome import Need
from engine.network.elements import MovementId
from engine.search.timing.descent import EVALUATIONS_A_STEP, descend
from engine.search.timing.draft import Draft, Setting
from engine.search.timing.layout import SignalLayout
from engine.search.timing.screen import SURE_SEEDS, Asking, CannotScoreError, Score, Screen
from engine.search.timing.splits import flow_ratios
from engine.search.timing.waves import with_green_waves
from engine.signals.coordination import are_in_step, kept_cycle_s
from engine.signals.retiming.sequences import SignalSequence

_CYCLES_TRIED = 5
_EVALUATIONS_A_CYCLE = 30  # that must be left for each cycle that is tried
_MOST_SIGNALS_TRIED_ALONE = 12  # in a larger network, signals that are far apart are tried together
_CHOOSING_SEEDS = 3
_TRIAL_DESCENT_EVALUATIONS = 120


class _StartKind(Enum):
    """Which stages and splits a first timing has."""

    TODAYS_SPLITS = auto()  # on today's stages
    WEBSTERS_SPLITS = auto()  # on today's stages
    FEWEST_STAGES = auto()  # with Webster's splits


class Retimer:
    """Makes and improves the timings of drafts, within the evaluations that the screen has left.

    `closable` has the turns whose ban frees their green, and `fixed` those always banned.
    Signals in `kept_cycles_s` keep that cycle, and the others choose among those cycles.
    A sequence is one order of a signal's stages.
    """

    def __init__(
        self,
        screen: Screen,
        layout: SignalLayout,
        closable: frozenset[MovementId],
        fixed: frozenset[MovementId],
        kept_cycles_s: Mapping[str, float] = {},
        keeps_treatments: bool = False,
    ) -> None:
        self._screen = screen
        self._layout = layout
        self._closable = closable
        self._fixed_bans = fixed
        self._kept_cycles_s = kept_cycles_s
        self._keeps_treatments = keeps_treatments
        self._rules = layout.retimable.rules
        # Were a signal timed only along with a ban, the ban would be credited with its retiming.
        self.left_alone = layout.retimable.left_alone_under(fixed & closable)
        kept_whole_s = sorted({round(cycle_s) for cycle_s in kept_cycles_s.values()})
        self._allowed_cycles_s = kept_whole_s or self._rules.cycles_s
        self._cached_sequences = cache(self._allowed_sequences)

    # The steps that ask for evaluations.

    def starts(self, draft: Draft, cycle_count: int = _CYCLES_TRIED) -> Asking[list[Draft]]:
        """New timings for the draft's bans, with green waves, and the draft itself. Best first.

        Each kind of start is tried at `cycle_count` cycles, spread over those that are allowed.
        """
        affordable_count = max(self._screen.evaluations_left // _EVALUATIONS_A_CYCLE, 1)
        cycle_count = min(cycle_count, affordable_count)
        positions = np.linspace(0, len(self._allowed_cycles_s) - 1, cycle_count).round()
        cycles_s = [self._allowed_cycles_s[int(position)] for position in positions]
        found = [draft]
        with suppress(CannotScoreError):
            traffic = yield from self._screen.score(draft, seed_count=2)
            start_by_plan = {}
            for cycle_s, kind in product(cycles_s, _StartKind):
                start = self._start(draft.bans, cycle_s, kind, traffic.flow_vph)
                start_by_plan[start.plan] = start
            with_waves = yield from self._with_green_waves([draft, *start_by_plan.values()])
            found += with_waves
            has_several_groups = self._layout.group.any()
            if has_several_groups:
                scores = yield from self._screen.scores(with_waves, seed_count=2)
                found.append(self._best_by_group(with_waves, scores))
        return (yield from self._screen.ranked(found, _CHOOSING_SEEDS + 1))

    def improved(self, start: Draft) -> Asking[Draft]:
        """The start with better splits, offsets, sequences and cycles, as far as any are found.

        A short descent comes first. Only if that may have gained does a long one take all the
        evaluations that are left.
        """
        screen = self._screen
        with screen.within(1 / 5):
            is_too_short_to_tell = screen.evaluations_left < _TRIAL_DESCENT_EVALUATIONS / 2
            tried = yield from self._descended(start, _TRIAL_DESCENT_EVALUATIONS)
            draft = yield from screen.best([start, tried], SURE_SEEDS)
        if is_too_short_to_tell:
            descent_may_gain = True
        else:
            descent_may_gain = yield from screen.may_gain(start, tried)
        with screen.within(2 / 5):
            draft = yield from self._with_best_sequences(draft)
        with screen.within(1 / 4):
            draft = yield from self._with_best_cycle(draft)
        if descent_may_gain:
            draft = yield from self.tuned(draft, screen.evaluations_left)
        return draft

    def in_same_order(self, draft: Draft) -> Asking[Draft]:
        """New offsets and splits. Each signal keeps its stages, and so its lefts' treatments.

        The cycles change only if no signal has a timing that must be kept.
        """
        screen = self._screen
        with suppress(CannotScoreError):
            with_waves = yield from self._with_green_waves([draft])
            draft = yield from screen.best([draft, *with_waves], SURE_SEEDS)
        if not draft.kept:
            with screen.within(1 / 4):
                draft = yield from self._with_best_cycle(draft)
        return (yield from self.tuned(draft, screen.evaluations_left))

    def tuned(self, draft: Draft, evaluations: int) -> Asking[Draft]:
        """The draft with its splits and offsets fine-tuned, or as it is if that gains nothing."""
        descended = yield from self._descended(draft, evaluations)
        return (yield from self._screen.best([draft, descended], SURE_SEEDS))

    def without_idle_changes(self, draft: Draft) -> Asking[Draft]:
        """Gives today's timing back to each signal whose change gains nothing."""
        screen = self._screen
        layout = self._layout
        with suppress(CannotScoreError):
            for signals in self._far_apart_sets(draft):
                both = [draft, draft.without(*signals)]
                retimed, restored = yield from screen.scores(both, SURE_SEEDS)
                cost_of_restoring_s = screen.change_s(retimed, restored)
                idle = [
                    signal
                    for signal in signals
                    if cost_of_restoring_s[layout.position[signal]] <= 0
                    and layout.retimable.has_allowed_cycle(signal)
                    and self._is_in_step_at_todays_cycle(draft, signal)
                ]
                if idle:
                    draft = yield from screen.best([draft.without(*idle), draft], SURE_SEEDS)
        return draft

    def _descended(self, draft: Draft, evaluations: int) -> Asking[Draft]:
        """Where the splits and offsets descend to. The draft itself, if no step is affordable."""
        evaluations_left = self._screen.evaluations_left
        kept_for_choosing = min(2 * SURE_SEEDS, evaluations_left // 8)
        steps = min(evaluations, evaluations_left - kept_for_choosing) // EVALUATIONS_A_STEP
        if steps < 1:
            return draft
        return (yield from descend(self._screen, self._layout, draft, steps))

    def _with_green_waves(self, drafts: list[Draft]) -> Asking[list[Draft]]:
        scores = yield from self._screen.scores(drafts, need=Need.PASSAGES)
        return [
            with_green_waves(self._layout, draft, score, self._screen.random)
            for draft, score in zip(drafts, scores, strict=True)
        ]

    def _with_best_cycle(self, draft: Draft) -> Asking[Draft]:
        """Tries the cycles near the draft's, each with its old offsets and with new green waves."""
        drafts = [draft, *(self._stretched(draft, steps) for steps in (-2, -1, 1, 2))]
        distinct_by_plan = {each.plan: each for each in drafts}
        drafts = list(distinct_by_plan.values())
        with suppress(CannotScoreError):
            drafts += yield from self._with_green_waves(drafts)
        return (yield from self._screen.best(drafts, 2 * _CHOOSING_SEEDS))

    def _with_best_sequences(self, draft: Draft) -> Asking[Draft]:
        """Tries each signal's other sequences, and half its cycle."""
        with suppress(CannotScoreError):
            for signals in self._far_apart_sets(draft):
                better = yield from self._better_settings(draft, signals)
                if better:
                    draft = yield from self._screen.best([draft, draft.having(better)], SURE_SEEDS)
        return draft

    def _better_settings(self, draft: Draft, signals: list[str]) -> Asking[dict[str, Setting]]:
        """The best other setting of each of these signals, where that cuts the time near it.

        The signals are far apart, so one trial tests a setting of each: the first trial has
        their first ones, and so on.
        """
        traffic = yield from self._screen.score(draft)
        choices = {
            signal: list(self._other_settings(draft, signal, traffic.flow_vph))
            for signal in signals
        }
        trial_count = max(len(settings) for settings in choices.values())
        if trial_count == 0:
            return {}
        trials = []
        for number in range(trial_count):
            changed = {
                signal: settings[number]
                for signal, settings in choices.items()
                if number < len(settings)
            }
            trials.append(draft.having(changed))
        before, *trial_scores = yield from self._screen.scores([draft, *trials], _CHOOSING_SEEDS)
        changes_s = np.array([self._screen.change_s(before, after) for after in trial_scores])
        better = {}
        for signal, settings in choices.items():
            change_by_setting_s = changes_s[: len(settings), self._layout.position[signal]]
            if settings and change_by_setting_s.min() < 0:
                better[signal] = settings[int(change_by_setting_s.argmin())]
        return better

    # What needs no evaluation.

    def safe(self, draft: Draft) -> Draft:
        """The draft without the timings that fail the safety check, or that change nothing."""
        freeing_bans = draft.bans & self._closable
        dropped = []
        for signal, setting in draft.settings.items():
            faults = self._layout.retimable.faults(setting.timing, freeing_bans)
            if faults or setting.timing == self._layout.network.signals[signal]:
                dropped.append(signal)
        return draft.without(*dropped)

    def with_bans(self, draft: Draft, bans: frozenset[MovementId], flow_vph: NDArray[Any]) -> Draft:
        """The draft with these bans in place of its present ones.

        A signal at which that frees a phase, or needs one, gets new stages. If none fit into its
        cycle, it gets today's timing back.
        """
        changed = {}
        unfit = []
        for signal, setting in draft.settings.items():
            if self._closed_indices(signal, draft.bans) == self._closed_indices(signal, bans):
                continue
            has_todays_order = setting.sequence is self.sequences(signal, draft.bans)[0]
            fitting = _fitting(self.sequences(signal, bans), setting.cycle_s)
            if not fitting:
                unfit.append(signal)
                continue
            if has_todays_order:
                sequence = fitting[0]
            else:
                sequence = min(fitting, key=lambda each: _difference(each, setting.sequence))
            changed[signal] = self._with_sequence(setting, sequence, flow_vph)
        return replace(draft, bans=bans).without(*unfit).having(changed)

    def resplit(self, draft: Draft, before_vph: NDArray[Any], after_vph: NDArray[Any]) -> Draft:
        """The draft with each green following the change in its stage's traffic."""
        changed = {}
        for signal, setting in draft.settings.items():
            ratios_before = flow_ratios(self._layout, setting.sequence, before_vph)
            ratios_after = flow_ratios(self._layout, setting.sequence, after_vph)
            weights = setting.greens_s * np.sqrt(ratios_after / ratios_before)
            changed[signal] = Setting.of(
                setting.sequence, setting.cycle_s, weights, setting.offset_s
            )
        return draft.having(changed)

    def sequences(self, signal: str, bans: frozenset[MovementId]) -> list[SignalSequence]:
        """The signal's orders of stages under these bans. Today's comes first."""
        return self._cached_sequences(signal, self._closed_indices(signal, bans))

    def _closed_indices(self, signal: str, bans: frozenset[MovementId]) -> frozenset[int]:
        """The signal's indices that need no green under these bans."""
        return self._layout.retimable.closed(signal, bans & self._closable)

    def _allowed_sequences(self, signal: str, closed: frozenset[int]) -> list[SignalSequence]:
        sequences = [
            each.in_whole_seconds() for each in self._layout.retimable.sequences(signal, closed)
        ]
        if self._keeps_treatments:
            sequences = [each for each in sequences if self._has_todays_treatments(each)]
        kept_s = self._kept_cycles_s.get(signal)
        if kept_s is None:
            longest_cycle_s = self._rules.cycle_limits_s[1]
            return _fitting(sequences, longest_cycle_s)
        if kept_s % 1:  # no splits of whole seconds add up to it
            return []
        return [each for each in _fitting(sequences, kept_s) if each.keeps_cycle]

    def _has_todays_treatments(self, sequence: SignalSequence) -> bool:
        greens_s = sequence.fitted(sequence.own_greens_s, math.ceil(sequence.shortest_cycle_s))
        timing = sequence.timing(greens_s.tolist(), 0)
        return self._layout.retimable.keeps_treatments(timing, self._fixed_bans)

    def _with_sequence(
        self, setting: Setting, sequence: SignalSequence, flow_vph: NDArray[Any]
    ) -> Setting:
        """The setting keeps its splits if the stages are alike, and else gets Webster's."""
        has_as_many_stages = len(sequence.states) == len(setting.greens_s)
        if has_as_many_stages and _difference(sequence, setting.sequence) == 0:
            weights = setting.greens_s
        else:
            weights = flow_ratios(self._layout, sequence, flow_vph)
        return Setting.of(sequence, setting.cycle_s, weights, setting.offset_s)

    def _other_settings(
        self, draft: Draft, signal: str, flow_vph: NDArray[Any]
    ) -> Iterator[Setting]:
        """Each sequence of the signal, at its cycle and at half of it, with Webster's splits."""
        setting = draft.settings[signal]
        cycles_s = [setting.cycle_s]
        if signal not in self._kept_cycles_s and self._may_halve(setting.cycle_s):
            cycles_s.append(setting.cycle_s // 2)
        for cycle_s in cycles_s:
            for sequence in _fitting(self.sequences(signal, draft.bans), cycle_s):
                if (sequence, cycle_s) != (setting.sequence, setting.cycle_s):
                    weights = flow_ratios(self._layout, sequence, flow_vph)
                    yield Setting.of(sequence, cycle_s, weights, setting.offset_s)

    def _start(
        self, bans: frozenset[MovementId], cycle_s: int, kind: _StartKind, flow_vph: NDArray[Any]
    ) -> Draft:
        """A first timing at about this cycle, with today's offsets."""
        requirements = self._layout.retimable.needs
        choices = {}
        shortest_cycles_s = {}
        for signal in requirements:
            if signal in self.left_alone:
                continue
            if sequences := self.sequences(signal, bans):
                choices[signal] = sequences
                shortest_cycles_s[signal] = min(each.shortest_cycle_s for each in sequences)

        @cache
        def common_cycle_s(partners: tuple[str, ...]) -> int:
            """Signals that are in step today all take a cycle into which the tightest one fits."""
            tightest_s = max(shortest_cycles_s.get(partner, 0) for partner in partners)
            return self._cycle_of_at_least(max(cycle_s, tightest_s))

        settings = {}
        for signal, sequences in choices.items():
            if kept_s := round(self._kept_cycles_s.get(signal, 0)):
                wanted_s = kept_s
            elif signal in self._layout.partners:
                wanted_s = common_cycle_s(self._layout.partners[signal])
            else:
                wanted_s = cycle_s
            usable = _fitting(sequences, wanted_s) or sequences
            if kind is _StartKind.FEWEST_STAGES:
                sequence = min(usable, key=lambda each: (len(each.states), not each.keeps_cycle))
            else:
                sequence = usable[0]
            weights = (
                sequence.own_greens_s
                if kind is _StartKind.TODAYS_SPLITS
                else flow_ratios(self._layout, sequence, flow_vph)
            )
            signal_cycle_s = self._cycle_of_at_least(max(wanted_s, sequence.shortest_cycle_s))
            offset_s = requirements[signal].control.offset_s
            settings[signal] = Setting.of(sequence, signal_cycle_s, weights, offset_s)
        return Draft(bans, settings)

    def _best_by_group(self, drafts: list[Draft], scores: list[Score]) -> Draft:
        """Each group of signals takes its timings from the draft in which it has least delay."""
        layout = self._layout
        group_delays_s = [
            np.bincount(layout.group, weights=layout.by_signal(score.delay_s)) for score in scores
        ]
        best_by_group = np.argmin(group_delays_s, axis=0)
        settings = {}
        for signal, position in layout.position.items():
            best = drafts[best_by_group[layout.group[position]]]
            if signal in best.settings:
                settings[signal] = best.settings[signal]
        return Draft(drafts[0].bans, settings)

    def _cycle_of_at_least(self, shortest_s: float) -> int:
        """The first allowed cycle that is so long. If none is, the next whole second."""
        for cycle_s in self._allowed_cycles_s:
            if cycle_s >= shortest_s:
                return cycle_s
        return math.ceil(shortest_s)

    def _may_halve(self, cycle_s: int) -> bool:
        return cycle_s % 2 == 0 and cycle_s // 2 in self._allowed_cycles_s

    def _stretched(self, draft: Draft, steps: int) -> Draft:
        """The draft with each cycle moved so many steps along the allowed ones.

        Signals that are in step stay so.
        """
        allowed_s = self._allowed_cycles_s
        changed = {}
        for old_full_s, signals in self._sets_in_step(draft):
            shortest_s = max(draft.settings[signal].sequence.shortest_cycle_s for signal in signals)
            position = bisect_left(allowed_s, old_full_s) + steps
            position = min(max(position, 0), len(allowed_s) - 1)
            new_full_s = self._cycle_of_at_least(max(allowed_s[position], shortest_s))
            for signal in signals:
                setting = draft.settings[signal]
                runs_at_half = setting.cycle_s < old_full_s
                fits_in_half = setting.sequence.shortest_cycle_s <= new_full_s // 2
                if runs_at_half and fits_in_half and self._may_halve(new_full_s):
                    cycle_s = new_full_s // 2
                else:
                    cycle_s = new_full_s
                offset_s = (setting.offset_s % setting.cycle_s) * cycle_s / setting.cycle_s
                changed[signal] = Setting.of(setting.sequence, cycle_s, setting.greens_s, offset_s)
        return draft.having(changed)

    def _sets_in_step(self, draft: Draft) -> list[tuple[int, list[str]]]:
        """Each full cycle of each group, with the signals that run at it or at half of it.

        Signals that must keep their cycle are left out.
        """
        by_group_and_cycle: dict[tuple[int, int], list[str]] = {}
        # The longest first, so that a full cycle is known before its half comes.
        for signal in sorted(draft.settings, key=lambda signal: -draft.settings[signal].cycle_s):
            if signal in self._kept_cycles_s:
                continue
            group = self._layout.group[self._layout.position[signal]]
            cycle_s = draft.settings[signal].cycle_s
            runs_at_half = (group, 2 * cycle_s) in by_group_and_cycle
            full_s = 2 * cycle_s if runs_at_half else cycle_s
            by_group_and_cycle.setdefault((group, full_s), []).append(signal)
        return [(full_s, signals) for (_, full_s), signals in by_group_and_cycle.items()]

    def _is_in_step_at_todays_cycle(self, draft: Draft, signal: str) -> bool:
        """Whether the signal, with today's timing back, is in step with its retimed partners."""
        todays_cycle_s = kept_cycle_s(self._layout.network.signals[signal])
        return all(
            are_in_step(todays_cycle_s, draft.settings[partner].cycle_s)
            for partner in self._layout.partners.get(signal, ())
            if partner != signal and partner in draft.settings
        )

    def _far_apart_sets(self, draft: Draft) -> Iterable[list[str]]:
        """The draft's signals, in sets within which no two have a neighbour in common."""
        layout = self._layout
        if len(layout.signals) <= _MOST_SIGNALS_TRIED_ALONE:
            return [[signal] for signal in draft.settings]
        within_two_steps = (layout.is_neighbour @ layout.is_neighbour).tolil().rows
        sets: dict[int, list[str]] = defaultdict(list)
        set_by_position: dict[int, int] = {}
        for signal in draft.settings:
            position = layout.position[signal]
            taken = {set_by_position.get(other) for other in within_two_steps[position]}
            first_free = next(number for number in count() if number not in taken)
            set_by_position[position] = first_free
            sets[first_free].append(signal)
        return sets.values()


def _fitting(sequences: list[SignalSequence], cycle_s: float) -> list[SignalSequence]:
    return [each for each in sequences if each.shortest_cycle_s <= cycle_s]


def _difference(sequence: SignalSequence, other: SignalSequence) -> int:
    """How many lights of the sequence that are not red differ in the other, stage by stage.

    It is one more if only one of the two keeps its cycle.
    """
    differences = 0
    for state, other_state in zip(sequence.states, other.states, strict=False):
        for letter, other_letter in zip(state, other_state, strict=True):
            if letter != "r" and letter != other_letter:
                differences += 1
    if sequence.keeps_cycle != other.keeps_cycle:
        differences += 1
    return differences
