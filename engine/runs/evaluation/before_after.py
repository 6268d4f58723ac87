"""A plan against PLT on the same trips, for questions that come up after a run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from engine.analysis.paired import PairedChange, paired_change
from engine.models import JUDGE, MODELS, create_model, usual_model
from engine.models.outcome import Details, Outcome
from engine.runs.evaluation.evaluator import Evaluator, evaluate_plans
from engine.runs.records import Run, Step
from engine.runs.seeds import STATIC_SEEDS
from engine.runs.settings import RunSettings
from engine.runs.store import Store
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

    @property
    def seeds(self) -> list[int]:
        return list(self.after)

    def on_seeds(self, seeds: Sequence[int]) -> "BeforeAfter":
        before, after = ({seed: each[seed] for seed in seeds} for each in (self.before, self.after))
        return BeforeAfter(self.model, before, after)

    def figures(self, figure: str) -> tuple[list[float], list[float]]:
        before, after = (
            [getattr(o, figure) for o in each.values()] for each in (self.before, self.after)
        )
        return before, after

    def change(self, figure: str = "total_travel_time_s") -> PairedChange:
        return paired_change(*self.figures(figure))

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


def stored_in_sumo(store: Store, scenario: Scenario, plan: Plan) -> BeforeAfter | None:
    """What SUMO has already said on the usual seeds, if that is enough for an interval."""
    if not scenario.can_be_simulated:
        return None
    evaluator = Evaluator(store, create_model(JUDGE, scenario))
    before, after = (
        {seed: found for seed in USUAL_SEEDS if (found := evaluator.stored(each, seed))}
        for each in (Plan(), plan)
    )
    shared = [seed for seed in after if seed in before]
    return BeforeAfter(JUDGE, before, after).on_seeds(shared) if len(shared) > 1 else None


def tested_by(store: Store, run: Run, plan: Plan) -> BeforeAfter | None:
    """The run's own test of this plan, with details. It holds whatever SUMO is installed now."""
    if not (run.result and run.result.confirmed):
        return None
    trials = store.trials(run.id)
    table = trials.table(Step.TEST).dropna(subset="evaluation").sort_values("seed")
    before, after = (
        {
            int(row.seed): store.evaluations.outcome(int(row.evaluation))
            for row in table[table["key"] == trials.keys.key(each)].itertuples()
        }
        for each in (Plan(), plan)
    )
    return BeforeAfter(JUDGE, before, after).on_seeds(list(after)) if after else None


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
