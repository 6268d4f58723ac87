"""The first step of a run: a period's search proposes plans, within its budget."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from engine.analysis.findings import Reason
from engine.analysis.ranking import rank_plans
from engine.models.base import Model
from engine.models.outcome import Outcome
from engine.runs.evaluation.executors.base import Job
from engine.runs.records import Step
from engine.runs.settings import RunSettings
from engine.runs.store.plans import PlanKeys
from engine.runs.store.trials import Checkpoint, TrialTable
from engine.runs.study.cases import StudyCase, Total, by_searcher
from engine.runs.study.port import Port
from engine.scenario.plan import Plan
from engine.search.base import (
    OPTIMIZED,
    Proposal,
    Question,
    Reply,
    Report,
    Search,
    Space,
    Task,
    penalized,
)
from engine.slow_imports import pd

# Is told each batch's number and costs, once the search has had its replies.
OnBatch = Callable[[int, Sequence[float]], None]


@dataclass(frozen=True)
class Proposed:
    """Its proposals hold only plans that keep to the run's limits."""

    proposals: Sequence[Proposal]
    reasons: Mapping[str, Reason] = field(default_factory=dict)  # by label: why it has no good plan
    ranking: pd.DataFrame | None = None  # of all plans that the search tried
    keys: PlanKeys | None = None  # of that ranking
    report: Report = field(default_factory=Report)

    def reason_for_no_change(self, proposal: Proposal) -> Reason:
        usual = Reason.NONE_FOUND if proposal.plans else Reason.NOT_STUDIED
        return self.reasons.get(proposal.label, usual)


def create_search(
    space: Space[Any], settings: RunSettings, model: Model, **extras: Any
) -> Search[Any]:
    """`extras` are further fields of its `Task`."""
    problem = space.problem(Task(model, len(settings.seeds), settings.budget, **extras))
    options = settings.search.Options(**settings.options)
    return settings.search(problem, options, settings.search_seed)


def search_period(
    period: StudyCase,
    settings: RunSettings,
    trials: TrialTable,
    checkpoint: Checkpoint | None,
    check: Callable[[int], None],
) -> tuple[Proposed, int]:
    """Also returns the evaluations that it took.

    `check` is told those that a search makes without asking, and raises to stop the run.
    """
    space, port, seeds = period.space, period.searcher, settings.seeds
    port.by_seed(Step.SEARCH, space.baselines.values(), seeds)
    for plan in (Plan(), space.fixed):  # with no baseline there can be no answer, so fail now
        Total([period], by_searcher).require(Step.SEARCH, period.only(plan), seeds)
    search: Search[Any] = create_search(
        space,
        settings,
        port.model,
        present=port.details(Job(Plan(), seeds[0])),
        check=lambda: check(search.own_evaluations or 0),
    )
    if checkpoint:
        search.resume(checkpoint.values)
    earlier_batches = checkpoint.batch if checkpoint else 0
    budget = settings.budget if search.own_evaluations is None else None
    left = budget - trials.count(port.model.name, Step.SEARCH) if budget else math.inf

    def record(number: int, costs: Sequence[float]) -> None:
        trials.add_batch(Step.SEARCH, number, costs, search.state(), search.checkpoint())

    answering = Answering(space, port, Step.SEARCH, seeds, settings.max_added_distance_pct)
    trials.forget_abandoned(answering.run(search, left, record, earlier_batches=earlier_batches))
    count = search.own_evaluations or trials.count(port.model.name, Step.SEARCH)
    return _proposed(period, settings, search, trials, answering), count


