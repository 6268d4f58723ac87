"""Adds a stated detour to a stored scenario, or takes one out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from engine.errors import InputError
from engine.importing.assembly import assemble
from engine.scenario.left_turn_settings import StatedDetour
from engine.scenario.library import path_by_name, save_stated_detours
from engine.scenario.settings import parse_settings
from engine.scenario.source import ScenarioSource, read_source
from engine.validation import validated
from engine.wording import suggestion


def state_detour(scenario_name: str, values: Mapping[str, Any]) -> None:
    """It takes the place of any earlier one for its turn."""
    source = read_source(path_by_name(scenario_name))
    new = validated(StatedDetour, values)
    others = [each for each in source.settings.detours.stated if each.turn != new.turn]
    _save(source, [*others, new])


def remove_detour(scenario_name: str, turn: str) -> None:
    source = read_source(path_by_name(scenario_name))
    stated = source.settings.detours.stated
    if not any(each.turn == turn for each in stated):
        hint = suggestion(turn, (each.turn for each in stated))
        raise InputError(f"{scenario_name} has no stated detour for {turn!r}. {hint}")
    _save(source, [each for each in stated if each.turn != turn])


def _save(source: ScenarioSource, detours: Sequence[StatedDetour]) -> None:
    """Nothing changes unless the scenario can then be read."""
    listed = [each.model_dump(exclude_defaults=True) for each in detours]
    document = source.settings.document()
    document["detours"] = document.get("detours", {}) | {"stated": listed}
    assemble(replace(source, settings=parse_settings(document, source.name)))
    save_stated_detours(source.name, listed)
