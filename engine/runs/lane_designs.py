"""What is measured and said of a design of lanes."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from engine.errors import EvaluationError
from engine.formats.csv_writer import write_csv
from engine.models import JUDGE
from engine.models.capacity.constraints import broken_constraints
from engine.models.capacity.inventory import Inventory
from engine.models.capacity.model import CapacityModel
from engine.network.elements import MovementId
from engine.runs.records import Comparison, LaneDesign, Spread
from engine.runs.settings import RunSettings
from engine.scenario.candidates import movement_names
from engine.scenario.plan import LaneLayout, Plan
from engine.scenario.scenario import Scenario
from engine.search.lanes import Strategy
from engine.search.lanes.space import LaneSpace
from engine.wording import abridged, change_with_interval, counted, natural_order

capacity_model = lru_cache(maxsize=8)(CapacityModel)
_CRITICAL = 0.995  # of the highest saturation


def lane_space(model: CapacityModel, strategy: Strategy, settings: RunSettings) -> LaneSpace:
    scenario = model.problem.scenario
    fixed = (scenario.plan(ids).bans for ids in (settings.banned, settings.allowed))
    return LaneSpace(model.problem, strategy, *fixed)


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
        plan=plan.to_json(),
        reserve_capacity=traffic.multiplier,
        bottlenecks=sorted(worst.index[worst >= _CRITICAL * worst.max()], key=natural_order),
        junction_saturation=junctions[signalized].round(4).to_dict(),
        junctions=_spread(junctions[signalized]),
        links=_spread(links),
        mean_distance_m=traffic.solved.flow_vph[: len(length_m)] @ length_m / trips_vph,
    )


def _spread(values: pd.Series) -> Spread:
    return Spread(most=values.max(), mean=values.mean(), deviation=values.std(ddof=0))


def ban_names(scenario: Scenario, plan: Plan) -> list[str]:
    """A candidate's id where the turn is one, and otherwise such as "B2:NB-through"."""
    known = {each.movements: each.id for each in scenario.candidates("movement")}

    def name(turn: MovementId) -> str:
        own = movement_names(scenario.network, [turn])[turn].replace(" ", "-")
        return known.get((turn,), f"{scenario.network.movements[turn].junction}:{own}")

    return sorted(map(name, plan.bans), key=natural_order)


def design_changes(plan: Plan) -> str:
    """Such as "makes 2 blocks one-way, and bans 1 turn"."""
    lanes = [count for _, count in (plan.layout or LaneLayout()).lanes]
    blocks, turns = counted(lanes.count(0), "block"), counted(len(plan.bans), "turn")
    return f"makes {blocks} one-way, and bans {turns}"


def lane_verdict(designs: Sequence[LaneDesign], tested: Comparison) -> str:
    first, best = designs[0], designs[-1]
    sentence = f"The {best.strategy} design carries {best.reserve_capacity:.3f} times the demand"
    if first is not best:
        sentence += f", against {first.reserve_capacity:.3f} for the {first.strategy} one"
    sentence += f", in the capacity model. It {design_changes(best.as_plan())}."
    reached = round(best.reserve_capacity, 3)
    if equals := [d.strategy for d in designs[:-1] if round(d.reserve_capacity, 3) == reached]:
        sentence += f" The {equals[0]} design carries as much."
    if tested.model != JUDGE:
        return f"{sentence} SUMO has not tested it."
    change = change_with_interval(tested.change_pct, tested.change_pct_ci95)
    return (
        f"{sentence} At today's demand, it changes total travel time by {change} against the "
        f"present network, on {counted(len(tested.seeds), 'seed')} in SUMO."
    )


def lane_warnings(design: LaneDesign, inventory: Inventory) -> list[str]:
    found = []
    if design.reserve_capacity < 1:
        places = abridged(design.bottlenecks, 16)
        found.append(f"The demand is too high even for this design. Its bottlenecks: {places}.")
    if kept := inventory.left_alone:
        found.append(
            f"{counted(len(kept), 'signalized junction')} left unchanged: {abridged(list(kept))}."
        )
    return found


def design_sheet(scenario: Scenario, plan: Plan) -> bytes:
    """One row a turn. Lanes count from 1, at the kerb."""
    problem, layout = capacity_model(scenario).problem, plan.layout or LaneLayout()
    network, lanes = problem.inventory.network, problem.lane_counts(plan)
    head = ["Junction", "Turn", "From link", "Its lanes", "To link", "Its lanes", "Lanes used"]
    rows: list[list[str | float]] = [
        [
            network.movements[turn].junction,
            movement_names(network, [turn])[turn],
            *(turn.from_link, lanes[turn.from_link], turn.to_link, lanes[turn.to_link]),
            " ".join(str(lane + 1) for lane in used),
            *(start_s, green_s, layout.cycle_s),
        ]
        for turn, used, _, start_s, green_s in layout.turns
    ]
    return write_csv([[*head, "Start (s)", "Green (s)", "Cycle (s)"], *sorted(rows)])
