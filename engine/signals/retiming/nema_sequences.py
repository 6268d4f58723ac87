"""A SUMO program of the type NEMA is retimed as a controller is, and stays a NEMA program."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property

from engine.network.nema import clearance_s, phase_numbers, sides
from engine.network.timing import Phase, Timing
from engine.signals.retiming.ring_sequences import RingSequence, is_safe_at_uneven_splits
from engine.signals.retiming.ring_splits import RingSplits
from engine.signals.retiming.sequences import SignalSequence
from engine.signals.safety.requirements import Requirements

_CYCLE_KEYS = ("total-cycle-length", "cycle-length", "cycleTime")


@dataclass(frozen=True, eq=False)
class NemaSequence(RingSequence):
    """Its controller is derived from its template."""

    template: Timing
    is_coordinated: bool

    @cached_property
    def states(self) -> list[str]:
        by_number = {phase.name: phase.state for phase in self.template.phases}
        return [by_number[str(phase.number)] for phase in self.controller.phases]

    @property
    def keeps_cycle(self) -> bool:
        return self.is_coordinated

    def timing(self, greens_s: Sequence[float], offset_s: float) -> Timing:
        splits_s = self.splits.splits_s(greens_s)
        cycle_s = sum(splits_s[position] for group in self.splits.groups for position in group[0])
        by_name = dict(zip((str(p.number) for p in self.controller.phases), splits_s, strict=True))
        phases = (
            phase._replace(max_s=round(by_name[phase.name] - clearance_s(phase), 3))
            if phase.name in by_name
            else phase
            for phase in self.template.phases
        )
        settings = {key: text for key, text in self.template.parameters if key not in _CYCLE_KEYS}
        settings[_CYCLE_KEYS[0]] = f"{cycle_s:g}"
        settings |= {"coordinate-mode": "true"} if self.is_coordinated else {}
        return replace(
            self.template,
            phases=tuple(phases),
            parameters=tuple(settings.items()),
            offset_s=float(round(offset_s) % round(cycle_s)),
        )


def nema_sequences(needs: Requirements, closed: Set[int]) -> list[SignalSequence]:
    """As it is, free or coordinated. A free one may also become coordinated."""
    assert isinstance(needs.control, Timing)
    timing = _without_idle_phases(needs.control, closed)
    for one, other in zip(sides(timing, 0), sides(timing, 1), strict=True):
        if one != other and not set(one).isdisjoint(other):  # it would need two lengths
            return []
    controller = needs.as_controller(timing)
    splits = RingSplits.of(controller, needs, closed)
    modes = dict.fromkeys((timing.keeps_cycle, True))
    sequences = (NemaSequence(controller, splits, timing, mode) for mode in modes)
    return [each for each in sequences if is_safe_at_uneven_splits(needs, each, closed)]


def _without_idle_phases(timing: Timing, closed: Set[int]) -> Timing:
    """Those of banned turns. One that ends at the barrier stays, since SUMO needs it there."""
    settings = dict(timing.parameters)
    needed = {own[-1].name for ring in (0, 1) for own in sides(timing, ring)}
    needed.update(phase_numbers(settings.get("coordinatePhases", "")))
    always = set.intersection(*(phase.greens for phase in timing.phases))  # such as a free right

    def is_idle(phase: Phase) -> bool:
        served = phase.greens - always
        return bool(served) and served <= closed and phase.name not in needed

    idle = {phase.name for phase in filter(is_idle, timing.phases)}
    for key in ("ring1", "ring2"):
        numbers = settings.get(key, "").replace(",", " ").split()
        settings[key] = ",".join("0" if each in idle else each for each in numbers)
    phases = tuple(phase for phase in timing.phases if phase.name not in idle)
    return replace(timing, phases=phases, parameters=tuple(settings.items()))
