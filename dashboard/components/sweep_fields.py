"""The part of the launch form that asks for a sweep."""

import re
from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.components.forms import Form
from engine.errors import SettingsError
from engine.workspace import MODELS

_MAX_LEVELS = 25


def sweep_fields(form: Form) -> list[Component]:
    def field(key: str, label: str, description: str, example: str) -> Component:
        return form.text(key, label, description=description, placeholder=f"Such as {example}")

    demand = "One run for each, to see from which demand on bans pay."
    theta = "Or one run for each of these, to see how much route choice matters."
    return [
        field("levels", "Demand levels (%)", demand, "60, 80, 100, 120"),
        html.Div(field("thetas", "Values of θ (per hour)", theta, "0.5, 1, 2"), id="launch-thetas"),
    ]


def asked_levels(values: Mapping[str, Any]) -> tuple[list[float], list[float]]:
    """The levels of demand, in percent, and the values of θ."""
    has_theta = MODELS[values["model"]].has_theta  # else that field is hidden
    return _numbers(values, "levels", 10, 1000), _numbers(
        values, "thetas", 0.001, 10_000
    ) if has_theta else []


def _numbers(values: Mapping[str, Any], key: str, least: float, most: float) -> list[float]:
    try:
        numbers = [float(part) for part in re.split(r"[%,;\s]+", values[key]) if part]
    except ValueError:
        numbers = [0]
    if len(numbers) > _MAX_LEVELS or not all(least <= each <= most for each in numbers):
        cause = f"should be up to {_MAX_LEVELS} numbers from {least:g} to {most:g}."
        raise SettingsError({key: cause})
    return numbers
