"""The things on the compare page, and whether they can be held against each other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dashboard import links
from dashboard.data import workspace
from dashboard.run_view import RunView
from engine.errors import InputError
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.workspace import BeforeAfter, usable_models, usual_model


@dataclass(frozen=True)
class Item:
    name: str
    href: str
    scenario: Scenario
    plan: Plan
    ban_count: int
    in_sumo: BeforeAfter | None
    quick_model: str


def find_item(key: str) -> Item:
    """`RUN` is a run's own plan, `RUN:PLAN` any plan of it, and `saved:ID` a saved plan.

    `RUN::CASE` and `RUN:PLAN:CASE` are those of a case other than the run's first.
    """
    own = workspace()
    first, _, rest = key.partition(":")
    second, _, case = rest.partition(":")
    if first == "saved":
        scenario = own.scenario_of(saved := own.saved_plans.get(second))
        plan = replace(scenario.plan(saved.bans), timings=saved.timings)
        href = links.what_if(saved.bans, saved=saved.id)
        in_sumo = own.stored_in_sumo(scenario, plan)
        return Item(
            saved.name, href, scenario, plan, len(saved.bans), in_sumo, usual_model(scenario)
        )
    view = RunView.of(first, {"case": case} | ({"plan": second} if second else {}))
    run = view.run
    if not (second or run.result):
        raise InputError(f"{run.title} has no result to compare: it is {run.state}.")
    scenario, plan, href = view.scenario, view.plan, view.address(plan=second)
    in_sumo = own.stored_in_sumo(scenario, plan, run)
    name = f"{run.title}, {view.plan_name.removeprefix('the ')}" if second else run.title
    name += f", in {run.case}" if run.case else ""
    return Item(name, href, scenario, plan, len(view.ids(plan)), in_sumo, view.quick_model)


def on_common_seeds(items: Sequence[Item]) -> list[BeforeAfter]:
    """One model and the same seeds for all: SUMO where it has seen them all, or else the screen."""
    in_sumo = [item.in_sumo for item in items if item.in_sumo]
    seeds = sorted(set.intersection(*(set(each.seeds) for each in in_sumo))) if in_sumo else []
    if len(in_sumo) == len(items) and len(seeds) > 1:
        return [each.on_seeds(seeds) for each in in_sumo]
    models = [item.quick_model for item in items if item.plan.timings]  # no static model takes them
    models += [item.quick_model for item in items]
    model = next(m for m in models if all(m in usable_models(item.scenario) for item in items))
    return [workspace().against_plt(item.scenario, item.plan, model) for item in items]


def have_same_trips(first: Scenario, second: Scenario, seed: int) -> bool:
    """Vehicle types may differ: the same people still go to the same places at the same times."""
    if first.source.hash == second.source.hash:
        return True
    if not (first.can_be_simulated and second.can_be_simulated):
        return first.demand.mean_trips() == second.demand.mean_trips()
    one, other = (
        [(trip.depart_s, trip.itinerary) for trip in each.demand.trips(seed)]
        for each in (first, second)
    )
    return one == other


def have_same_map(first: Scenario, second: Scenario) -> bool:
    return first.network.movements.keys() == second.network.movements.keys()
