"""A plan while it is being worked on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from numpy.typing import NDArray

from engine.network.elements import MovementId
from engine.network.fixed_time import SignalControl
from engine.scenario.plan import Plan
from engine.signals.retiming.sequences import SignalSequence


@dataclass(frozen=True, eq=False)
class Setting:
    """Of one signal. Its times are not yet rounded, so that small steps can add up."""

    sequence: SignalSequence
    cycle_s: int  # its group's, or half of that
    greens_s: NDArray[Any]
    offset_s: float = 0.0

    @classmethod
    def of(cls, sequence: SignalSequence, cycle_s: int, weights: Any, offset_s: float) -> Self:
        return cls(sequence, cycle_s, sequence.fitted(weights, cycle_s), offset_s)

    @cached_property
    def timing(self) -> SignalControl:
        return self.sequence.timing(self.greens_s.tolist(), self.offset_s)

    def moved(self, greens_s: Any, offset_s: float) -> Self:
        """By these changes. The greens still fill the cycle."""
        fitted_s = self.sequence.fitted(self.greens_s + greens_s, self.cycle_s)
        return replace(self, greens_s=fitted_s, offset_s=self.offset_s + offset_s)


@dataclass(frozen=True, eq=False)
class Draft:
    bans: frozenset[MovementId] = frozenset()
    settings: Mapping[str, Setting] = field(default_factory=dict)  # other signals stay as they are
    kept: frozenset[SignalControl] = frozenset()  # timings that the user gave to other signals
    part_time: frozenset[MovementId] = frozenset()

    @cached_property
    def plan(self) -> Plan:
        timings = self.kept.union(each.timing for each in self.settings.values())
        return Plan(self.bans, timings=timings, part_time=self.part_time)

    def having(self, settings: Mapping[str, Setting]) -> Self:
        return replace(self, settings={**self.settings, **settings})

    def without(self, *signals: str) -> Self:
        return replace(self, settings={n: s for n, s in self.settings.items() if n not in signals})
