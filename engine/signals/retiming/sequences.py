"""The orders of stages that a signal could run, each with safe clearances and least greens."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, combinations, groupby, islice, pairwise, permutations

import numpy as np
from numpy.typing import NDArray

from engine.network.fixed_time import SignalControl
from engine.network.nema import max_green_s
from engine.network.timing import GREEN, Phase, Timing, rises
from engine.signals.safety.checker import interval_faults
from engine.signals.safety.requirements import Requirements

_MAX_STAGES_TO_REORDER = 4
_AMPLE_GREEN_S = 90  # a timing that is unsafe with such greens is unsafe with any
_LEAST_WEIGHT = 1e-3


class SignalSequence(ABC):
    """An order of stages or phases that a signal could run. A search chooses its greens."""

    @property
    @abstractmethod
    def signal(self) -> str: ...

    @property
    @abstractmethod
    def states(self) -> list[str]:
        """What each stage or phase shows."""

    @property
    @abstractmethod
    def own_greens_s(self) -> list[float]:
        """The greens of the timing that it was made from."""

    @property
    @abstractmethod
    def shortest_cycle_s(self) -> float: ...

    @property
    @abstractmethod
    def keeps_cycle(self) -> bool: ...

    @property
    def takes_an_offset(self) -> bool:
        return self.keeps_cycle

    @abstractmethod
    def fitted(self, weights: Sequence[float], cycle_s: float) -> NDArray[np.float64]:
        """Greens that fill the cycle."""

    @abstractmethod
    def timing(self, greens_s: Sequence[float], offset_s: float) -> SignalControl: ...

    def in_whole_seconds(self) -> "SignalSequence":
        """The same, with splits of whole seconds in any cycle of whole seconds."""
        return self


@dataclass(frozen=True, eq=False)
class StageSequence(SignalSequence):
    """Any greens from `least_s` up are safe, since a longer green shortens nothing."""

    template: Timing
    stages: tuple[int, ...]  # positions among its phases
    least_s: tuple[float, ...]
    is_coordinated: bool = False  # for an actuated signal: it keeps to the cycle

    @property
    def signal(self) -> str:
        return self.template.signal

    @property
    def states(self) -> list[str]:
        return [self.template.phases[position].state for position in self.stages]

    def in_whole_seconds(self) -> "StageSequence":
        two_cycles = self.template.phases * 2  # the last stage's change may run into the next cycle
        next_stages = [*self.stages[1:], self.stages[0] + len(self.template.phases)]
        least_s = []
        for stage, next_stage, green_s in zip(self.stages, next_stages, self.least_s, strict=True):
            change_s = sum(phase.duration_s for phase in two_cycles[stage + 1 : next_stage])
            split_s = math.ceil(round(green_s + change_s, 3))
            least_s.append(round(split_s - change_s, 3))
        return replace(self, least_s=tuple(least_s))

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
        return np.array(shared_out(cycle_s - self.lost_s, weights, self.least_s))

    def timing(self, greens_s: Sequence[float], offset_s: float) -> Timing:
        phases = list(self.template.phases)
        for position, green_s in zip(self.stages, rounded(greens_s, self.least_s), strict=True):
            phases[position] = _lasting(phases[position], green_s, self.template.control)
        timing = replace(self.template, phases=tuple(phases))
        if self.is_coordinated:
            main_stage = self.stages[np.argmax(self.own_greens_s)]
            timing = _coordinated(timing, self.stages, main_stage)
        whole_cycle_s = max(round(timing.cycle_s), 1)
        return replace(timing, offset_s=float(round(offset_s) % whole_cycle_s))


def shared_out(total_s: float, weights: Sequence[float], least_s: Sequence[float]) -> list[float]:
    """Divides the time in proportion to the weights, but gives no part less than its least.

    >>> shared_out(60, [1, 2, 3], [20, 5, 5])
    [20, 16.0, 24.0]
    """
    # The parts that are not yet held at their least, by position.
    free = {n: max(float(weight), _LEAST_WEIGHT) for n, weight in enumerate(weights)}
    times_s = list(least_s)
    while free:
        held_s = sum(time_s for n, time_s in enumerate(least_s) if n not in free)
        per_weight_s = (total_s - held_s) / sum(free.values())
        ample = {n: weight for n, weight in free.items() if weight * per_weight_s >= least_s[n]}
        if len(ample) == len(free):
            for n, weight in free.items():
                times_s[n] = weight * per_weight_s
            break
        free = ample
    return times_s


def rounded(times_s: Sequence[float], least_s: Sequence[float]) -> list[float]:
    """Rounds each time to whole seconds above its least, since SUMO switches on whole seconds.

    It is the running total that is rounded, so the times keep their sum.

    >>> rounded([10.4, 10.4, 10.2], [5, 5, 5])
    [10, 11, 10.0]
    """
    spare_s = [time_s - floor_s for time_s, floor_s in zip(times_s, least_s, strict=True)]
    running_s = list(accumulate(spare_s))
    total_s = max(round(running_s[-1], 3), 0)
    whole_running_s = [min(int(so_far_s + 0.5), int(total_s)) for so_far_s in running_s[:-1]]
    spans_s = pairwise([0, *whole_running_s, total_s])
    return [
        round(floor_s + end_s - start_s, 3)
        for floor_s, (start_s, end_s) in zip(least_s, spans_s, strict=True)
    ]


def own_sequence(needs: Requirements, timing: Timing, closed: Set[int]) -> StageSequence | None:
    """The sequence with this timing's order and clearances. None if no greens make it safe."""
    present_s = {}  # these two are by the position of each stage whose green may change
    floors_s = {}
    if timing.control == "static":
        # A fixed-time signal reads no minimums or maximums, so they go.
        plain = (Phase(phase.duration_s, phase.state) for phase in timing.phases)
        timing = replace(timing, phases=Timing.of_intervals("", plain).phases)
        for position in timing.stages_between_clearances:
            present_s[position] = timing.phases[position].duration_s
            floors_s[position] = min(needs.rules.min_green_s, present_s[position])
    else:
        # An actuated signal keeps its minimums, and its phases of a fixed length.
        for position in timing.stages:
            phase = timing.phases[position]
            if phase.min_s != phase.max_s:
                present_s[position] = max_green_s(phase)
                floors_s[position] = max(phase.min_s or 0, 1)
    if not present_s:
        return None

    def is_safe_with(greens_s: dict[int, float]) -> bool:
        phases = list(timing.phases)
        for position, green_s in greens_s.items():
            phases[position] = _lasting(phases[position], green_s, timing.control)
        return not any(interval_faults(needs, replace(timing, phases=tuple(phases)), closed))

    greens_s = dict(present_s)
    if not is_safe_with(greens_s):
        greens_s = dict.fromkeys(present_s, float(_AMPLE_GREEN_S))
        if not is_safe_with(greens_s):
            return None
    # Bisection finds each stage's least safe green. The short stages go first, so that the main
    # ones carry the time for pedestrians.
    for position in sorted(present_s, key=present_s.__getitem__):
        too_short_s = floors_s[position] - 1
        while greens_s[position] - too_short_s > 1:
            middle_s = max((greens_s[position] + too_short_s) // 2, math.ceil(too_short_s) + 1)
            if middle_s < greens_s[position] and is_safe_with(greens_s | {position: middle_s}):
                greens_s[position] = middle_s
            else:
                too_short_s = middle_s
    return StageSequence(timing, tuple(greens_s), tuple(greens_s.values()))


def sequence_of_states(
    needs: Requirements, states: Sequence[str], closed: Set[int]
) -> StageSequence | None:
    """Stages that show these states in turn, with the clearances that each change needs."""
    states = _with_stops(needs, states)
    phases = []
    for state, following in pairwise([*states, states[0]]):
        # The longest stages count as the main ones, so those with more greens are made longer.
        phases.append(Phase(needs.rules.min_green_s + state.count("G"), state))
        phases += _clearance_phases(needs, state, following)
    turns_on_red = needs.turns_on_red.difference(closed)
    for position, phase in enumerate(phases):
        at_red = {index for index in turns_on_red if phase.state[index] == "r"}
        phases[position] = phase.showing("s", at_red)  # SUMO's letter for "stop, and then go"
    timing = Timing(needs.present.signal, tuple(phases), program=needs.present.program)
    return own_sequence(needs, timing, closed)


def other_orders(own: StageSequence, closed: Set[int]) -> Iterator[list[str]]:
    """The states of each other order of the stages, or of some of them that serve everyone.

    So lefts may lead or lag, and a stage may go if others give all of its greens.
    """
    # With equal durations, neighbours that differed only in closed indices become one stage.
    shown = [
        own.template.phases[position].showing("r", closed)._replace(duration_s=1)
        for position in own.stages
    ]
    stages = [stage for stage, _ in groupby(shown)]
    if len(stages) > _MAX_STAGES_TO_REORDER:
        return
    for count in range(min(2, len(stages)), len(stages) + 1):
        for first, *rest in _sets_that_serve_all(stages, count):
            orders = list(permutations(rest))  # a cycle has no start, so the first stage stays
            if count == len(stages):
                del orders[0]  # the present order
            for order in orders:
                yield [stage.state for stage in (first, *order)]


def fewest_own_stages(own: StageSequence) -> Iterator[list[str]]:
    """The states of the smallest sets of the stages that serve everyone, in the present order."""
    stages = [own.template.phases[position] for position in own.stages]
    for count in range(2, _MAX_STAGES_TO_REORDER + 2):
        smallest_sets = list(islice(_sets_that_serve_all(stages, count), _MAX_STAGES_TO_REORDER))
        if smallest_sets:
            for chosen in smallest_sets:
                yield [stage.state for stage in chosen]
            return


def _sets_that_serve_all(stages: Sequence[Phase], count: int) -> Iterator[tuple[Phase, ...]]:
    """Each choice of `count` stages that gives green to all that the whole list does."""
    served = set().union(*(stage.greens for stage in stages))
    for chosen in combinations(stages, count):
        if set().union(*(stage.greens for stage in chosen)) == served:
            yield chosen


def _with_stops(requirements: Requirements, states: Sequence[str]) -> list[str]:
    """A turn with no foe could go in all stages. If it stops today, it stops with its approach."""
    stages = [Phase(1, state) for state in states]
    always_green = set.intersection(*(stage.greens for stage in stages))
    for index in always_green:
        # A green that never ends is not among the intervals.
        stops_today = index in requirements.paths_of and requirements.before.greens[index]
        if not stops_today:
            continue
        beside = requirements.on_same_approach(index) - always_green
        for position, stage in enumerate(stages):
            if stage.greens.isdisjoint(beside):
                stages[position] = stage.showing("r", {index})
    return [stage.state for stage in stages]


def _clearance_phases(requirements: Requirements, state: str, following: str) -> list[Phase]:
    """Pedestrians stop first, then vehicles get amber, and then all wait or get ready."""
    ending = set()  # the signal indices that lose their green, or their priority
    starting = set()  # those that get green
    rising = set()  # those that get green, or priority
    for index, (now, then) in enumerate(zip(state, following, strict=True)):
        if (now in GREEN and then not in GREEN) or (now == "G" and then == "g"):
            ending.add(index)
        if now not in GREEN and then in GREEN:
            starting.add(index)
        if rises(now, then):
            rising.add(index)
    driving = {index for index in ending if index in requirements.paths_of}
    walking = ending - driving

    def red_after_s(indices: Set[int]) -> float:
        all_reds_s = [requirements.all_red_s.get((a, b), 0) for a in indices for b in starting]
        handovers_s = [requirements.handover_s.get((a, b), 0) for a in indices for b in rising]
        return max(all_reds_s + handovers_s, default=0)

    amber_s = max(map(requirements.amber_s, driving), default=0)
    red_s = red_after_s(driving)
    with_red_amber = requirements.red_amber_s.keys() & starting
    red_amber_s = max((requirements.red_amber_s[index] for index in with_red_amber), default=0)

    dont_walk = Phase(red_after_s(walking) - amber_s - red_s, state).showing("r", walking)
    amber = dont_walk.showing("y", driving)._replace(duration_s=amber_s)
    red = dont_walk.showing("r", driving)._replace(duration_s=red_s - red_amber_s)
    red_amber = red.showing("u", with_red_amber)._replace(duration_s=red_amber_s)
    return [phase for phase in (dont_walk, amber, red, red_amber) if phase.duration_s > 0]


def _lasting(phase: Phase, green_s: float, control: str) -> Phase:
    """The phase with this green, which an actuated phase also gets as its maximum."""
    if control == "static":
        return phase._replace(duration_s=green_s)
    return phase._replace(duration_s=green_s, max_s=green_s)


def _coordinated(timing: Timing, stages: Sequence[int], main: int) -> Timing:
    """Each stage has a force-off. The main one ends only there, and takes what the others leave."""
    phases = []
    end_s = 0.0
    for position, phase in enumerate(timing.phases):
        end_s += phase.duration_s
        if position == main:
            # SUMO holds a green that began in the cycle before only if these two ends differ.
            phase = phase._replace(earliest_end_s=end_s - 1, max_s=timing.cycle_s)
        if position in stages:
            phase = phase._replace(latest_end_s=end_s)
        phases.append(phase)
    coordination = {"coordinated": "true", "cycleTime": f"{timing.cycle_s:g}"}
    parameters = tuple((dict(timing.parameters) | coordination).items())
    return replace(timing, phases=tuple(phases), parameters=parameters)
