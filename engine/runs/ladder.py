"""Orders a plan's bans so that the first few give the most of its gain."""

from collections.abc import Callable
from statistics import fmean

import numpy as np

from engine.analysis.paired import paired_change
from engine.models import MODELS
from engine.runs.evaluator import evaluate_plans
from engine.runs.evidence import usual_seeds
from engine.runs.records import Rung
from engine.scenario.candidates import Unit
from engine.scenario.scenario import Scenario
from engine.search.base import Result
from engine.search.effects import Effects, EffectsModel
from engine.search.space import Limits, SearchSpace

_SAMPLES_PER_BAN, _MOST_SAMPLES, _SAMPLE_SEEDS = 16, 480, range(1, 9)
_SMALL_RUNGS, _LARGER_RUNGS = 6, 8


def build_ladder(
    scenario: Scenario,
    bans: list[str],
    unit: Unit,
    model: str,
    report: Callable[[float], None] = lambda done: None,
) -> list[Rung]:
    """Ever larger parts of the plan, each measured on a quick model.

    One ban's gain is smaller than the noise between seeds. So the order comes from a regression
    over many random parts of the plan, and other seeds then measure the rungs.
    """
    others = tuple(each.id for each in scenario.candidates(unit) if each.id not in bans)
    space = SearchSpace(scenario, unit, symmetric=False, limits=Limits(allowed=others))
    order = _greedy_order(_learn_effects(scenario, space, model, report))
    larger = np.linspace(_SMALL_RUNGS, len(order), _LARGER_RUNGS).round().astype(int).tolist()
    sizes = sorted({size for size in (*range(_SMALL_RUNGS), *larger) if size <= len(order)})
    steps = [[min(space.groups[bit]) for bit in order[:size]] for size in sizes]
    outcomes = evaluate_plans(scenario, list(map(space.plan, steps)), usual_seeds(model), model)
    times_s = [[each.total_travel_time_s for each in by_seed.values()] for by_seed in outcomes]
    distances_m = [
        fmean(each.total_distance_m for each in by_seed.values()) for by_seed in outcomes
    ]
    return [
        Rung(
            bans=[space.candidates[index].id for index in step],
            change_pct=(change := paired_change(times_s[0], own_s)).change_pct,
            change_pct_ci95=change.ci95_pct,
            added_distance_pct=100 * (distance_m / (distances_m[0] or 1) - 1),
        )
        for step, own_s, distance_m in zip(steps, times_s, distances_m, strict=True)
    ]


def _learn_effects(
    scenario: Scenario, space: SearchSpace, model: str, report: Callable[[float], None]
) -> Effects:
    random, results, count = np.random.RandomState(1), [], len(space.groups)
    seeds = usual_seeds(model) if MODELS[model].is_static else _SAMPLE_SEEDS
    per_seed = min(_SAMPLES_PER_BAN * count, _MOST_SAMPLES) // len(seeds)
    for slot, seed in enumerate(seeds):
        report(slot / (len(seeds) + 1))
        draws = random.rand(per_seed, count) < random.rand(per_seed, 1)
        parts = [tuple(bits) for bits in draws.tolist()]
        outcomes = evaluate_plans(
            scenario, [space.plan(space.bans(b)) for b in parts], [seed], model
        )
        results += [
            Result(bits, by_seed[seed].total_travel_time_s, slot)
            for bits, by_seed in zip(parts, outcomes, strict=True)
        ]
    return EffectsModel(space.problem(len(seeds))).fit(results, [0], random)[0]


def _greedy_order(effects: Effects) -> list[int]:
    bits, order = np.zeros(len(effects.single), bool), []
    while not bits.all():
        change = np.where(bits, np.inf, effects.single + effects.pair @ (bits - 0.5))
        order.append(int(change.argmin()))
        bits[order[-1]] = True
    return order
