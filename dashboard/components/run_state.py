"""How a run's state and settings are shown."""

import dash_mantine_components as dmc
from dash.development.base_component import Component

from engine.models import MODELS
from engine.runs.records import Run, State
from engine.runs.settings import format_seeds
from engine.search import SEARCHES

_COLOURS = {
    State.QUEUED: "gray",
    State.RUNNING: "blue",
    State.DONE: "teal",
    State.FAILED: "red",
    State.CANCELLED: "gray",
    State.INTERRUPTED: "orange",
}


def state_badge(state: State) -> Component:
    return dmc.Badge(state.value, color=_COLOURS[state], variant="light", miw="max-content")


def method_summary(run: Run) -> str:
    settings = run.settings
    method = SEARCHES[settings.method].label + " with symmetry" * settings.symmetric
    return f"{method} on {MODELS[settings.model].label}, {seeds_phrase(settings.seeds)}"


def seeds_phrase(seeds: tuple[int, ...] | list[int]) -> str:
    return f"seed{'s' * (len(seeds) > 1)} {format_seeds(seeds)}"
