"""Adds a future year, a development or an incident to a stored scenario, and removes a case."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from engine.errors import SettingsError
from engine.importing.assembly import assemble
from engine.scenario.case_settings import WORKING_DAYS, Case
from engine.scenario.cases import case_named, case_source, with_cases
from engine.scenario.library import path_by_name, save_cases, save_source
from engine.scenario.source import ScenarioSource, read_source
from engine.sumo.trial_load import load_in_sumo
from engine.validation import validated

FIRST_CASE = "Today"  # the name that a scenario's own traffic gets beside its first other case
_INCIDENTS_A_YEAR = 12


@dataclass(frozen=True)
class NewCase:
    """What is None, or empty, has its default."""

    name: str
    based_on: str = ""  # by default, each period gets such a case
    hours_per_year: float | None = None
    growth_pct: float | None = None
    years: int | None = None
    development: Mapping[str, Any] = field(default_factory=dict)  # keys of these two tables
    incident: Mapping[str, Any] = field(default_factory=dict)
    volumes: Sequence[tuple[str, str, float]] = ()  # as the key `demand.volumes` has them


def add_case(scenario_name: str, new: NewCase, copy_name: str = "") -> str:
    """Returns the name of the scenario that has it: the copy's, if one is asked for."""
    source = read_source(path_by_name(scenario_name))
    if not source.settings.cases:
        hours = round(WORKING_DAYS * min(_period_h(source), 24), 1)
        source = with_cases(source, [Case(name=FIRST_CASE, hours_per_year=hours)])
    bases = [case for case in source.settings.cases if not case.based_on]
    if new.based_on:
        bases = [case_named(source.settings, new.based_on)]
    added = [
        _case(new, f"{base.name} {new.name}" if bases[1:] else new.name, base, source)
        for base in bases
    ]
    source = with_cases(source, [*source.settings.cases, *added])
    for case in added:
        if (scenario := assemble(case_source(source, case.name))).can_be_simulated:
            load_in_sumo(scenario)
    if copy_name:
        save_source(replace(source, name=copy_name))
    else:
        save_cases(scenario_name, source.settings.cases)
    return copy_name or scenario_name


def remove_case(scenario_name: str, name: str) -> None:
    """Old runs keep their own copy."""
    settings = read_source(path_by_name(scenario_name)).settings
    case = case_named(settings, name)
    if others := [each.name for each in settings.cases if each.based_on == case.name]:
        raise SettingsError({"cases": f"first remove {', '.join(others)}, which is based on it."})
    if case == settings.cases[0] and settings.cases[1:]:
        raise SettingsError({"cases": "the first is the scenario's own traffic, and must stay."})
    save_cases(scenario_name, [each for each in settings.cases if each != case])


def set_hours(scenario_name: str, name: str, hours_per_year: float) -> None:
    settings = read_source(path_by_name(scenario_name)).settings
    case = case_named(settings, name)
    changed = validated(Case, case.model_dump() | {"hours_per_year": hours_per_year})
    save_cases(scenario_name, [changed if each == case else each for each in settings.cases])


def _case(new: NewCase, name: str, base: Case, source: ScenarioSource) -> Case:
    tables = {"development": new.development, "incident": new.incident}
    changes = {
        table: stated
        for table, keys in tables.items()
        if (stated := {key: value for key, value in keys.items() if value not in (None, "")})
    }
    if (new.growth_pct is None) != (new.years is None):
        raise SettingsError({"years": "give both the growth and the years, or neither."})
    if not (changes or new.years or new.volumes):
        raise SettingsError({"name": "give it a growth, a development or an incident."})
    for table in changes.keys() & source.settings.of_case(base).tables().keys():
        raise SettingsError(
            {"based_on": f"{base.name} has its own {table}, and can have only one."}
        )
    if new.volumes:
        changes["demand"] = {"volumes": [list(each) for each in new.volumes]}
    hours = base.hours_per_year
    if "incident" in changes:
        hours = round(_INCIDENTS_A_YEAR * _period_h(case_source(source, base.name)), 1)
    values = {
        "name": name,
        "based_on": base.name,
        "hours_per_year": hours if new.hours_per_year is None else new.hours_per_year,
        "growth_pct": new.growth_pct or 0,
        "years": new.years or 0,
    }
    return validated(Case, values | {"changes": changes})


def _period_h(source: ScenarioSource) -> float:
    demand = assemble(source).demand
    return (demand.end_s - demand.begin_s) / 3600
