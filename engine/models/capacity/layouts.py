"""Between the model's marks and a plan's layout, whose lanes count from the other side."""

from dataclasses import replace

import numpy as np

from engine.models.capacity.markings import MARK, Marks
from engine.models.capacity.problem import LaneProblem
from engine.models.capacity.schedule import schedule
from engine.scenario.plan import Plan, TurnDesign


def with_marks(problem: LaneProblem, plan: Plan, marks: Marks) -> Plan:
    rules, lanes, turns = problem.scenario.settings.signals, problem.lane_counts(plan), set()
    for junction, own in zip(problem.inventory.junctions, marks, strict=True):
        times_s = schedule(own, rules, junction.id)
        for slot, movement in junction.turns():
            count, first, target, group = own[slot].tolist()[:4]
            if count:
                starts, ends = (
                    tuple(range(lanes[link] - inner - count, lanes[link] - inner))
                    for link, inner in zip(movement, (first, target), strict=True)
                )
                turns.add(TurnDesign(movement, starts, ends, *times_s[group]))
    layout = replace(plan.lanes, turns=frozenset(turns), cycle_s=rules.max_cycle_s)
    return replace(plan, lanes=layout)


def marks_of(problem: LaneProblem, plan: Plan) -> Marks:
    """Only what an equilibrium needs: lanes and greens."""
    designs, lanes = {each.movement: each for each in plan.lanes.turns}, problem.lane_counts(plan)
    marks = np.zeros(problem.steps.shape, MARK)
    for junction, own in zip(problem.inventory.junctions, marks, strict=True):
        for slot, movement in junction.turns():
            if design := designs.get(movement):
                own[slot]["lanes"] = len(design.from_lanes)
                own[slot]["first"] = lanes[movement.from_link] - 1 - max(design.from_lanes)
                own[slot]["green"] = design.green_s / plan.lanes.cycle_s
    return marks
