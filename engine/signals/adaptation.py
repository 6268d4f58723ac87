"""The changes to signals and lanes that go with a plan. Both simulators apply the same ones."""

from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from functools import lru_cache

from engine.network.elements import BUS, MovementId, Signal, Turn
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.phase_dropping import Program, drop_idle_phases
from engine.signals.spare_lanes import SpareLane, find_spare_lanes


@dataclass(frozen=True)
class Edits:
    programs: dict[str, Program]  # by signal
    through_lanes: list[SpareLane]
    new_signals: Sequence[Signal] = ()  # designed from scratch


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
        self._turns_by_signal = {
            signal: frozenset().union(*indices.values()) & bannable
            for signal, indices in self._served.items()
            if self._has_turn_phase(signal, bannable)
        }
        self._program = lru_cache(maxsize=4096)(self._edited_program)

    def edits(self, plan: Plan) -> Edits:
        programs = {
            signal: program
            for signal, turns in self._turns_by_signal.items()
            if (program := self._program(signal, turns & plan.bans))
        }
        return Edits(programs, self.through_lanes(plan))

    def through_lanes(self, plan: Plan) -> list[SpareLane]:
        return [lane for lane in self.spare_lanes if lane.needs <= plan.bans]

    def _indices(self, signal: str, movements: Set[MovementId]) -> set[int]:
        """Those that serve nothing else. An index that no movement has is a pedestrians' one."""
        return {index for index, served in self._served[signal].items() if served <= movements}

    def _u_turns(self, signal: str) -> set[MovementId]:
        served: Iterable[MovementId] = set().union(*self._served[signal].values())
        return {each for each in served if self._network.movements[each].turn is Turn.U_TURN}

    def _has_turn_phase(self, signal: str, bannable: Set[MovementId]) -> bool:
        phases = self._network.signals[signal].phases
        turning = self._indices(signal, bannable | self._u_turns(signal))
        greens = [{n for n, letter in enumerate(each.state) if letter in "Gg"} for each in phases]
        always = set.intersection(*greens)
        return any(each & turning and each - always <= turning for each in greens)

    def _edited_program(self, signal: str, bans: frozenset[MovementId]) -> Program | None:
        closed = self._indices(signal, bans)
        u_turns = self._indices(signal, bans | self._u_turns(signal)) - closed
        return drop_idle_phases(self._network.signals[signal], closed, u_turns)


def _closable(scenario: Scenario) -> frozenset[MovementId]:
    """The turns whose ban frees green and lanes. One that buses go on using needs them still."""
    if scenario.settings.bans.effect == "untouched":
        return frozenset()
    turns = Plan.banning(scenario.candidates()).bans
    if BUS in scenario.exempt_classes:
        return frozenset(turn for turn in turns if not scenario.network.movements[turn].admits(BUS))
    return turns
