"""Sets up a run's search, and has its questions answered within a budget."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from engine.errors import EvaluationError
from engine.models.base import Model
from engine.runs.evaluation.executors.base import Job
from engine.runs.records import Step
from engine.runs.settings import RunSettings
from engine.runs.study.trials import Context, ModelTrials
from engine.scenario.plan import Plan
from engine.search.base import Question, Reply, Search, Space, Task, penalized


def create_search(
    space: Space[Any], settings: RunSettings, model: Model, **extras: Any
) -> Search[Any]:
    """`extras` are further fields of its `Task`."""
    if settings.max_added_distance_pct is not None:
        extras["max_added_distance_pct"] = settings.max_added_distance_pct
    task = Task(model, len(settings.seeds), settings.budget, seeds=settings.seeds, **extras)
    problem = space.problem(task)
    options = settings.search.Options(**settings.options)
    return settings.search(problem, options, settings.search_seed)


def run_search(
    context: Context,
    trials: ModelTrials,
    step: Step,
    search: Search[Any],
    seeds: Sequence[int],
    budget: float,
) -> int:
    """Go on until the search is over, or `step` has used `budget`. Returns the batches told."""
    space, told = context.space, 0

    def seeds_of(question: Question[Any]) -> Sequence[int]:
        return seeds if question.seed_slot is None else [seeds[question.seed_slot]]

    while questions := search.ask():
        batch = [(space.plan(question.point), seeds_of(question)) for question in questions]
        jobs, is_whole = _affordable(trials, batch, budget - trials.counts[step])
        trials.evaluate_new(step, jobs, told + 1)
        if not is_whole:
            break
        costs, replies, told = [], [], told + 1
        for question, (plan, own_seeds) in zip(questions, batch, strict=True):
            outcomes = []
            with suppress(EvaluationError):
                outcomes = trials.outcomes(plan, own_seeds)
            costs.append(space.objective.cost(outcomes) if outcomes else math.inf)
            cost = penalized(costs[-1], trials.excess_distance_pct(plan, own_seeds))
            replies.append(Reply(space.point(plan), cost, question.seed_slot, outcomes))
        search.tell(replies)
        context.table.add_batch(step, told, costs, search.state())
    return told


def _affordable(
    trials: ModelTrials, batch: list[tuple[Plan, Sequence[int]]], room: float
) -> tuple[list[Job], bool]:
    """The new evaluations of as many whole questions as fit, and whether all of them did."""
    jobs: dict[Job, None] = {}
    for plan, seeds in batch:
        new = [Job(plan, s) for s in seeds if (plan, s) not in jobs and not trials.has(plan, s)]
        if len(jobs) + len(new) > room:
            return list(jobs), False
        jobs |= dict.fromkeys(new)
    return list(jobs), True
