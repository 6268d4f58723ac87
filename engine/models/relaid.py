"""Evaluates a plan with a layout on a model that knows only bans."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import pandas as pd

from engine.errors import InputError
from engine.formats.sumo.relaying import relaid
from engine.models import create_model
from engine.models.base import Control, Outcome
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario

_kept_model = lru_cache(maxsize=4)(create_model)


def built(scenario: Scenario, plan: Plan) -> tuple[Scenario, Plan]:
    """The scenario with the plan's layout, and the bans that remain to be applied to it."""
    if not plan.layout:
        return scenario, plan
    if not plan.layout.turns:
        raise InputError("This plan has lanes but no markings, so it cannot be built.")
    own = relaid(scenario, plan.layout)
    return own, Plan(frozenset(plan.bans & own.network.movements.keys()))


def evaluate_relaid(
    model: str, scenario: Scenario, plan: Plan, seed: int, control: Control
) -> Outcome:
    """Its details are in the order of the scenario's own links and movements."""
    own, bans = built(scenario, plan)
    outcome = _kept_model(model, own).evaluate(bans, seed, control)
    assert outcome.details
    arrays: dict[str, Any] = {}
    for name, values in outcome.details.arrays().items():
        if (kind := name.partition("_")[0]) != "trip":
            old, new = (list(map(str, getattr(s.network, f"{kind}s"))) for s in (own, scenario))
            arrays[name] = pd.Series(values, old).reindex(new, fill_value=0).to_numpy()
    return replace(outcome, details=replace(outcome.details, **arrays))
