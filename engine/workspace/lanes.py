"""A plan's lanes, as its drawings need them."""

from typing import NamedTuple

from engine.errors import InputError
from engine.models.capacity.inventory import Crossroads
from engine.models.capacity.problem import LaneProblem
from engine.network.timing import Timing
from engine.scenario.candidates import movement_names
from engine.scenario.plan import Plan, TurnDesign
from engine.scenario.scenario import Scenario
from engine.search.lanes.designs import design_changes
from engine.signals.design.turn_greens import timing_of_turns


class JunctionLanes(NamedTuple):
    junction: Crossroads
    turns: list[TurnDesign]
    names: list[str]  # of those turns, which are also the timing's indices
    timing: Timing


class PlanLanes:
    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        problem = scenario.built(LaneProblem)
        self._layout, self._amber_s = plan.lanes, scenario.settings.signals.amber_s
        self.network, self.streets = problem.inventory.network, problem.inventory.streets
        self.junctions = {each.id: each for each in problem.inventory.junctions}
        self.counts, self.present_counts = problem.lane_counts(plan), problem.lane_counts(Plan())
        self.changes = design_changes(plan)

    def at(self, name: str) -> JunctionLanes:
        if not (junction := self.junctions.get(name)):
            raise InputError(f"Junction {name!r} is not one that this run redesigned.")
        own = dict(junction.turns()).values()
        turns = sorted(each for each in self._layout.turns if each.movement in own)
        names = movement_names(self.network, (turn.movement for turn in turns)).values()
        timing = timing_of_turns(junction.signal, turns, self._layout.cycle_s, self._amber_s)
        return JunctionLanes(junction, turns, list(names), timing)
