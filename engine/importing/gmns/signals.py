"""Gives the signals of a built SUMO network their controllers, or else their turns on red."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

from engine.formats.gmns.rings import TimingPlan
from engine.formats.remarks import Remarks
from engine.formats.sumo.timings import read_timings, write_timing
from engine.importing.signal_heads import Service, has_crossing_throughs, put_programs, wired
from engine.network.controller import Controller, Otherwise
from engine.network.elements import DrivingSide
from engine.network.streets import LEFT, RIGHT, SIGNALS, STOPS, STRAIGHT, Control
from engine.network.timing import Phase, Timing
from engine.sumo.building.network import Foes, SignalPath


def shared_signals(plans: Sequence[TimingPlan], node_of: Mapping[str, str]) -> dict[str, str]:
    """By node, the signal's id, for the nodes whose first plan also runs another node."""
    signals: dict[str, str] = {}
    seen: set[str] = set()
    for plan in plans:
        nodes = {node_of[movement] for movement in plan.movements}
        if len(nodes) > 1 and seen.isdisjoint(nodes):
            signals |= dict.fromkeys(nodes, min(nodes))
        seen |= nodes
    return signals


class Signals:
    def __init__(self, plans: Sequence[TimingPlan], side: DrivingSide, remarks: Remarks) -> None:
        self._plans, self._side, self._remarks = plans, side, remarks
        self._kerb_turn = RIGHT if side == "right" else LEFT
        self._serving: dict[str, set[int]] = defaultdict(set)
        for position, plan in enumerate(plans):
            for movement in plan.movements:
                self._serving[movement].add(position)
        self.timed_ways = frozenset(self._serving)
        self.controllers: dict[str, Controller] = {}
        self.guessed: list[str] = []

    def write(self, net: Element, paths: Mapping[str, Sequence[SignalPath]], foes: Foes) -> bool:
        has_changed = False
        for position, logic in enumerate(net):
            if logic.tag != "tlLogic":
                continue
            (built,) = read_timings([logic])
            own = paths[built.signal]
            if controller := self._controller(built.signal, own, foes):
                self.controllers[built.signal] = controller
                continue
            self.guessed.append(built.signal)
            if (timing := self._guess_with_signs(built, own)) != built:
                net[position], has_changed = write_timing(timing, built.program), True
        put_programs(net, self.controllers)
        return has_changed or bool(self.controllers)

    def _controller(self, name: str, paths: Sequence[SignalPath], foes: Foes) -> Controller | None:
        """That of the first of its plans that is safe."""
        positions = sorted({n for path in paths for n in self._serving[path.movement]})
        plans = [self._plans[n] for n in positions]
        for position, plan in enumerate(plans):
            stated = replace(plan.controller, signal=name, id=name)
            services = {path.movement: self._service(plan, path) for path in paths}
            if has_crossing_throughs(wired(stated, paths, services, foes, self._side, Remarks())):
                self._remarks.lose("timing plan", "whose greens conflict", f"{plan.id} at {name}")
                continue
            self._remarks.note("Signals that run a timing plan", f"plan {plan.id} at {name}")
            for shortfall in plan.shortfalls:
                self._remarks.lose("signal", shortfall, name)
            for other in plans[position + 1 :]:
                self._remarks.lose("timing plan", "for other hours", f"{other.id} at {name}")
            return wired(stated, paths, services, foes, self._side, self._remarks)
        return None

    def _service(self, plan: TimingPlan, path: SignalPath) -> Service:
        letters = {n: own[path.movement] for n, own in plan.letters.items() if path.movement in own}
        otherwise = Otherwise.WAITS
        if "s" in letters.values() or (letters and self._turns_on_red(path)):
            otherwise = Otherwise.STOPS_AND_GOES
        elif not letters and path.control not in SIGNALS:  # a slip lane with a sign of its own
            otherwise = Otherwise.STOPS_AND_GOES if path.control in STOPS else Otherwise.YIELDS
        return Service(
            protected=tuple(number for number, letter in letters.items() if letter == "G"),
            permitted=tuple(number for number, letter in letters.items() if letter == "g"),
            otherwise=otherwise,
        )

    def _turns_on_red(self, path: SignalPath) -> bool:
        """Files also put the word on a whole junction or approach, and mean its kerbside turns."""
        return path.control is Control.SIGNAL_WITH_TURN_ON_RED and path.direction == self._kerb_turn

    def _guess_with_signs(self, guess: Timing, paths: Sequence[SignalPath]) -> Timing:
        phases = [_with_signs(phase, paths) for phase in guess.phases]
        if not (turning := {path.signal_index for path in paths if self._turns_on_red(path)}):
            return replace(guess, phases=tuple(phases))
        phases = [p.showing("s", {n for n in turning if p.state[n] == "r"}) for p in phases]
        return Timing.of_intervals(guess.signal, phases, guess.offset_s)


def _with_signs(guess: Phase, paths: Sequence[SignalPath]) -> Phase:
    """A turn with a sign of its own, as on a slip lane, never sees the signal.

    netconvert's own turns on red are taken back, since it gives one to every approach.
    """
    phase = guess._replace(state=guess.state.replace("s", "r"))
    if any(path.control in SIGNALS for path in paths):
        for path in paths:
            if path.control not in SIGNALS and path.direction != STRAIGHT:
                phase = phase.showing("s" if path.control in STOPS else "g", {path.signal_index})
    return phase
