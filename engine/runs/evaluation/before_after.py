"""A plan against PLT on the same trips, for questions that come up after a run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from engine.analysis.paired import ALPHA, PairedChange, paired_change
from engine.models import JUDGE, MODELS, create_model, usual_model
from engine.models.outcome import Details, Outcome
from engine.runs.evaluation.evaluator import Evaluator, evaluate_plans
from engine.runs.records import Run
from engine.runs.results import LOCKED_UP_PCT
from engine.runs.seeds import STATIC_SEEDS
from engine.runs.settings import RunSettings
from engine.runs.store import Store
from engine.runs.store.evaluations import Evaluation
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario

# Those of a default run's test, so that its evaluations serve here too.
USUAL_SEEDS = RunSettings().test_seeds


def usual_seeds(model: str) -> tuple[int, ...]:
    return STATIC_SEEDS if MODELS[model].is_static else USUAL_SEEDS


@dataclass(frozen=True)
class BeforeAfter:
    model: str
    before: dict[int, Outcome]  # PLT, by seed
    after: dict[int, Outcome]
    alpha: float = ALPHA  # a run's test has a smaller one, if it could have looked several times

    @property
    def seeds(self) -> list[int]:
        return list(self.after)

    def on_seeds(self, seeds: Sequence[int]) -> "BeforeAfter":
        before, after = ({seed: each[seed] for seed in seeds} for each in (self.before, self.after))
        is_whole = len(after) == len(self.after)
        return BeforeAfter(self.model, before, after, self.alpha if is_whole else ALPHA)

    def figures(self, figure: str) -> tuple[list[float], list[float]]:
        before, after = (
            [getattr(o, figure) for o in each.values()] for each in (self.before, self.after)
        )
        return before, after

    @property
    def times_s(self) -> list[float]:
        """The plan's total travel time on each seed."""
        return self.figures("total_travel_time_s")[1]

    def against(self, other: "BeforeAfter") -> PairedChange:
        """Its plan's time against the other's, which has the same seeds and trips."""
        return paired_change(other.times_s, self.times_s, alpha=min(self.alpha, other.alpha))

    def change(self, figure: str = "total_travel_time_s") -> PairedChange:
        return paired_change(*self.figures(figure), alpha=self.alpha)

    @property
    def locks_up(self) -> bool:
        """Its figures then say nothing more than that."""
        return not MODELS[self.model].is_static and self.change().change_pct > LOCKED_UP_PCT

    def mean(self, figure: str = "total_travel_time_s") -> float:
        return fmean(self.figures(figure)[1])

    def outcomes(self) -> list[Outcome]:
        return [*self.before.values(), *self.after.values()]

    def time_parts_s(self) -> dict[str, tuple[float, float]]:
        """Of a static model: before and after."""
        before, after = (each.equilibrium for each in self.outcomes())
        assert before
        assert after
        (before_s,), (after_s,) = self.figures("total_travel_time_s")
        return {
            "Free-flow time": (before.free_flow_time_s, after.free_flow_time_s),
            "Delay": (before_s - before.free_flow_time_s, after_s - after.free_flow_time_s),
            "Total": (before_s, after_s),
        }

    def pooled_details(self) -> tuple[Details, Details]:
        """Before and after: link and movement figures summed over seeds, and all trips in a row."""
        return _pooled(list(self.before.values())), _pooled(list(self.after.values()))


def against_plt(
    store: Store,
    scenario: Scenario,
    plan: Plan,
    model: str | None = None,
    *,
    with_details: bool = False,
    on_tick: Callable[[float], None] = lambda jobs_done: None,
) -> BeforeAfter:
    """Computes what the store lacks. The default is the scenario's quick model."""
    model = model or usual_model(scenario)
    before, after = evaluate_plans(
        store,
        scenario,
        [Plan(), plan],
        usual_seeds(model),
        model,
        with_details=with_details,
        on_tick=on_tick,
    )
    return BeforeAfter(model, before, after)


