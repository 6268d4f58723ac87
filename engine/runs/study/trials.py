"""Evaluates plans for one run, and records each as a trial of it."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import product

from engine.analysis.objectives import TOTAL_TIME, Objective
from engine.errors import EvaluationError
from engine.models import SCREEN, create_model
from engine.models.outcome import Details, Outcome
from engine.runs.evaluation.evaluator import Evaluator
from engine.runs.evaluation.executors.base import Executor, Job
from engine.runs.records import Run, Step
from engine.runs.store import Store
from engine.runs.store.evaluations import Evaluation
from engine.runs.store.trials import Trial
from engine.runs.study.screen_runs import ScreenRuns
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario

# Is told the step, the model and the evaluations done. It raises to stop the run.
OnProgress = Callable[[Step, str, float], None]


class Context:
    """What all steps of a run share."""

    def __init__(
        self, store: Store, run: Run, scenario: Scenario, executor: Executor, report: OnProgress
    ) -> None:
        self.store, self.run, self.scenario = store, run, scenario
        self.executor, self.report = executor, report
        self.space, self.table = run.settings.space(scenario), store.trials(run.id)
        self.step = Step.SELECT  # to which the screen's unstored evaluations belong
        self._screened = Counter[Step]()

    @cached_property
    def screen(self) -> ScreenRuns:
        return ScreenRuns(self.scenario, self.count_screened)

    def count_screened(self) -> None:
        """Reports an evaluation of the screen that is no trial. It raises to stop the run."""
        self._screened[self.step] += 1
        self.report(self.step, SCREEN, self._screened[self.step])

    def is_spared(self, plan: Plan) -> bool:
        """Whether SUMO can skip a plan that is only shown, since the screen locks up under it."""
        settings = self.run.settings
        return (
            bool(settings.max_test_seeds)
            and settings.model == SCREEN
            and self.screen.locks_up(plan)
        )

    def ban_ids(self, plan: Plan) -> list[str]:
        return [each.id for each in self.table.keys.bans_of(plan, self.scenario)]


class ModelTrials:
    """A run's trials on one model. A plan and seed are evaluated, and counted, once."""

    def __init__(self, context: Context, model: str) -> None:
        self._context, self.model = context, create_model(model, context.scenario)
        limit_s = context.run.settings.time_limit_s
        self._evaluator = Evaluator(context.store, self.model, limit_s, context.executor)
        self.counts = dict.fromkeys(Step, 0)

    def has(self, plan: Plan, seed: int) -> bool:
        return self._context.table.answer(self.model.name, plan, seed) is not None

    def evaluate(self, step: Step, plans: Iterable[Plan], seeds: Sequence[int]) -> None:
        """Evaluate each plan on each seed, and keep the details."""
        jobs = (Job(*each) for each in product(plans, seeds) if not self.has(*each))
        self.evaluate_new(step, jobs, with_details=True)

    def evaluate_new(
        self, step: Step, jobs: Iterable[Job], batch: int = 0, with_details: bool = False
    ) -> None:
        """For jobs that are no trials yet."""
        context, name = self._context, self.model.name
        answers = self._evaluator.evaluate(
            jobs,
            lambda job, answer: context.table.add(Trial(step, name, *job, batch), answer),
            lambda done: context.report(step, name, self.counts[step] + done),
            with_details=with_details,
        )
        self.counts[step] += len(answers)

    def outcomes(self, plan: Plan, seeds: Sequence[int]) -> list[Outcome]:
        """Raises the error of an evaluation that failed."""
        return [self._evaluation(plan, seed).outcome for seed in seeds]

    def details(self, plan: Plan, seed: int) -> Details | None:
        return self._context.store.evaluations.details(self._evaluation(plan, seed).id)

    def cost(self, plan: Plan, seeds: Sequence[int], objective: Objective = TOTAL_TIME) -> float:
        """Infinite if an evaluation failed."""
        try:
            return objective.cost(self.outcomes(plan, seeds))
        except EvaluationError:
            return math.inf

    def excess_distance_pct(self, plan: Plan, seeds: Sequence[int]) -> float:
        """How far the plan passes the cap on added distance, on those seeds that it and PLT saw."""
        cap_pct = self._context.run.settings.max_added_distance_pct
        if cap_pct is None:
            return 0.0
        shared = [seed for seed in seeds if self.has(plan, seed) and self.has(Plan(), seed)]
        if not shared or math.isinf(self.cost(plan, shared)):
            return 0.0
        own_m, baseline_m = (
            sum(outcome.total_distance_m for outcome in self.outcomes(each, shared))
            for each in (plan, Plan())
        )
        return max(100 * (own_m / (baseline_m or 1) - 1) - cap_pct, 0.0)

    def is_eligible(self, plan: Plan, seeds: Sequence[int]) -> bool:
        """Whether the plan may win. The fixed bans alone always may: there is nothing less."""
        space = self._context.space
        return space.admits(plan) and (
            plan == space.fixed or not self.excess_distance_pct(plan, seeds)
        )

    def _evaluation(self, plan: Plan, seed: int) -> Evaluation:
        answer = self._context.table.answer(self.model.name, plan, seed)
        if not isinstance(answer, Evaluation):
            ids = ",".join(self._context.ban_ids(plan))
            which = f"banning {ids}" if ids else "with no bans"
            raise EvaluationError(f"The plan {which} failed on seed {seed}: {answer}")
        return answer
