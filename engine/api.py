"""Turnplan's public Python API. Names outside this module may change between releases."""

from collections.abc import Iterable
from typing import Any

from engine.errors import InputError, TurnplanError
from engine.formats.assembly import load_scenario
from engine.models import JUDGE, usual_model
from engine.models.base import Outcome
from engine.runs.control import get_run, launch, wait
from engine.runs.evaluator import evaluate_plans
from engine.runs.records import Run
from engine.runs.seeds import parse_seeds
from engine.runs.settings import run_settings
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
    return evaluate_plans(scenario, [plan], parse_seeds(seeds), model, with_details=True)[0]


def optimize(scenario: Scenario, *, scheduler: str | None = None, **settings: Any) -> Run:
    """Launch a run and wait for its end. The other keywords are the settings of a run."""
    return wait(launch(scenario, run_settings(settings, scenario), scheduler))
