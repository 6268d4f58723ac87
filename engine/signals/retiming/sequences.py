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
_AMPLE_GREEN_S = 90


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
    def own_greens_s(self) -> list[float]: ...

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
        phases, least_s = self.template.phases * 2, []
        following = dict(pairwise([*self.stages, self.stages[0] + len(self.template.phases)]))
        for position, green_s in zip(self.stages, self.least_s, strict=True):
            change_s = sum(phase.duration_s for phase in phases[position + 1 : following[position]])
            least_s.append(round(math.ceil(round(green_s + change_s, 3)) - change_s, 3))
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
            timing = _coordinated(timing, self.stages, self.stages[np.argmax(self.own_greens_s)])
        return replace(timing, offset_s=float(round(offset_s) % max(round(timing.cycle_s), 1)))


def shared_out(total_s: float, weights: Sequence[float], least_s: Sequence[float]) -> list[float]:
    """In proportion to the weights, where each one's least allows."""
    shares = {n: max(float(weight), 1e-3) for n, weight in enumerate(weights)}
    while shares:
        room_s = total_s - sum(own_s for n, own_s in enumerate(least_s) if n not in shares)
        scale_s = room_s / sum(shares.values())
        ample = {n: share for n, share in shares.items() if share * scale_s >= least_s[n]}
        if len(ample) == len(shares):
            return [shares[n] * scale_s if n in shares else s for n, s in enumerate(least_s)]
        shares = ample
    return list(least_s)


def rounded(times_s: Sequence[float], least_s: Sequence[float]) -> list[float]:
    """To whole seconds above their least, since SUMO switches on those. They keep their sum."""
    spare_s = list(accumulate(own_s - s for own_s, s in zip(times_s, least_s, strict=True)))
    total_s = max(round(spare_s[-1], 3), 0)
    ends_s = [0, *(min(int(each + 0.5), int(total_s)) for each in spare_s[:-1]), total_s]
    return [
        round(s + end - start, 3) for s, (start, end) in zip(least_s, pairwise(ends_s), strict=True)
    ]


def own_sequence(needs: Requirements, timing: Timing, closed: Set[int]) -> StageSequence | None:
    """That of a timing whose order and clearances stay. None if no greens make it safe."""
    if timing.control == "static":  # which reads no limits
        plain = (Phase(phase.duration_s, phase.state) for phase in timing.phases)
        timing = replace(timing, phases=Timing.of_intervals("", plain).phases)
        own_s = {
            position: timing.phases[position].duration_s
            for position in timing.stages_between_clearances
        }
        floors_s = {position: min(needs.rules.min_green_s, s) for position, s in own_s.items()}
    else:  # its minimums stay, and so do its fixed phases
        variable = {n: p for n in timing.stages if (p := timing.phases[n]).min_s != p.max_s}
        own_s = {position: max_green_s(phase) for position, phase in variable.items()}
        floors_s = {position: max(phase.min_s or 0, 1) for position, phase in variable.items()}

    def is_safe_with(greens_s: dict[int, float]) -> bool:
        phases = (
            _lasting(phase, greens_s[n], timing.control) if n in greens_s else phase
            for n, phase in enumerate(timing.phases)
        )
        return not any(interval_faults(needs, replace(timing, phases=tuple(phases)), closed))

    greens_s = own_s if is_safe_with(own_s) else dict.fromkeys(own_s, float(_AMPLE_GREEN_S))
    if not own_s or not is_safe_with(greens_s):
        return None
    # The short stages go first, so that the main ones carry the time for pedestrians.
    for position in sorted(own_s, key=own_s.__getitem__):
        unsafe_s = floors_s[position] - 1
        while greens_s[position] - unsafe_s > 1:
            middle_s = max((greens_s[position] + unsafe_s) // 2, math.ceil(unsafe_s) + 1)
            if middle_s < greens_s[position] and is_safe_with(greens_s | {position: middle_s}):
                greens_s = greens_s | {position: middle_s}
            else:
                unsafe_s = middle_s
    return StageSequence(timing, tuple(greens_s), tuple(greens_s.values()))


def sequence_of_states(
    needs: Requirements, states: Sequence[str], closed: Set[int]
) -> StageSequence | None:
    """Stages that show these states in turn, with the clearances that each change needs."""
    phases, states = list[Phase](), _with_stops(needs, states)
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


def fewest_own_stages(own: StageSequence) -> Iterator[list[str]]:
    """The smallest sets of its stages that still serve everyone, in their present order."""
    stages = [own.template.phases[position] for position in own.stages]
    served = set().union(*(phase.greens for phase in stages))
    for count in range(2, _MAX_STAGES_TO_REORDER + 2):
        chosen = combinations(stages, count)
        enough = (some for some in chosen if set().union(*(p.greens for p in some)) == served)
        if found := list(islice(enough, _MAX_STAGES_TO_REORDER)):
            yield from ([phase.state for phase in some] for some in found)
            return


def _with_stops(needs: Requirements, states: Sequence[str]) -> list[str]:
    """A turn with no foe could go in all stages. If it stops today, it stops with its approach."""
    stages = [Phase(1, state) for state in states]
    always = set.intersection(*(stage.greens for stage in stages))
    for index in (n for n in always if n in needs.paths_of and needs.before.greens[n]):
        beside = needs.on_same_approach(index) - always
        stages = [each if each.greens & beside else each.showing("r", {index}) for each in stages]
    return [stage.state for stage in stages]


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


def _coordinated(timing: Timing, stages: Sequence[int], main: int) -> Timing:
    """Each stage has a force-off. The main one ends only there, and takes what the others leave."""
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
