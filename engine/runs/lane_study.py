"""A run that reorganizes lanes: search each strategy, check its design, and test it in SUMO."""

import math
from collections.abc import Sequence
from functools import partial

from engine.errors import EvaluationError, InputError
from engine.models import JUDGE, create_model, versions_of
from engine.models.base import Outcome
from engine.models.capacity.model import CapacityModel
from engine.runs import verdict
from engine.runs.evaluator import Evaluator
from engine.runs.executors.base import Executor, Job
from engine.runs.lane_designs import ban_names, lane_space, lane_verdict, lane_warnings, measured
from engine.runs.progress import ProgressReporter
from engine.runs.records import Choice, Comparison, Label, LaneDesign, Result, Run, Step
from engine.runs.seeds import STATIC_SEEDS
from engine.runs.store import Store
from engine.runs.store.evaluations import Evaluation
from engine.runs.workload import lane_workload
from engine.scenario.plan import Plan
from engine.search.lanes import STRATEGIES, LaneOptions, Strategy
from engine.search.lanes.local import LocalSearch, Score
from engine.search.lanes.paper import PaperSearch
from engine.search.lanes.space import Sketch

_FINALISTS = 4  # a quick score is rough, so several get careful markings and timings
_ONE_WAY_SHARE = 0.15  # of the budget, where the integrated search follows


