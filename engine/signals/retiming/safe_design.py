"""Tang and Friedrich's design for real signals, which keep their clearances and protection."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from engine.network.controller import Controller, Mode
from engine.network.elements import MovementId
from engine.network.fixed_time import SignalControl
from engine.network.timing import Timing
from engine.scenario.settings import ScenarioSettings
from engine.signals.design import webster
from engine.signals.design.designer import Designer, Staging
from engine.signals.design.groups import Groups
from engine.signals.design.lane_flows import Floats
from engine.signals.design.signal_design import SignalDesign
from engine.signals.design.stages import Stage
from engine.signals.retiming.sequences import StageSequence, sequence_of_states
from engine.signals.retiming.signals import RetimableSignals
from engine.signals.safety.intervals import Intervals


def can_be_redesigned(control: SignalControl) -> bool:
    """New stages would undo the rings of an actuated controller."""
    if isinstance(control, Controller):
        return control.mode is Mode.PRETIMED
    return control.is_list_of_stages


@dataclass(frozen=True)
class SafeDesign(SignalDesign):
    sequence: StageSequence

    def timing(self) -> Timing:
        return self._timing

    def green_s(self, *movements: MovementId) -> float:
        own = set(map(self._index, movements))
        return sum(phase.duration_s for phase in self._timing.phases if own <= phase.greens)

    def clearance_s(self, movement: MovementId) -> tuple[float, float]:
        intervals = Intervals(self._timing)
        ends = [
            (each.amber_s, intervals.red_s(each))
            for each in intervals.greens[self._index(movement)]
        ]
        return min(ends, default=(0, 0))

    @cached_property
    def _timing(self) -> Timing:
        return self.sequence.timing(self.greens_s, 0)

    def _index(self, movement: MovementId) -> int:
        path = next(each for each in self.groups.paths if each.movement == movement)
        return self.groups.site.paths[path].signal_index


@dataclass(frozen=True)
class _SafeStaging(Staging):
    sequence: StageSequence

    def cycle_s(self) -> int:
        between_s = math.ceil(self.sequence.lost_s / len(self.stages))
        websters_s = webster.cycle_s(
            self.ratios, self.rules.model_copy(update={"intergreen_s": between_s})
        )
        return max(websters_s, math.ceil(self.sequence.shortest_cycle_s))

    def timed(self, cycle_s: int) -> SignalDesign:
        timing = self.sequence.timing(self.sequence.fitted(self.ratios, cycle_s).tolist(), 0)
        greens_s = tuple(timing.phases[position].duration_s for position in self.sequence.stages)
        return SafeDesign(self.groups, self.stages, greens_s, self.rules, self.sequence)


class SafeDesigner(Designer):
    """Where the paper's stages cannot be made safe, a signal keeps its own, with new greens."""

    def __init__(
        self,
        signals: RetimableSignals,
        positions: Mapping[MovementId, int],
        settings: ScenarioSettings,
    ) -> None:
        sites = {
            n: own.site
            for n, own in signals.needs.items()
            if can_be_redesigned(own.control) and signals.stage_sequences(n, frozenset())
        }
        super().__init__(sites, positions, settings)
        self._signals, self._choices = signals, lru_cache(maxsize=4096)(self._safe_choices)

    def _protected(self, groups: Groups, flow_vph: Floats) -> frozenset[MovementId]:
        needs = self._signals.needs[groups.site.signal]
        return super()._protected(groups, flow_vph) | needs.protected_lefts.intersection(
            groups.opposing
        )

    def _staged(
        self, groups: Groups, protected: frozenset[MovementId], group_ratios: list[float]
    ) -> Staging:
        choices = (
            _SafeStaging(groups, stages, _ratios(stages, group_ratios), self._rules, sequence)
            for stages, sequence in self._choices(groups, protected)
        )
        return min(choices, key=lambda choice: round(sum(choice.ratios), 9))

    def _safe_choices(
        self, groups: Groups, protected: frozenset[MovementId]
    ) -> list[tuple[tuple[Stage, ...], StageSequence]]:
        signal = groups.site.signal
        needs = self._signals.needs[signal]
        closed = frozenset(needs.paths_of.keys() - groups.of_index.keys())
        safe = []
        for stages in groups.sequences(protected):
            states = list(map(SignalDesign(groups, stages, (), self._rules).state, stages))
            sequence = sequence_of_states(needs, states, closed)
            if (
                sequence
                and len(sequence.stages) == len(stages)
                and sequence.shortest_cycle_s <= self._rules.max_cycle_s
            ):
                safe.append((stages, sequence))
        if safe:
            return safe
        sequences = self._signals.stage_sequences
        own = (sequences(signal, closed) or sequences(signal, frozenset()))[0]
        greens = (own.template.phases[position].greens for position in own.stages)
        return [
            (
                tuple(
                    frozenset(groups.of_index[n] for n in each & groups.of_index.keys())
                    for each in greens
                ),
                own,
            )
        ]


def _ratios(stages: tuple[Stage, ...], group_ratios: list[float]) -> list[float]:
    """A signal's own stages may leave out a group, such as a turn that is always free."""
    served = sorted(frozenset().union(*stages))
    return webster.stage_ratios(stages, [group_ratios[group] for group in served])
