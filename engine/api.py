"""Turnplan's public Python API. `import turnplan` gives the same names; all others may change."""

from collections.abc import Iterable
from typing import Any

from engine.errors import InputError, TurnplanError
from engine.importing.assembly import load_scenario
from engine.models import JUDGE, usual_model
from engine.models.outcome import Outcome
from engine.runs.evaluation.evaluator import evaluate_plans
from engine.runs.jobs.control import Jobs
from engine.runs.records import Run
from engine.runs.seeds import parse_seeds
from engine.runs.settings import run_settings
from engine.runs.store import Store
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario

__all__ = [
    "InputError",
    "Outcome",
    "Plan",
    "Run",
    "Scenario",
    "TurnplanError",
    "evaluate",
    "get_run",
    "load_scenario",
    "optimize",
]


def evaluate(
    scenario: Scenario, plan: Plan, *, seeds: str | Iterable[int] = (1,), model: str | None = None
) -> dict[int, Outcome]:
    """Return the plan's outcome on each seed, from the store where it has been computed before."""
    model = model or usual_model(scenario, JUDGE)
    with Store() as store:
        return evaluate_plans(
            store, scenario, [plan], parse_seeds(seeds), model, with_details=True
        )[0]


def optimize(scenario: Scenario, *, scheduler: str | None = None, **settings: Any) -> Run:
    """Launch a run and wait for its end. The other keywords are the settings of a run."""
    with Store() as store:
        jobs = Jobs(store, scheduler)
        return jobs.wait(jobs.launch(scenario, run_settings(settings, scenario)))


def get_run(run_id: str) -> Run:
    """The run as it stands now."""
    with Store() as store:
        return store.runs.get(run_id)