def stored_in_sumo(
    store: Store, scenario: Scenario, plan: Plan, run: Run | None = None
) -> BeforeAfter | None:
    """All that SUMO has already said, if that is enough for an interval.

    A run's test stands unless more seeds are known, so that all pages give the run's interval.
    """
    if not scenario.can_be_simulated:
        return None
    evaluator = Evaluator(store, create_model(JUDGE, scenario))
    before, after = (
        {seed: found for seed in USUAL_SEEDS if (found := evaluator.stored(each, seed))}
        for each in (Plan(), plan)
    )
    stored = BeforeAfter(JUDGE, before, after).on_seeds([seed for seed in after if seed in before])
    if run and (own := _test_of(store, run, plan)):
        return max(own, stored, key=lambda each: len(each.seeds))
    tests = (
        _test_of(store, r.in_case(), plan) for r in store.runs.of_scenario(scenario.source.hash)
    )
    current = [test for test in tests if test and _agree(test, stored)]
    most = max([*current, stored], key=lambda each: len(each.seeds))
    return most if len(most.seeds) > 1 else None


def recorded_in_sumo(
    store: Store, scenario: Scenario, plan: Plan, run: Run | None = None
) -> BeforeAfter | None:
    """With details, from the run's test or else from any other. It starts no simulation."""
    if run and (tested := tested_by(store, run, plan)):
        return tested
    evaluator = Evaluator(store, create_model(JUDGE, scenario))
    seeds = [s for s in USUAL_SEEDS if evaluator.stored(plan, s) and evaluator.stored(Plan(), s)]
    if not seeds:
        return None
    both = evaluate_plans(store, scenario, [Plan(), plan], seeds, JUDGE, with_details=True)
    return BeforeAfter(JUDGE, both[0], both[1])


def _agree(test: BeforeAfter, stored: BeforeAfter) -> bool:
    """They do not if the test was made with another version of SUMO."""
    shared = [seed for seed in stored.seeds if seed in test.seeds]
    one, other = (each.on_seeds(shared).figures("total_travel_time_s") for each in (test, stored))
    return bool(shared) and one == other


def tested_by(store: Store, run: Run, plan: Plan) -> BeforeAfter | None:
    """The run's own test of this plan, with details. It holds whatever SUMO is installed now."""
    return _test_of(store, run, plan, with_details=True)


def _test_of(store: Store, run: Run, plan: Plan, with_details: bool = False) -> BeforeAfter | None:
    """On the seeds of its row in the result. The run's trials may have more, or failed ones."""
    if not (run.result and run.result.confirmed):
        return None
    rows = [row for row in run.result.comparison if row.plan == plan and row.model == JUDGE]
    if not rows:
        return None
    trials, seeds = store.trials(run.id, run.case), max((row.seeds for row in rows), key=len)

    def outcomes(own: Plan) -> dict[int, Outcome]:
        answers = {seed: trials.answer(JUDGE, own, seed) for seed in seeds}
        return {
            seed: store.evaluations.outcome(answer.id) if with_details else answer.outcome
            for seed, answer in answers.items()
            if isinstance(answer, Evaluation)
        }

    before, after = outcomes(Plan()), outcomes(plan)
    if not len(before) == len(after) == len(seeds):
        return None
    has_all_seeds = seeds == run.result.comparison[0].seeds
    alpha = run.alpha if has_all_seeds else ALPHA
    return BeforeAfter(JUDGE, before, after, alpha)


def _pooled(outcomes: list[Outcome]) -> Details:
    arrays = [outcome.details.arrays() for outcome in outcomes if outcome.details]
    return Details(
        **{
            name: np.concatenate(parts) if name.startswith("trip") else np.sum(parts, axis=0)
            for name in arrays[0]
            if all(name in each for each in arrays)  # seeds added by a later release may have more
            for parts in [[each[name] for each in arrays]]
        }
    )