class Answering:
    """Answers a search's questions. A plan over the cap on added distance costs more."""

    def __init__(
        self, space: Space[Any], port: Port, step: Step, seeds: Sequence[int], cap_pct: float | None
    ) -> None:
        self._space, self._port, self._step = space, port, step
        self._seeds, self._cap_pct = seeds, cap_pct

    def run(
        self,
        search: Search[Any],
        budget: float,
        on_batch: OnBatch = lambda number, costs: None,
        on_new: Callable[[Iterable[Job]], None] = lambda jobs: None,
        earlier_batches: int = 0,
    ) -> int:
        """Until it is over, or the new evaluations pass `budget`. Returns its last batch."""
        number = earlier_batches
        while questions := search.ask():
            asked = [self._jobs(question) for question in questions]
            affordable, new = self._affordable(asked, budget)
            budget -= len(new)
            on_new(new)
            jobs = [job for own in affordable for job in own]
            need = max(question.need for question in questions)
            found = self._port.evaluate(self._step, jobs, need, batch=number + 1)
            if len(affordable) < len(asked):
                break
            answers = dict(zip(jobs, found, strict=True))
            costs, replies = [], []
            for question, own in zip(questions, asked, strict=True):
                outcomes = [each for job in own if isinstance(each := answers[job], Outcome)]
                if len(outcomes) < len(own):
                    outcomes = []
                costs.append(self._space.objective.cost(outcomes) if outcomes else math.inf)
                cost = penalized(costs[-1], self.excess_distance_pct(own))
                point = self._space.point(own[0].plan)
                replies.append(Reply(point, cost, question.seed_slot, outcomes))
            search.tell(replies)
            number += 1
            on_batch(number, costs)
        return number

    def excess_distance_pct(self, jobs: Sequence[Job]) -> float:
        """How far a plan passes the cap, on those of its jobs that have been evaluated."""
        if self._cap_pct is None or not (seeds := [j.seed for j in jobs if self._port.has(j)]):
            return 0.0
        found = self._port.by_seed(self._step, [Plan(), jobs[0].plan], seeds)
        before, after = found[Plan()], found[jobs[0].plan]
        if not (isinstance(before, list) and isinstance(after, list)):
            return 0.0
        before_m, after_m = (sum(day.total_distance_m for day in own) for own in (before, after))
        return max(100 * (after_m / (before_m or 1) - 1) - self._cap_pct, 0.0)

    def _jobs(self, question: Question[Any]) -> list[Job]:
        plan, slot = self._space.plan(question.point), question.seed_slot
        return [Job(plan, seed) for seed in (self._seeds if slot is None else [self._seeds[slot]])]

    def _affordable(
        self, asked: list[list[Job]], budget: float
    ) -> tuple[list[list[Job]], set[Job]]:
        """As many whole questions as fit, and their new evaluations."""
        new: set[Job] = set()
        for count, jobs in enumerate(asked):
            own = {job for job in jobs if job not in new and not self._port.has(job)}
            if len(new) + len(own) > budget:
                return asked[:count], new
            new |= own
        return asked, new


def _proposed(
    period: StudyCase,
    settings: RunSettings,
    search: Search[Any],
    trials: TrialTable,
    answering: Answering,
) -> Proposed:
    space, seeds, keys, report = period.space, settings.seeds, trials.keys, search.report()
    ranking = rank_plans(trials.table(Step.SEARCH), seeds, search.rotates_seeds, space.objective)

    def is_within_cap(plan: Plan) -> bool:
        jobs = [Job(plan, seed) for seed in seeds]
        return plan == space.fixed or not answering.excess_distance_pct(jobs)

    proposals, reasons = [], {}
    for proposal in report.proposals:
        period.searcher.by_seed(Step.SELECT, proposal.plans, seeds)  # for the cap, and the curve
        plans = [plan for plan in proposal.plans if is_within_cap(plan)]
        proposals.append(replace(proposal, plans=plans))
        if plans[:1] != list(proposal.plans[:1]):
            reasons[proposal.label] = Reason.OVER_CAP
        elif trials.failures() and set(plans) <= {space.fixed}:
            reasons[proposal.label] = Reason.FAILED
    if not report.proposals:
        known = dict.fromkeys(ranking["key"])
        favourites = (keys.key(space.plan(point)) for point in search.favourites())
        in_order = dict.fromkeys([*filter(known.__contains__, favourites), *known])
        admitted = eligible = [key for key in in_order if space.admits(keys.plan(key))]
        if settings.max_added_distance_pct is not None:
            eligible = [key for key in admitted if is_within_cap(keys.plan(key))]
        proposals.append(Proposal(OPTIMIZED, keys.plans(eligible) or [space.fixed], space.subject))
        if eligible[:1] != admitted[:1]:
            reasons[OPTIMIZED] = Reason.OVER_CAP
        elif set(admitted) <= {keys.key(space.fixed)}:  # it scored nothing else
            reasons[OPTIMIZED] = Reason.FAILED if trials.failures() else Reason.NOT_STUDIED
    return Proposed(proposals, reasons, ranking, keys, report)
