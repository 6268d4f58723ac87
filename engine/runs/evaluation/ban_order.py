"""What the first few of a plan's bans give, in their order of worth."""

from collections.abc import Callable

import numpy as np

from engine.models import MODELS, create_model
from engine.runs.evaluation.before_after import against_plt
from engine.runs.evaluation.evaluator import evaluate_plans
from engine.runs.records import PartialPlan
from engine.runs.seeds import STATIC_SEEDS
from engine.runs.store import Store
from engine.scenario.candidates import Unit
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.search.bans.ordering import order_by_worth

_SAMPLE_SEEDS = range(1, 9)
_SMALL_PARTS, _LARGER_PARTS = 6, 8


def order_bans(
    store: Store,
    scenario: Scenario,
    bans: list[str],
    unit: Unit,
    model: str,
    report: Callable[[float], None] = lambda done: None,
) -> list[PartialPlan]:
    """Ever larger parts of the plan, each measured on seeds that did not order them."""
    seeds = STATIC_SEEDS if MODELS[model].is_static else _SAMPLE_SEEDS

    def times_s(plans: list[Plan], seed: int) -> list[float]:
        report(seeds.index(seed) / (len(seeds) + 1))
        outcomes = evaluate_plans(store, scenario, plans, [seed], model)
        return [each[seed].total_travel_time_s for each in outcomes]

    order = order_by_worth(create_model(model, scenario), bans, unit, seeds, times_s)
    larger = np.linspace(_SMALL_PARTS, len(order), _LARGER_PARTS).round().astype(int).tolist()
    parts = []
    for size in sorted({size for size in (*range(_SMALL_PARTS), *larger) if size <= len(order)}):
        found = against_plt(store, scenario, Plan.banning(order[:size]), model)
        change = found.change()
        parts.append(
            PartialPlan(
                bans=[each.id for each in order[:size]],
                change_pct=change.change_pct,
                change_pct_ci95=change.ci95_pct,
                added_distance_pct=found.change("total_distance_m").change_pct,
            )
        )
    return parts
