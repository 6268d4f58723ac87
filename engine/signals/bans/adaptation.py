"""What bans free: phases that can be dropped, and turn lanes that can carry through traffic."""

from collections import defaultdict
from collections.abc import Iterable, Set
from functools import lru_cache

from engine.network.controller import Controller
from engine.network.elements import BUS, LanePair, MovementId, Turn
from engine.network.fixed_time import SignalControl
from engine.network.timing import Timing
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.bans.idle_phases import with_closed_heads, without_idle_phases
from engine.signals.bans.phase_dropping import drop_idle_phases
from engine.signals.bans.spare_lanes import SpareLane, find_spare_lanes
from engine.signals.locks import locked_signals


class Adaptation:
    """Works out once which bans can change anything, so that a plan's edits cost little."""

    def __init__(self, scenario: Scenario) -> None:
        self._network = network = scenario.network
        self.closable = bannable = _closable(scenario)
        self.spare_lanes = find_spare_lanes(network, bannable)
        self._served: dict[str, dict[int, set[MovementId]]] = defaultdict(lambda: defaultdict(set))
        for movement in network.movements.values():
            for connection in movement.connections:
                if connection.signal and connection.signal in network.signals:
                    self._served[connection.signal][connection.signal_index].add(movement.id)
        self._locked = locked_signals(network, scenario.settings.signals)
        self._turns_by_signal = {
            signal: frozenset().union(*indices.values()) & bannable
            for signal, indices in self._served.items()
            if self._can_change(signal, bannable)
        }
        self._timing = lru_cache(maxsize=4096)(self._edited_timing)

    def timings(self, plan: Plan) -> dict[str, SignalControl]:
        """By signal, for those that lose a phase, and for controllers that lose a signal head."""
        return {
            signal: timing
            for signal, turns in self._turns_by_signal.items()
            if (timing := self._timing(signal, turns & plan.bans))
        }

    def through_lanes(self, plan: Plan) -> list[SpareLane]:
        """The turn lanes that the plan's bans free for through traffic."""
        return [lane for lane in self.spare_lanes if lane.needs <= plan.all_day_bans]

    def unused_paths(self, plan: Plan) -> set[LanePair]:
        """The through paths of the other spare lanes. They are built, but stay closed."""
        return {lane.path for lane in self.spare_lanes if not lane.needs <= plan.all_day_bans}

    def _indices(self, signal: str, movements: Set[MovementId]) -> set[int]:
        """Those that serve nothing else. An index that no movement has is a pedestrians' one."""
        return {index for index, served in self._served[signal].items() if served <= movements}

    def _u_turns(self, signal: str) -> set[MovementId]:
        served: Iterable[MovementId] = set().union(*self._served[signal].values())
        return {each for each in served if self._network.movements[each].turn is Turn.U_TURN}

    def _can_change(self, signal: str, bannable: Set[MovementId]) -> bool:
        control = self._network.signals[signal]
        if isinstance(control, Controller):
            return True
        return signal not in self._locked and self._has_turn_phase(control, bannable)

    def _has_turn_phase(self, timing: Timing, bannable: Set[MovementId]) -> bool:
        signal, phases = timing.signal, timing.phases
        turning = self._indices(signal, bannable | self._u_turns(signal))
        greens = [{n for n, letter in enumerate(each.state) if letter in "Gg"} for each in phases]
        always = set.intersection(*greens)
        return any(each & turning and each - always <= turning for each in greens)

    def _edited_timing(self, signal: str, bans: frozenset[MovementId]) -> SignalControl | None:
        control = self._network.signals[signal]
        if isinstance(control, Controller):
            if not bans:
                return None
            is_locked = signal in self._locked
            return (with_closed_heads if is_locked else without_idle_phases)(control, bans)
        closed = self._indices(signal, bans)
        u_turns = self._indices(signal, bans | self._u_turns(signal)) - closed
        return drop_idle_phases(control, closed, u_turns)


def _closable(scenario: Scenario) -> frozenset[MovementId]:
    """The turns whose ban frees green and lanes. One that buses go on using needs them still."""
    if scenario.settings.bans.effect == "untouched":
        return frozenset()
    turns = Plan.banning(scenario.candidates()).bans
    if BUS in scenario.exempt_classes:
        return frozenset(turn for turn in turns if not scenario.network.movements[turn].admits(BUS))
    return turns
