"""The counts against what SUMO simulates with no ban."""

from collections.abc import Callable, Sequence

from engine.analysis.overloads import judged_fit
from engine.demand.fit import Fit, fitted_demand
from engine.errors import InputError
from engine.models import JUDGE, create_model
from engine.runs.evaluation.before_after import USUAL_SEEDS
from engine.runs.evaluation.evaluator import Evaluator, evaluate_plans
from engine.runs.store import Store
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario

_SEEDS = USUAL_SEEDS[:2]  # a run's test then reuses them


def check_counts(
    store: Store,
    scenario: Scenario,
    seeds: Sequence[int] = (),
    on_tick: Callable[[float], None] = lambda jobs_done: None,
) -> Fit:
    if not fitted_demand(scenario):
        raise InputError(f"{scenario.name} has no counts.")
    if not judged_fit(scenario):
        raise InputError("This case has trips beyond those that were counted. Check its period.")
    (outcomes,) = evaluate_plans(
        store, scenario, [Plan()], seeds or _SEEDS, JUDGE, with_details=True, on_tick=on_tick
    )
    fit = judged_fit(scenario, {seed: each.details for seed, each in outcomes.items()})
    assert fit
    return fit


def known_fit(store: Store, scenario: Scenario) -> Fit | None:
    """SUMO's if the store has it, and else what the fitted trips should give."""
    if not (expected := judged_fit(scenario)):
        return None
    evaluator = Evaluator(store, create_model(JUDGE, scenario))
    seeds = [seed for seed in USUAL_SEEDS if evaluator.stored(Plan(), seed)]
    return check_counts(store, scenario, seeds) if seeds else expected
