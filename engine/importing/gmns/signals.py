"""Writes timing plans, and turns on red, into the signals of a built SUMO network."""

from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from itertools import combinations
from xml.etree.ElementTree import Element

from engine.formats.gmns.rings import TimingPlan
from engine.formats.remarks import Remarks
from engine.formats.sumo.timings import read_timings, write_timing
from engine.network.elements import DrivingSide
from engine.network.streets import LEFT, RIGHT, SIGNALS, STOPS, STRAIGHT, Control
from engine.network.timing import Phase, Timing
from engine.sumo.building.network import Foes, SignalPath


class Signals:
    def __init__(self, plans: Sequence[TimingPlan], side: DrivingSide, remarks: Remarks) -> None:
        self._plans, self._remarks = plans, remarks
        self._kerb_turn = RIGHT if side == "right" else LEFT
        self._serving: dict[str, set[int]] = defaultdict(set)
        for position, plan in enumerate(plans):
            for movement in plan.movements:
                self._serving[movement].add(position)
        self.timed_ways = frozenset(self._serving)
        self.guessed: list[str] = []

    def write(self, net: Element, paths: Mapping[str, Sequence[SignalPath]], foes: Foes) -> bool:
        has_changed = False
        for position, logic in enumerate(net):
            if logic.tag == "tlLogic":
                (built,) = read_timings([logic])
                own = paths[built.signal]
                timing = self._with_turns_on_red(self._timing(built, own, foes), own)
                if timing != built:
                    net[position], has_changed = write_timing(timing, built.program), True
        return has_changed

    def _timing(self, built: Timing, paths: Sequence[SignalPath], foes: Foes) -> Timing:
        """The first of its plans that is safe, or else netconvert's guess."""
        name = built.signal
        plans = [
            self._plans[n] for n in sorted({n for p in paths for n in self._serving[p.movement]})
        ]
        for position, plan in enumerate(plans):
            intervals = [
                Phase(duration_s, self._state(letters, plan.movements, paths, foes))
                for duration_s, letters in plan.intervals
            ]
            if not all(interval.state for interval in intervals):
                self._remarks.lose("timing plan", "whose greens conflict", f"{plan.id} at {name}")
                continue
            self._remarks.note("Signals that run a timing plan", f"plan {plan.id} at {name}")
            for shortfall in plan.shortfalls:
                self._remarks.lose("signal", shortfall, name)
            for other in plans[position + 1 :]:
                self._remarks.lose("timing plan", "for other hours", f"{other.id} at {name}")
            unserved = {p.pair.movement: p for p in paths if p.movement not in plan.movements}
            for path in (path for path in unserved.values() if path.control in SIGNALS):
                label = path.movement or " to ".join(path.pair.movement)
                self._remarks.lose("signalled movement", "in no phase, left to give way", label)
            return Timing.of_intervals(name, intervals, plan.offset_s)
        self.guessed.append(name)
        return replace(built, phases=tuple(_with_signs(phase, paths) for phase in built.phases))

    def _state(
        self, letters: Mapping[str, str], served: Set[str], paths: Sequence[SignalPath], foes: Foes
    ) -> str:
        """Of two protected paths that conflict, the turn gives way. Empty if neither is a turn."""
        shown = {
            path: letters.get(path.movement, "r") if path.movement in served else _sign(path)
            for path in paths
        }
        for one, other in combinations([path for path in paths if shown[path] == "G"], 2):
            is_conflict = frozenset((one.pair, other.pair)) in foes
            if is_conflict and one.pair.from_link != other.pair.from_link:
                turns = [path for path in (one, other) if path.direction != STRAIGHT]
                if not turns:
                    return ""
                across = [path for path in turns if path.direction != self._kerb_turn]
                shown |= dict.fromkeys(across or turns, "g")
        by_index = {path.signal_index: letter for path, letter in shown.items()}
        return "".join(by_index.get(index, "r") for index in range(max(by_index) + 1))

    def _with_turns_on_red(self, timing: Timing, paths: Sequence[SignalPath]) -> Timing:
        """Files also put the word on a whole junction or approach, and mean its kerbside turns."""
        turning = {
            path.signal_index
            for path in paths
            if path.control is Control.SIGNAL_WITH_TURN_ON_RED and path.direction == self._kerb_turn
        }
        phases = (
            phase.showing("s", {index for index in turning if phase.state[index] == "r"})
            for phase in timing.phases
        )
        if not turning:
            return timing
        return Timing.of_intervals(timing.signal, phases, timing.offset_s)


def _sign(path: SignalPath) -> str:
    return "s" if path.control in STOPS else "g"


def _with_signs(guess: Phase, paths: Sequence[SignalPath]) -> Phase:
    """A turn with a sign of its own, as on a slip lane, never sees the signal.

    netconvert's own turns on red are taken back, since it gives one to every approach.
    """
    phase = guess._replace(state=guess.state.replace("s", "r"))
    if any(path.control in SIGNALS for path in paths):
        for path in paths:
            if path.control not in SIGNALS and path.direction != STRAIGHT:
                phase = phase.showing(_sign(path), {path.signal_index})
    return phase