class LaneStudy:
    def __init__(self, store: Store, run: Run, executor: Executor) -> None:
        self._store, self._run, self._settings = store, run, run.settings
        self._scenario = store.scenario_of(run)
        self._options = LaneOptions(**run.settings.options)
        self._model = CapacityModel(self._scenario)
        workload = partial(lane_workload, store, self._scenario, run.settings)
        self._reporter = ProgressReporter(store, run.id, workload, executor)
        self._executor, self._errors = executor, list[str]()
        self._done, self._batches, self._reached = 0, 0, dict[Strategy, float]()
        self._sketches: list[Sketch] = []
        self._untimed: dict[Strategy, str] = {}  # why a strategy's plan got no timing

    def carry_out(self) -> Result:
        models = self._model, create_model(JUDGE, self._scenario)
        self._store.trials.clear(self._run.id)
        self._store.runs.set_versions(self._run.id, versions_of(models))
        asked, designs = self._options.strategy, list[LaneDesign]()
        for strategy in STRATEGIES if asked == "integrated" else (asked,):
            plans = self._search(strategy)
            plans += [each.as_plan() for each in designs if strategy == "integrated"]
            found = [measured(self._model, strategy, plan, self._tick) for plan in plans]
            designs += sorted(found, key=lambda each: -each.reserve_capacity)[:1]
        if not designs or designs[-1].strategy != asked:
            if asked in self._untimed:
                raise InputError(f"No {asked} design was found. {self._untimed[asked]}")
            raise InputError(f"No {asked} design was found that keeps every trip possible.")
        best = designs[-1]
        comparison = self._compare(best.as_plan(), self._settings.confirm)
        bans = Choice(bans=comparison[-1].bans)
        return Result(
            best=bans,
            recommended=bans,
            confirmed=comparison[0].model == JUDGE,
            verdict=lane_verdict(designs, comparison[-1]),
            comparison=comparison,
            reserve_capacity=best.reserve_capacity,
            designs=designs,
            left_alone=dict(self._model.problem.inventory.left_alone),
            synthetic_demand=self._scenario.has_synthetic_demand,
            warnings=self._scenario.caveats
            + [
                f"There is no {strategy} design. {cause}"
                for strategy, cause in self._untimed.items()
                if all(each.strategy != strategy for each in designs)
            ]
            + verdict.averaged_flows(self._scenario)
            + lane_warnings(best, self._model.problem.inventory)
            + verdict.warnings(comparison, None, self._errors),
        )

    def _search(self, strategy: Strategy) -> list[Plan]:
        space, seed = lane_space(self._model, strategy, self._settings), self._settings.search_seed
        starts = [*space.starts(), *self._sketches * (strategy == "integrated")]
        room = (self._settings.budget or math.inf) - self._done
        if not (starts := list(filter(space.is_possible, starts))):
            return []
        if self._options.solver == "paper":
            before = self._done

            def report(evaluations: int, reached: float) -> bool:
                self._note(strategy, before + evaluations, reached)
                return evaluations < room / (1 if strategy == self._options.strategy else 4)

            plan = PaperSearch(space, starts[0], self._options.generations, seed, report).run()
            return [plan] if plan else []
        budget = int(room if strategy == self._options.strategy else _ONE_WAY_SHARE * room)
        ranked = LocalSearch(space, lambda plans: self._score(strategy, plans), budget, seed).run(
            starts
        )
        self._sketches.append(ranked[0])
        plans = []
        for sketch in ranked[:_FINALISTS]:
            try:
                plans.append(self._model.completed(space.plan(sketch), self._tick))
            except EvaluationError as error:  # a design with fewer phases may still fit
                self._untimed[strategy] = str(error)
        return plans

    def _score(self, strategy: Strategy, plans: list[Plan]) -> list[Score]:
        outcomes = self._evaluate(self._model.name, plans, STATIC_SEEDS, Step.SEARCH)
        static = [own[0].equilibrium if own else None for own in outcomes]
        scores = [
            Score(each.even_reserve or 0, each.reserve_capacity or 0) if each else Score(0, 0)
            for each in static
        ]
        self._note(strategy, self._done + len(plans), max((s.reserve for s in scores), default=0))
        return scores

    def _note(self, strategy: Strategy, done: int, reserve: float) -> None:
        self._done = done
        self._store.runs.set_evaluations(self._run.id, done)
        if reserve > self._reached.get(strategy, 0):
            self._reached[strategy], self._batches = reserve, self._batches + 1
            state = {"strategy": strategy, "evaluations": done, "reserve_capacity": reserve}
            self._store.trials.add_batch(self._run.id, Step.SEARCH, self._batches, [], state)
        self._tick()

    def _tick(self) -> None:
        self._reporter.report(Step.SEARCH, self._model.name, self._done)

    def _evaluate(
        self, name: str, plans: Sequence[Plan], seeds: Sequence[int], step: Step
    ) -> list[list[Outcome]]:
        """A plan that fails on any seed has no outcomes."""
        model = self._model if name == self._model.name else create_model(name, self._scenario)
        before = self._done * (step is Step.SEARCH)
        answers = Evaluator(
            self._store, self._scenario, model, self._settings.time_limit_s, self._executor
        ).evaluate(
            [Job(plan, seed) for plan in plans for seed in seeds],
            on_tick=lambda done: self._reporter.report(step, name, before + done),
        )
        outcomes = {job: a.outcome for job, a in answers.items() if isinstance(a, Evaluation)}
        self._errors += sorted(str(answers[job]) for job in answers.keys() - outcomes.keys())
        by_plan = ([Job(plan, seed) for seed in seeds] for plan in plans)
        return [
            [outcomes[j] for j in jobs] if set(jobs) <= outcomes.keys() else [] for jobs in by_plan
        ]

    def _compare(self, plan: Plan, is_in_sumo: bool) -> list[Comparison]:
        """With the present network, at the same demand. The capacity model retimes that too."""
        model, seeds = self._model.name, STATIC_SEEDS
        if is_in_sumo:
            model, seeds = JUDGE, self._settings.test_seeds
        before, after = self._evaluate(model, [Plan(), plan], seeds, Step.TEST)
        if not (before and after):
            if is_in_sumo:  # the design stands, unconfirmed, and a warning gives the cause
                return self._compare(plan, is_in_sumo=False)
            raise EvaluationError(self._errors[-1])
        cases: list[tuple[Label, list[str], list[Outcome]]] = [
            ("PLT", [], before),
            ("optimized", ban_names(self._scenario, plan), after),
        ]
        return [
            verdict.compare(label, bans, model, seeds, own, before) for label, bans, own in cases
        ]
