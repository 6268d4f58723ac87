"""A plan against PLT on the same trips, for questions that come up after a run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from engine.analysis.paired import PairedChange, paired_change
from engine.models import JUDGE, SCREEN, create_model
from engine.models.base import Details, Outcome
from engine.runs.evaluator import evaluate_plans
from engine.runs.records import Run, Step
from engine.runs.settings import RunSettings
from engine.runs.store import Store
from engine.scenario.candidates import PLT, Bans, pack
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario

# Those of a default run's test, so that its evaluations serve here too.
USUAL_SEEDS = RunSettings().test_seeds


@dataclass(frozen=True)
class Evidence:
    model: str
    before: dict[int, Outcome]  # PLT, by seed
    after: dict[int, Outcome]

    @property
    def seeds(self) -> list[int]:
        return list(self.after)

    def on_seeds(self, seeds: Sequence[int]) -> "Evidence":
        before, after = ({seed: each[seed] for seed in seeds} for each in (self.before, self.after))
        return Evidence(self.model, before, after)

    def figures(self, figure: str) -> tuple[list[float], list[float]]:
        before, after = (
            [getattr(o, figure) for o in each.values()] for each in (self.before, self.after)
        )
        return before, after

    def change(self, figure: str = "total_travel_time_s") -> PairedChange:
        return paired_change(*self.figures(figure))

    def mean(self, figure: str = "total_travel_time_s") -> float:
        return fmean(self.figures(figure)[1])

    def pooled_details(self) -> tuple[Details, Details]:
        """Before and after: link and movement figures summed over seeds, and all trips in a row."""
        return _pooled(list(self.before.values())), _pooled(list(self.after.values()))


def evaluated(
    scenario: Scenario,
    plan: Plan,
    model: str = SCREEN,
    *,
    with_details: bool = False,
    on_tick: Callable[[float], None] = lambda jobs_done: None,
) -> Evidence:
    """Computes what the store lacks."""
    before, after = evaluate_plans(
        scenario, [Plan(), plan], USUAL_SEEDS, model, with_details=with_details, on_tick=on_tick
    )
    return Evidence(model, before, after)


def stored_in_sumo(scenario: Scenario, plan: Plan) -> Evidence | None:
    """What SUMO has already said on the usual seeds, if that is enough for an interval."""
    with Store() as store:
        store.scenarios.add(scenario.source)
        model_id = store.evaluations.model_id(scenario.source.hash, create_model(JUDGE, scenario))
        before, after = (
            {
                seed: found.outcome
                for seed in USUAL_SEEDS
                if (found := store.evaluations.find(model_id, each, seed, with_details=False))
            }
            for each in (Plan(), plan)
        )
    shared = [seed for seed in after if seed in before]
    return Evidence(JUDGE, before, after).on_seeds(shared) if len(shared) > 1 else None


def tested_by(run: Run, bans: Bans) -> Evidence | None:
    """The run's own test of this plan, with details. It holds whatever SUMO is installed now."""
    if not (run.result and run.result.confirmed):
        return None
    with Store() as store:
        trials = (
            store.trials.table(run.id, Step.TEST).dropna(subset="evaluation").sort_values("seed")
        )
        before, after = (
            {
                int(row.seed): store.evaluations.outcome(int(row.evaluation))
                for row in trials[trials["plan"] == pack(each)].itertuples()
            }
            for each in (PLT, bans)
        )
    return Evidence(JUDGE, before, after).on_seeds(list(after)) if after else None


def _pooled(outcomes: list[Outcome]) -> Details:
    arrays = [vars(outcome.details) for outcome in outcomes]
    return Details(
        **{
            name: np.concatenate(parts) if name == "trip_time_s" else np.sum(parts, axis=0)
            for name in arrays[0]
            for parts in [[each[name] for each in arrays]]
        }
    )
