"""Finds timings for given bans: cycles, orders of stages, splits and offsets."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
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
_EVALUATIONS_A_CYCLE = 30  # that must be left for each
_ONE_BY_ONE = 12  # signals, up to which each is tried alone
_CHOOSING_SEEDS = 3
_TRIAL_DESCENT_EVALUATIONS = 120


class Retimer:
    """`closable` has the turns whose ban frees their green, and `fixed` those always banned.

    Signals in `kept_cycles_s` keep that cycle, and the others choose among those.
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
        self._screen, self._layout, self._closable = screen, layout, closable
        # Were a signal timed only along with a ban, the ban would be credited with its retiming.
        self.left_alone = layout.retimable.left_alone_under(fixed & closable)
        self._rules = layout.retimable.rules
        self._kept_cycles_s = kept_cycles_s
        self._fixed = fixed
        self._keeps_treatments = keeps_treatments
        self._cycles_s = sorted(set(map(round, kept_cycles_s.values()))) or self._rules.cycles_s
        self._sequences_closing = cache(self._new_sequences)

    def safe(self, draft: Draft) -> Draft:
        """Less any timing that fails the check, or changes nothing. Its signal stays as it is."""
        retimable, freeing = self._layout.retimable, draft.bans & self._closable
        unsafe = (n for n, own in draft.settings.items() if retimable.faults(own.timing, freeing))
        present = self._layout.network.signals
        unchanged = (n for n, own in draft.settings.items() if own.timing == present[n])
        return draft.without(*unsafe, *unchanged)

    def starts(self, draft: Draft, cycle_count: int = _CYCLES_TRIED) -> Asking[list[Draft]]:
        """New timings for the draft's bans, with green waves, and the draft itself. Best first.

        At each cycle: today's stages with today's splits, the same with Webster's, and the fewest.
        """
        cycle_count = min(
            cycle_count, max(self._screen.evaluations_left // _EVALUATIONS_A_CYCLE, 1)
        )
        positions = np.linspace(0, len(self._cycles_s) - 1, cycle_count).round()
        cycles_s = [self._cycles_s[int(position)] for position in positions]
        found = [draft]
        with suppress(CannotScoreError):
            flow_vph = (yield from self._screen.score(draft, 2)).flow_vph
            by_plan = {}
            for cycle_s, kind in product(cycles_s, ("own", "webster", "fewest")):
                start = self._start(draft.bans, cycle_s, kind, flow_vph)
                by_plan[start.plan] = start
            waved = yield from self._with_green_waves([draft, *by_plan.values()])
            found += waved
            has_several_groups = self._layout.group.any()
            if has_several_groups:
                scores = yield from self._screen.scores(waved, 2)
                found.append(self._best_by_group(waved, scores))
        return (yield from self._screen.ranked(found, _CHOOSING_SEEDS + 1))

    def improved(self, start: Draft) -> Asking[Draft]:
        """Its splits and offsets, its orders of stages and its cycle.

        A short descent comes first. Only if that may have gained does a long one take all the
        evaluations that are left.
        """
        screen = self._screen
        with screen.within(1 / 5):
            is_too_short_to_tell = screen.evaluations_left < _TRIAL_DESCENT_EVALUATIONS / 2
            tried = yield from self._descended(start, _TRIAL_DESCENT_EVALUATIONS)
            draft = yield from screen.best([start, tried], SURE_SEEDS)
        may_gain = is_too_short_to_tell or (yield from screen.may_gain(start, tried))
        with screen.within(2 / 5):
            draft = yield from self._with_best_sequences(draft)
        with screen.within(1 / 4):
            draft = yield from self._with_best_cycle(draft)
        if may_gain:
            draft = yield from self.tuned(draft, screen.evaluations_left)
        return draft

    def in_same_order(self, draft: Draft) -> Asking[Draft]:
        """New offsets and splits. Each signal keeps its stages, and so its lefts' treatments.

        The cycles change only if no signal has a timing that must be kept.
        """
        screen = self._screen
        with suppress(CannotScoreError):
            waved = yield from self._with_green_waves([draft])
            draft = yield from screen.best([draft, *waved], SURE_SEEDS)
        if not draft.kept:
            with screen.within(1 / 4):
                draft = yield from self._with_best_cycle(draft)
        return (yield from self.tuned(draft, screen.evaluations_left))

    def tuned(self, draft: Draft, evaluations: int) -> Asking[Draft]:
        """The better of the draft, and of where its splits and offsets descend to."""
        found = yield from self._descended(draft, evaluations)
        return (yield from self._screen.best([draft, found], SURE_SEEDS))

    def _descended(self, draft: Draft, evaluations: int) -> Asking[Draft]:
        """The draft itself, if not even one step is affordable."""
        left = self._screen.evaluations_left
        for_choosing = min(2 * SURE_SEEDS, left // 8)
        steps = min(evaluations, left - for_choosing) // EVALUATIONS_A_STEP
        if steps < 1:
            return draft
        return (yield from descend(self._screen, self._layout, draft, steps))

    def without_idle_changes(self, draft: Draft) -> Asking[Draft]:
        """A signal whose change gains nothing gets its own timing back."""
        screen, position = self._screen, self._layout.position
        with suppress(CannotScoreError):
            for signals in self._far_apart(draft):
                both = [draft, draft.without(*signals)]
                before, after = yield from screen.scores(both, SURE_SEEDS)
                changes_s = screen.change_s(before, after)
                idle = [
                    signal
                    for signal in signals
                    if changes_s[position[signal]] <= 0
                    and self._layout.retimable.has_allowed_cycle(signal)
                    and self._keeps_step_as_it_is(draft, signal)
                ]
                if idle:
                    draft = yield from screen.best([draft.without(*idle), draft], SURE_SEEDS)
        return draft

    def _with_green_waves(self, drafts: list[Draft]) -> Asking[list[Draft]]:
        scores = yield from self._screen.scores(drafts, need=Need.PASSAGES)
        return [
            with_green_waves(self._layout, draft, score, self._screen.random)
            for draft, score in zip(drafts, scores, strict=True)
        ]

    def _with_best_cycle(self, draft: Draft) -> Asking[Draft]:
        """Of those near its own, with new green waves or the old."""
        drafts = [draft, *(self._stretched(draft, steps) for steps in (-2, -1, 1, 2))]
        drafts = list({each.plan: each for each in drafts}.values())
        with suppress(CannotScoreError):
            drafts += yield from self._with_green_waves(drafts)
        return (yield from self._screen.best(drafts, 2 * _CHOOSING_SEEDS))

    def _with_best_sequences(self, draft: Draft) -> Asking[Draft]:
        """Tries each signal's other orders of stages, and half cycles. Far signals try together."""
        with suppress(CannotScoreError):
            for signals in self._far_apart(draft):
                if better := (yield from self._better_sequences(draft, signals)):
                    draft = yield from self._screen.best([draft, draft.having(better)], SURE_SEEDS)
        return draft

    def _keeps_step_as_it_is(self, draft: Draft, signal: str) -> bool:
        present_s = kept_cycle_s(self._layout.network.signals[signal])
        partners = self._layout.partners.get(signal, ())
        retimed = (n for n in partners if n != signal and n in draft.settings)
        return all(are_in_step(present_s, draft.settings[n].cycle_s) for n in retimed)

    def with_bans(self, draft: Draft, bans: frozenset[MovementId], flow_vph: NDArray[Any]) -> Draft:
        """With other bans. A signal at which they free a phase, or need one, gets new stages."""
        changed, unfit = {}, []
        for signal, setting in draft.settings.items():
            closed = self._layout.retimable.closed
            if closed(signal, draft.bans & self._closable) != closed(signal, bans & self._closable):
                before, after = self.sequences(signal, draft.bans), self.sequences(signal, bans)
                fitting = [each for each in after if each.shortest_cycle_s <= setting.cycle_s]
                # The first of each is today's order. One that has left it takes the most alike.
                if setting.sequence is not before[0]:
                    fitting.sort(key=lambda each: _unlike(each, setting.sequence))
                if fitting:
                    changed[signal] = self._like(setting, fitting[0], flow_vph)
                else:
                    unfit.append(signal)
        return replace(draft, bans=bans).without(*unfit).having(changed)

    def resplit(self, draft: Draft, before_vph: NDArray[Any], after_vph: NDArray[Any]) -> Draft:
        """Each green follows the change in its stage's traffic."""
        changed = {}
        for signal, setting in draft.settings.items():
            before, after = (
                flow_ratios(self._layout, setting.sequence, each)
                for each in (before_vph, after_vph)
            )
            weights = setting.greens_s * np.sqrt(after / before)
            changed[signal] = Setting.of(
                setting.sequence, setting.cycle_s, weights, setting.offset_s
            )
        return draft.having(changed)

    def _better_sequences(self, draft: Draft, signals: list[str]) -> Asking[dict[str, Setting]]:
        flow_vph = (yield from self._screen.score(draft)).flow_vph
        choices = {n: list(self._alternatives(draft, n, flow_vph)) for n in signals}
        rounds = [
            {signal: own[n] for signal, own in choices.items() if n < len(own)}
            for n in range(max(map(len, choices.values())))
        ]
        if not rounds:
            return {}
        drafts = [draft, *map(draft.having, rounds)]
        before, *after = yield from self._screen.scores(drafts, _CHOOSING_SEEDS)
        changes_s = np.array([self._screen.change_s(before, each) for each in after])
        better = {}
        for signal, own in choices.items():
            own_s = changes_s[: len(own), self._layout.position[signal]]
            if own and own_s.min() < 0:
                better[signal] = own[int(own_s.argmin())]
        return better

    def sequences(self, signal: str, bans: frozenset[MovementId]) -> list[SignalSequence]:
        """The signal's orders of stages under these bans. Today's comes first."""
        closed = self._layout.retimable.closed(signal, bans & self._closable)
        return self._sequences_closing(signal, closed)

    def _new_sequences(self, signal: str, closed: frozenset[int]) -> list[SignalSequence]:
        found = (
            each.in_whole_seconds() for each in self._layout.retimable.sequences(signal, closed)
        )
        if self._keeps_treatments:
            found = (each for each in found if self._has_todays_treatments(each))
        if (kept_s := self._kept_cycles_s.get(signal)) is None:
            return [
                each for each in found if each.shortest_cycle_s <= self._rules.cycle_limits_s[1]
            ]
        if kept_s % 1:  # no splits of whole seconds add up to it
            return []
        return [each for each in found if each.keeps_cycle and each.shortest_cycle_s <= kept_s]

    def _has_todays_treatments(self, sequence: SignalSequence) -> bool:
        greens_s = sequence.fitted(sequence.own_greens_s, math.ceil(sequence.shortest_cycle_s))
        timing = sequence.timing(greens_s.tolist(), 0)
        return self._layout.retimable.keeps_treatments(timing, self._fixed)

    def _like(self, setting: Setting, sequence: SignalSequence, flow_vph: NDArray[Any]) -> Setting:
        is_same = len(sequence.states) == len(setting.greens_s) and not _unlike(
            sequence, setting.sequence
        )
        weights = setting.greens_s if is_same else flow_ratios(self._layout, sequence, flow_vph)
        return Setting.of(sequence, setting.cycle_s, weights, setting.offset_s)

    def _start(
        self, bans: frozenset[MovementId], cycle_s: int, kind: str, flow_vph: NDArray[Any]
    ) -> Draft:
        needs_of = self._layout.retimable.needs
        choices = {n: self.sequences(n, bans) for n in needs_of if n not in self.left_alone}
        choices = {signal: sequences for signal, sequences in choices.items() if sequences}
        shortest_s = {n: min(each.shortest_cycle_s for each in choices[n]) for n in choices}

        @cache
        def common_cycle_s(partners: tuple[str, ...]) -> int:
            """Signals that are in step today all take a cycle into which the tightest one fits."""
            return self._cycle_from(max(cycle_s, *(shortest_s.get(n, 0) for n in partners)))

        settings = {}
        for signal, sequences in choices.items():
            wanted_s = cycle_s
            if kept_s := round(self._kept_cycles_s.get(signal, 0)):
                wanted_s = kept_s
            elif signal in self._layout.partners:
                wanted_s = common_cycle_s(self._layout.partners[signal])
            fitting = [each for each in sequences if each.shortest_cycle_s <= wanted_s] or sequences
            sequence = fitting[0]
            if kind == "fewest":
                sequence = min(fitting, key=lambda each: (len(each.states), not each.keeps_cycle))
            weights = (
                sequence.own_greens_s
                if kind == "own"
                else flow_ratios(self._layout, sequence, flow_vph)
            )
            own_cycle_s = self._cycle_from(max(wanted_s, sequence.shortest_cycle_s))
            offset_s = needs_of[signal].control.offset_s
            settings[signal] = Setting.of(sequence, own_cycle_s, weights, offset_s)
        return Draft(bans, settings)

    def _best_by_group(self, drafts: list[Draft], scores: list[Score]) -> Draft:
        """Each group of signals takes its cycle from the draft in which it fares best."""
        layout, settings = self._layout, {}
        delays_s = [np.bincount(layout.group, layout.by_signal(each.delay_s)) for each in scores]
        best = np.argmin(delays_s, axis=0)
        for signal, position in layout.position.items():
            if setting := drafts[best[layout.group[position]]].settings.get(signal):
                settings[signal] = setting
        return Draft(drafts[0].bans, settings)

    def _cycle_from(self, shortest_s: float) -> int:
        """The first that may be chosen."""
        return next((s for s in self._cycles_s if s >= shortest_s), math.ceil(shortest_s))

    def _has_half(self, cycle_s: int) -> bool:
        return cycle_s % 2 == 0 and cycle_s // 2 in self._cycles_s

    def _stretched(self, draft: Draft, steps: int) -> Draft:
        """With the cycle that lies so many steps on. Signals that are in step stay so."""
        changed = {}
        for cycle_s, signals in self._in_step(draft):
            shortest_s = max(draft.settings[n].sequence.shortest_cycle_s for n in signals)
            position = bisect_left(self._cycles_s, cycle_s) + steps
            wanted_s = self._cycles_s[min(max(position, 0), len(self._cycles_s) - 1)]
            full_s = self._cycle_from(max(wanted_s, shortest_s))
            for signal in signals:
                setting, new_s = draft.settings[signal], full_s
                is_half = setting.cycle_s < cycle_s and self._has_half(full_s)
                if is_half and setting.sequence.shortest_cycle_s <= full_s // 2:
                    new_s = full_s // 2
                offset_s = setting.offset_s % setting.cycle_s * new_s / setting.cycle_s
                changed[signal] = Setting.of(setting.sequence, new_s, setting.greens_s, offset_s)
        return draft.having(changed)

    def _in_step(self, draft: Draft) -> list[tuple[int, list[str]]]:
        """Each cycle of each group of signals, with those that run at it or at half of it."""
        layout, found = self._layout, dict[tuple[int, int], list[str]]()
        for signal in sorted(draft.settings, key=lambda n: -draft.settings[n].cycle_s):
            if signal not in self._kept_cycles_s:
                group, cycle_s = (
                    layout.group[layout.position[signal]],
                    draft.settings[signal].cycle_s,
                )
                full_s = 2 * cycle_s if (group, 2 * cycle_s) in found else cycle_s
                found.setdefault((group, full_s), []).append(signal)
        return [(cycle_s, signals) for (_, cycle_s), signals in found.items()]

    def _alternatives(self, draft: Draft, signal: str, flow_vph: NDArray[Any]) -> Iterator[Setting]:
        setting = draft.settings[signal]
        cycles_s = [setting.cycle_s]
        if signal not in self._kept_cycles_s and self._has_half(setting.cycle_s):
            cycles_s.append(setting.cycle_s // 2)
        for cycle_s in cycles_s:
            for sequence in self.sequences(signal, draft.bans):
                is_new = (sequence, cycle_s) != (setting.sequence, setting.cycle_s)
                if is_new and sequence.shortest_cycle_s <= cycle_s:
                    weights = flow_ratios(self._layout, sequence, flow_vph)
                    yield Setting.of(sequence, cycle_s, weights, setting.offset_s)

    def _far_apart(self, draft: Draft) -> Iterable[list[str]]:
        """The draft's signals, in sets of which no two have a neighbour in common."""
        layout = self._layout
        if len(layout.signals) <= _ONE_BY_ONE:
            return [[signal] for signal in draft.settings]
        near = (layout.is_neighbour @ layout.is_neighbour).tolil().rows
        sets: dict[int, list[str]] = defaultdict(list)
        set_at: dict[int, int] = {}  # by a signal's position
        for signal in draft.settings:
            position = layout.position[signal]
            taken = {set_at.get(other) for other in near[position]}
            set_at[position] = next(number for number in count() if number not in taken)
            sets[set_at[position]].append(signal)
        return sets.values()


def _unlike(one: SignalSequence, other: SignalSequence) -> int:
    """In how many letters the first's stages differ from the other's, where it shows a green."""
    differences = sum(
        a != b
        for pair in zip(one.states, other.states, strict=False)
        for a, b in zip(*pair, strict=True)
        if a != "r"
    )
    return differences + (one.keeps_cycle != other.keeps_cycle)
