"""Sets up a run's search, and puts its questions to a bench, within a budget."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from engine.analysis.junction_traffic import candidate_traffic
from engine.models.base import Details
from engine.runs.bench import Bench, Context
from engine.runs.records import Step
from engine.runs.settings import RunSettings
from engine.scenario.candidates import Bans
from engine.scenario.scenario import Scenario
from engine.search import SEARCHES
from engine.search.base import Bits, Question, Result, Search
from engine.search.space import Limits, SearchSpace

# Each percent of distance over the cap counts as this many percent of time.
_EXCESS_DISTANCE_PENALTY = 3
_START_SHARES = (0.1, 0.2, 0.3, 0.45, 0.6, 0.8)


def search_space(scenario: Scenario, settings: RunSettings) -> SearchSpace:
    limits = Limits(settings.max_bans, settings.banned, settings.allowed)
    return SearchSpace(scenario, settings.unit, settings.symmetric, limits)


def create_search(space: SearchSpace, settings: RunSettings, **extras: Any) -> Search:
    """`extras` are further fields of its `Problem`."""
    method = SEARCHES[settings.method]
    problem = replace(space.problem(len(settings.seeds), settings.budget), **extras)
    return method(problem, method.Options(**settings.options), settings.search_seed)


def run_search(
    context: Context, bench: Bench, step: Step, search: Search, seeds: Sequence[int], budget: float
) -> None:
    """Go on until the search is over, or `step` has used `budget` evaluations."""
    space = context.space

    def seeds_of(question: Question) -> Sequence[int]:
        return seeds if question.seed_slot is None else [seeds[question.seed_slot]]

    for number in count(1):
        questions = search.ask()
        batch = [(space.bans(question.bits), seeds_of(question)) for question in questions]
        pairs, is_whole = _affordable(bench, batch, budget - bench.counts[step])
        bench.evaluate_pairs(step, pairs, number)
        if not (questions and is_whole):
            return
        times_s = [bench.time_s(*each) for each in batch]
        results = [
            Result(space.bits(bans), time_s * _penalty(bench, bans, own_seeds), question.seed_slot)
            for question, (bans, own_seeds), time_s in zip(questions, batch, times_s, strict=True)
        ]
        search.tell(results)
        context.store.trials.add_batch(context.run.id, step, number, times_s, search.state())


def _penalty(bench: Bench, bans: Bans, seeds: Sequence[int]) -> float:
    return 1 + _EXCESS_DISTANCE_PENALTY * bench.excess_distance_pct(bans, seeds) / 100


def _affordable(
    bench: Bench, batch: list[tuple[Bans, Sequence[int]]], room: float
) -> tuple[list[tuple[Bans, int]], bool]:
    """The new evaluations of as many whole questions as fit, and whether all of them did."""
    pairs: dict[tuple[Bans, int], None] = {}
    for bans, seeds in batch:
        new = [(bans, s) for s in seeds if not bench.has(bans, s) and (bans, s) not in pairs]
        if len(pairs) + len(new) > room:
            return list(pairs), False
        pairs |= dict.fromkeys(new)
    return list(pairs), True


def sensible_starts(context: Context, baseline: Details) -> list[Bits]:
    """Ever more of the junctions that carry much traffic and few left turns."""
    space = context.space
    traffic = candidate_traffic(context.scenario.network, space.candidates, baseline)
    merit = (traffic["vehicles"] / (traffic["left_share"] + 0.05)).to_numpy()
    order = np.argsort([-merit[list(group)].mean() for group in space.groups], kind="stable")
    most = min(len(order), space.problem().max_size / max(map(len, space.groups)))
    counts = [math.ceil(share * most) for share in (*_START_SHARES, 1)]
    return [tuple(np.isin(range(len(order)), order[:n]).tolist()) for n in counts]
