"""What a choice of scenario, method or model brings with it on the launch form.

The page gets all of that at once, and assets/fields.js applies it. An answer from the server
would come after the user's next entry, and overwrite it.
"""

from collections.abc import Mapping
from typing import Any

from dash import ALL, ClientsideFunction, Input, Output, State, clientside_callback, dcc
from dash.development.base_component import Component

from dashboard.components.forms import options
from dashboard.components.launch_fields import (
    FORM,
    MODEL_TITLES,
    SIGNAL_RULES,
    treatment_values,
    usual_search,
)
from dashboard.components.typed_numbers import number_text
from engine.scenario.settings import ScenarioSettings
from engine.workspace import METHODS, MODELS, usable_with


def choice_stores(
    scenarios: Mapping[str, ScenarioSettings], drawn_for: Mapping[str, str]
) -> list[Component]:
    """`scenarios` are by their choice on the form. `drawn_for` has its first choices."""
    brought = {
        "scenarios": {
            choice: {"values": _own_values(own), "models": _models_by_method(own)}
            for choice, own in scenarios.items()
        },
        "models": {name: _papers_values(name) for name in MODELS},
    }
    return [
        dcc.Store("launch-brought", data=brought),
        dcc.Store("launch-followed", data=dict(drawn_for)),
    ]


def _models_by_method(settings: ScenarioSettings) -> dict[str, Any]:
    return {
        method: options({name: MODEL_TITLES[name] for name in usable_with(method, settings)})
        for method in METHODS
    }


def _own_values(settings: ScenarioSettings) -> dict[str, Any]:
    rules = settings.signals.model_dump(mode="json")
    values = {f"signals.{key}": rules[key] for key in SIGNAL_RULES}
    values |= {"bans.effect": settings.bans.effect, "bans.exempt_buses": settings.bans.exempt_buses}
    values |= treatment_values(settings) | {"retime": usual_search(settings)}
    values["cases"] = [case.name for case in settings.cases]
    return {key: _as_in_its_field(value) for key, value in values.items()}


def _papers_values(name: str) -> dict[str, Any]:
    """A model that belongs to a paper brings that paper's choices."""
    if len((model := MODELS[name]).ban_effects) > 1:
        return {}
    values: dict[str, Any] = {"unit": model.usual_unit, "bans.effect": model.ban_effects[0]}
    for method, given in model.usual_options.items():
        values |= {f"{method}.{key}": _as_in_its_field(value) for key, value in given.items()}
    return values


def _as_in_its_field(value: Any) -> Any:
    return value if isinstance(value, bool | str | list) else number_text(value)


clientside_callback(
    ClientsideFunction("fields", "followChoices"),
    Output("launch-followed", "data"),
    *(Input(FORM.field_id(key), "value") for key in ("scenario", "method", "model")),
    State("launch-brought", "data"),
    State("launch-followed", "data"),
    State(FORM.field_id(ALL, ALL), "id"),
    State(FORM.field_id(ALL, ALL), "value"),
    State(FORM.field_id(ALL, ALL), "checked"),
    prevent_initial_call=True,
)
