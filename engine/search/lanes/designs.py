"""What is measured of a design of lanes."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from pydantic import BaseModel

from engine.errors import EvaluationError
from engine.models.capacity.constraints import broken_constraints
from engine.models.capacity.model import CapacityModel
from engine.network.elements import MovementId
from engine.scenario.plan import Plan, PlanField
from engine.search.lanes.outlines import Strategy
from engine.slow_imports import pd
from engine.wording import abridged, counted, natural_order

_CRITICAL = 0.995  # of the highest saturation


class Spread(BaseModel):
    """Of degrees of saturation."""

    most: float
    mean: float
    deviation: float


class LaneDesign(BaseModel):
    """A strategy's best design, with its measures at its own reserve capacity."""

    strategy: str
    plan: PlanField
    reserve_capacity: float
    bottlenecks: list[str]
    junction_saturation: dict[str, float]
    junctions: Spread
    links: Spread
    mean_distance_m: float


def measured(
    model: CapacityModel, strategy: Strategy, plan: Plan, check: Callable[[], None] = lambda: None
) -> LaneDesign:
    """Raises unless the plan passes the checker, at the multiplier that is reported."""
    problem, traffic = model.problem, model.at_capacity(plan, check)
    network, flow_vph = problem.inventory.network, traffic.multiplier * traffic.solved.flow_vph
    names: list[str | MovementId] = [*network.links, *network.movements]
    flows = dict(zip(names, flow_vph.tolist(), strict=True))
    if broken := broken_constraints(problem.inventory, problem.scenario.settings, plan, flows):
        raise EvaluationError(f"The {strategy} design fails its check. {abridged(broken, 3)}")
    links = pd.Series(traffic.saturation[: len(network.links)], list(network.links))
    links = links[[problem.lane_counts(plan)[link] > 0 for link in network.links]]
    turns = pd.Series(
        traffic.saturation[len(network.links) :], [m.junction for m in network.movements.values()]
    )
    signalized = [*(each.id for each in problem.inventory.junctions), *problem.inventory.left_alone]
    junctions = turns.groupby(level=0).max()
    worst = pd.concat([junctions, links.rename("link {}".format)])
    length_m = np.array([link.length_m for link in network.links.values()])
    trips_vph = problem.layout.graph.pairs.flow_vph.sum()
    return LaneDesign(
        strategy=strategy,
        plan=plan,
        reserve_capacity=traffic.multiplier,
        bottlenecks=sorted(worst.index[worst >= _CRITICAL * worst.max()], key=natural_order),
        junction_saturation=junctions[signalized].round(4).to_dict(),
        junctions=_spread(junctions[signalized]),
        links=_spread(links),
        mean_distance_m=traffic.solved.flow_vph[: len(length_m)] @ length_m / trips_vph,
    )


def _spread(values: pd.Series) -> Spread:
    return Spread(most=values.max(), mean=values.mean(), deviation=values.std(ddof=0))


def design_changes(plan: Plan) -> str:
    """Such as "makes 2 blocks one-way, and bans 1 turn"."""
    lanes = [count for _, count in plan.lanes.counts]
    blocks, turns = counted(lanes.count(0), "block"), counted(len(plan.bans), "turn")
    return f"makes {blocks} one-way, and bans {turns}"
