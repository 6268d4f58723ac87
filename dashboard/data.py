"""Scenarios for pages, kept for as long as they cannot have changed."""

from collections.abc import Mapping
from functools import lru_cache

from dashboard.links import listed
from engine.formats.assembly import assemble
from engine.runs.control import get_run
from engine.runs.records import Run
from engine.runs.store import Store
from engine.runs.store.saved_plans import SavedPlan
from engine.scenario.candidates import Candidate
from engine.scenario.library import path_by_name
from engine.scenario.scenario import Scenario
from engine.scenario.source import read_source

FIRST_DEMO = "grid-6x6"
assembled = lru_cache(maxsize=32)(assemble)


def scenario_named(name: str) -> Scenario:
    """Takes names only: a browser must not choose which path the server reads."""
    return assembled(read_source(path_by_name(name)))


def scenario_of(record: Run | SavedPlan) -> Scenario:
    """The record's own copy, whatever has become of the scenario since."""
    return _stored(record.scenario_hash, record.scenario_name)


@lru_cache(maxsize=32)
def _stored(scenario_hash: str, name: str) -> Scenario:
    with Store() as store:
        return assembled(store.scenarios.get(scenario_hash, name))


def saved_plan(plan_id: str) -> SavedPlan:
    with Store() as store:
        return store.saved_plans.get(plan_id)


def scenario_in(query: Mapping[str, str]) -> Scenario:
    """An address names a scenario by `run`, by `saved` plan or by `scenario`."""
    if "run" in query:
        return scenario_of(get_run(query["run"]))
    if "saved" in query:
        return scenario_of(saved_plan(query["saved"]))
    return scenario_named(query.get("scenario", FIRST_DEMO))


def plan_in(query: Mapping[str, str]) -> tuple[Scenario, list[Candidate]]:
    scenario = scenario_in(query)
    return scenario, scenario.select(listed(query.get("bans")))
