"""The orders of stages that a signal could run, each with safe clearances and least greens."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, groupby, islice, permutations

import numpy as np
from numpy.typing import NDArray

from engine.network.timing import GREEN, Phase, Timing
from engine.signals.retiming.intervals import rises
from engine.signals.retiming.requirements import Requirements
from engine.signals.retiming.safety import interval_faults

_MAX_STAGES_TO_REORDER = 4
_AMPLE_GREEN_S = 90


@dataclass(frozen=True, eq=False)
class StageSequence:
    """Any greens from `least_s` up are safe, since a longer green shortens nothing."""

    template: Timing
    stages: tuple[int, ...]  # positions among its phases
    least_s: tuple[float, ...]
    is_coordinated: bool = False  # for an actuated signal: it keeps to the cycle

    @cached_property
    def lost_s(self) -> float:
        return self.template.cycle_s - sum(self.own_greens_s)

    @property
    def own_greens_s(self) -> list[float]:
        return [self.template.phases[position].duration_s for position in self.stages]

    @property
    def shortest_cycle_s(self) -> float:
        return self.lost_s + sum(self.least_s)

    @property
    def keeps_cycle(self) -> bool:
        return self.template.control == "static" or self.is_coordinated

    def fitted(self, weights: Sequence[float], cycle_s: float) -> NDArray[np.float64]:
        """Greens that fill the cycle, in proportion to the weights where their least allows."""
        least_s, shares = np.array(self.least_s), np.maximum(weights, 1e-3)
        is_least = np.zeros(len(shares), bool)
        while not is_least.all():
            room_s = cycle_s - self.lost_s - least_s[is_least].sum()
            greens_s = np.where(is_least, least_s, room_s * shares / shares[~is_least].sum())
            if (greens_s >= least_s).all():
                return greens_s
            is_least |= greens_s < least_s
        return least_s

    def timing(self, greens_s: Sequence[float], offset_s: float) -> Timing:
        """In whole seconds, since SUMO switches on those. The greens keep their sum."""
        phases, spare_s, given_s = list(self.template.phases), 0.0, 0.0
        for position, green_s, least_s in zip(self.stages, greens_s, self.least_s, strict=True):
            spare_s += green_s - least_s
            due_s = round(spare_s, 3) if position == self.stages[-1] else int(spare_s + 0.5)
            own_s = least_s + max(due_s - given_s, 0)
            phases[position] = _lasting(phases[position], round(own_s, 3), self.template.control)
            given_s += own_s - least_s
        timing = replace(self.template, phases=tuple(phases))
        if self.is_coordinated:
            timing = _coordinated(timing, self.stages)
        return replace(timing, offset_s=float(round(offset_s) % max(round(timing.cycle_s), 1)))


def own_sequence(needs: Requirements, timing: Timing, closed: Set[int]) -> StageSequence | None:
    """That of a timing whose order and clearances stay. None if no greens make it safe."""
    if timing.control == "static":  # which reads no limits
        plain = (Phase(phase.duration_s, phase.state) for phase in timing.phases)
        timing = replace(timing, phases=Timing.of_intervals("", plain).phases)
    stages = tuple(timing.stages)
    if timing.control != "static":  # its minimums stay, and so do its fixed phases
        stages = tuple(n for n in stages if timing.phases[n].min_s != timing.phases[n].max_s)
        least_s = tuple(max(timing.phases[n].min_s or 0, 1) for n in stages)
        is_safe = not any(interval_faults(needs, timing, closed))
        return StageSequence(timing, stages, least_s) if stages and is_safe else None

    def is_safe_with(greens_s: dict[int, float]) -> bool:
        phases = (
            p._replace(duration_s=greens_s.get(n, p.duration_s))
            for n, p in enumerate(timing.phases)
        )
        return not any(interval_faults(needs, replace(timing, phases=tuple(phases)), closed))

    own_s = {position: timing.phases[position].duration_s for position in stages}
    greens_s = own_s if is_safe_with(own_s) else dict.fromkeys(stages, float(_AMPLE_GREEN_S))
    if not stages or not is_safe_with(greens_s):
        return None
    # The short stages go first, so that the main ones carry the time for pedestrians.
    for position in sorted(stages, key=own_s.__getitem__):
        unsafe_s = min(needs.rules.min_green_s, own_s[position]) - 1
        while greens_s[position] - unsafe_s > 1:
            middle_s = max((greens_s[position] + unsafe_s) // 2, int(unsafe_s) + 1)
            if is_safe_with(greens_s | {position: middle_s}):
                greens_s = greens_s | {position: middle_s}
            else:
                unsafe_s = middle_s
    return StageSequence(timing, stages, tuple(greens_s[position] for position in stages))


def sequence_of_states(
    needs: Requirements, states: Sequence[str], closed: Set[int]
) -> StageSequence | None:
    """Stages that show these states in turn, with the clearances that each change needs."""
    phases: list[Phase] = []
    for state, following in zip(states, [*states[1:], states[0]], strict=True):
        # Stages with more greens are taken for the main ones.
        phases.append(Phase(needs.rules.min_green_s + state.count("G"), state))
        phases += _change(needs, state, following)
    present, on_red = needs.present, needs.turns_on_red.difference(closed)
    phases = [each.showing("s", {n for n in on_red if each.state[n] == "r"}) for each in phases]
    timing = Timing(present.signal, tuple(phases), program=present.program)
    return own_sequence(needs, timing, closed)


def other_orders(own: StageSequence, closed: Set[int]) -> Iterator[list[str]]:
    """Its stages less those that serve nothing of their own, with lefts leading or lagging."""
    shown = (own.template.phases[position].showing("r", closed) for position in own.stages)
    stages = [phase for phase, _ in groupby(phase._replace(duration_s=1) for phase in shown)]
    if len(stages) > _MAX_STAGES_TO_REORDER:
        return
    served = set().union(*(phase.greens for phase in stages))
    for count in range(min(2, len(stages)), len(stages) + 1):
        for first, *rest in combinations(stages, count):
            if first.greens.union(*(phase.greens for phase in rest)) == served:
                orders = ([first, *order] for order in permutations(rest))
                for order in islice(orders, int(count == len(stages)), None):
                    yield [phase.state for phase in order]


def _change(needs: Requirements, state: str, following: str) -> list[Phase]:
    """Pedestrians stop first, then vehicles get amber, and then all wait or get ready."""
    pairs = list(enumerate(zip(state, following, strict=True)))
    ending = [
        n for n, (now, then) in pairs if now in GREEN and (then not in GREEN or now + then == "Gg")
    ]
    starting = [n for n, (now, then) in pairs if now not in GREEN and then in GREEN]
    rising = [n for n, letters in pairs if rises(*letters)]
    driving = {n for n in ending if n in needs.paths_of}

    def red_s(indices: Set[int]) -> float:
        apart_s = (needs.all_red_s.get((a, b), 0) for a in indices for b in starting)
        together_s = (needs.handover_s.get((a, b), 0) for a in indices for b in rising)
        return max((*apart_s, *together_s), default=0)

    amber_s = max(map(needs.amber_s, driving), default=0)
    walking = set(ending) - driving
    early = Phase(red_s(walking) - amber_s - red_s(driving), state).showing("r", walking)
    amber = early.showing("y", driving)._replace(duration_s=amber_s)
    announced = needs.red_amber_s.keys() & starting
    ready_s = max((needs.red_amber_s[n] for n in announced), default=0)
    red = early.showing("r", driving)._replace(duration_s=red_s(driving) - ready_s)
    ready = red.showing("u", announced)._replace(duration_s=ready_s)
    return [phase for phase in (early, amber, red, ready) if phase.duration_s > 0]


def _lasting(phase: Phase, green_s: float, control: str) -> Phase:
    """An actuated phase gets it as its maximum."""
    if control == "static":
        return phase._replace(duration_s=green_s)
    return phase._replace(duration_s=green_s, max_s=green_s)


def _coordinated(timing: Timing, stages: Sequence[int]) -> Timing:
    """Each stage has a force-off. The longest ends only there, and takes what the others leave."""
    main = max(stages, key=lambda position: timing.phases[position].duration_s)
    phases, end_s = [], 0.0
    for position, phase in enumerate(timing.phases):
        end_s += phase.duration_s
        if position == main:
            # SUMO holds a green that began in the cycle before only if these two ends differ.
            phase = phase._replace(earliest_end_s=end_s - 1, max_s=timing.cycle_s)
        phases.append(phase._replace(latest_end_s=end_s) if position in stages else phase)
    own = {"coordinated": "true", "cycleTime": f"{timing.cycle_s:g}"}
    parameters = tuple((dict(timing.parameters) | own).items())
    return replace(timing, phases=tuple(phases), parameters=parameters)
