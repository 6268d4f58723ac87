"""A signal's timing. Files, the grid, edits and designs all give this one type."""

from collections.abc import Iterable, Set
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple, Self

GREEN = "GgoO"  # the letters of a phase under which a movement may go
NEMA = "NEMA"  # SUMO's type for a ring-and-barrier controller
# A Synchro import of release 0.1.0 left these parameters, each with a time for each signal index.
MIN_GREENS, CROSSING_TIMES = "turnplan.min-greens", "turnplan.crossing-times"
_CHANGING = frozenset("yYu")  # amber, and red with amber


def rises(now: str, then: str) -> bool:
    """Whether an index gets green, or gets priority, from one letter to the next."""
    return then in GREEN and (now not in GREEN or now + then == "gG")


class Phase(NamedTuple):
    """`state` has a letter a signal index: G green, g green but give way, y amber, r red."""

    duration_s: float
    state: str
    min_s: float | None = None  # these two bound an actuated phase
    max_s: float | None = None
    name: str = ""
    next_phases: tuple[int, ...] = ()  # those that may follow, if not simply the next in the list
    earliest_end_s: float | None = None  # these two are times in a coordinated cycle
    latest_end_s: float | None = None
    # A phase of a ring-and-barrier controller has these of its own.
    extension_s: float | None = None
    amber_s: float | None = None
    red_s: float | None = None

    @property
    def greens(self) -> set[int]:
        """The signal indices that may go."""
        return {index for index, letter in enumerate(self.state) if letter in GREEN}

    def showing(self, letter: str, indices: Set[int]) -> "Phase":
        letters = (letter if index in indices else own for index, own in enumerate(self.state))
        return self._replace(state="".join(letters))


@dataclass(frozen=True)
class Timing:
    """One cycle of a controller. That may run several junctions, so its id is no junction's."""

    signal: str
    phases: tuple[Phase, ...]
    offset_s: float = 0.0  # when the first phase starts
    control: str = "static"  # SUMO's type of program, such as "actuated"
    parameters: tuple[tuple[str, str], ...] = ()  # of that control
    program: str = ""  # the id of the network's own program that it stems from; empty for a new one
    is_editable: bool = True  # False where that program has rules that this type cannot express

    @classmethod
    def of_intervals(cls, signal: str, intervals: Iterable[Phase], offset_s: float = 0.0) -> Self:
        """Neighbouring intervals that show the same become one phase."""
        runs = groupby(intervals, key=lambda interval: interval.state)
        phases = (Phase(sum(each.duration_s for each in run), state) for state, run in runs)
        return cls(signal, tuple(phases), offset_s)

    def number(self, parameter: str, usual: float) -> float:
        """A parameter of the control, or `usual` where it states no plain number."""
        text = dict(self.parameters).get(parameter, "").strip()
        return float(text) if text.replace(".", "", 1).isdecimal() else usual

    def by_index(self, parameter: str) -> dict[int, float] | None:
        """Those times of such a parameter that are above 0. None if it is not stated."""
        if (text := dict(self.parameters).get(parameter)) is None:
            return None
        times = enumerate(text.split())
        return {n: float(s) for n, s in times if s.replace(".", "", 1).isdecimal() and float(s)}

    @property
    def cycle_s(self) -> float:
        return sum(phase.duration_s for phase in self.phases)

    @property
    def keeps_cycle(self) -> bool:
        """Whether its greens come at known times. Those of a free actuated signal do not."""
        key = "coordinate-mode" if self.control == NEMA else "coordinated"
        is_coordinated = dict(self.parameters).get(key, "").lower() in ("true", "1", "yes", "on")
        return self.control == "static" or (self.control in ("actuated", NEMA) and is_coordinated)

    @property
    def is_list_of_stages(self) -> bool:
        """Whether its phases simply run one after the other, so that one can be taken out."""
        return self.is_editable and self.control != NEMA

    @property
    def stages(self) -> list[int]:
        """The positions of the phases that are greens. The others are clearances."""
        always = set.intersection(*(phase.greens for phase in self.phases))
        found = []
        for position, phase in enumerate(self.phases):
            before = self.phases[position - 1]
            is_cut_down = phase.greens < before.greens and _CHANGING.isdisjoint(before.state)
            if phase.greens - always and _CHANGING.isdisjoint(phase.state) and not is_cut_down:
                found.append(position)
        return found

    @property
    def stages_between_clearances(self) -> list[int]:
        """Its stages, less those that are a red clearance beside a green that runs on.

        No green starts in such a phase, and none ends with it: it only holds the next green back.
        """
        found = []
        for position in self.stages:
            before, phase = self.phases[position - 1], self.phases[position]
            after = self.phases[(position + 1) % len(self.phases)]
            starts = any(map(rises, before.state, phase.state))
            is_red = _CHANGING.isdisjoint(after.state) and phase.greens <= after.greens
            if starts or not is_red:
                found.append(position)
        return found or self.stages
