"""What pages read from the engine, kept for as long as it cannot have changed."""

from functools import lru_cache

import pandas as pd

from dashboard.cache import cache
from engine.analysis.ranking import rank_plans
from engine.formats.assembly import assemble
from engine.runs.records import Run, Step
from engine.runs.store import Store
from engine.scenario.candidates import Bans, Candidate
from engine.scenario.library import path_by_name
from engine.scenario.scenario import Scenario
from engine.scenario.source import ScenarioSource, read_source
from engine.search import SEARCHES

_assembled = lru_cache(maxsize=16)(assemble)


def scenario_named(name: str) -> Scenario:
    """Takes names only: a browser must not choose which path the server reads."""
    return _assembled(read_source(path_by_name(name)))


def scenario_of(run: Run) -> Scenario:
    return _assembled(_stored_source(run.scenario_hash, run.scenario_name))


@lru_cache(maxsize=16)
def _stored_source(scenario_hash: str, name: str) -> ScenarioSource:
    with Store() as store:
        return store.scenarios.get(scenario_hash, name)


def candidates_of(run: Run) -> list[Candidate]:
    with Store() as store:
        return store.runs.candidates(run.id)


def ranking_of(run: Run) -> pd.DataFrame:
    return _ranking(run.id, run.evaluations, run.state)


@cache.memoize()
def _ranking(run_id: str, evaluations: int, state: str) -> pd.DataFrame:
    """`evaluations` and `state` only tell a newer ranking from an older one."""
    with Store() as store:
        settings = store.runs.get(run_id).settings
        trials = store.trials.table(run_id, Step.SEARCH)
    return rank_plans(trials, settings.seeds, SEARCHES[settings.method].rotates_seeds)


def marked_plans(run: Run) -> dict[str, Bans]:
    """PLT, RLT and, once there is one, the optimized plan."""
    if run.result:
        ids = {each.label: each.bans for each in run.result.comparison}
    else:
        all_bans = scenario_of(run).all_bans(run.settings.unit)
        ids = {"PLT": [], "RLT": [candidate.id for candidate in all_bans]}
    position = {candidate.id: index for index, candidate in enumerate(candidates_of(run))}
    return {label: frozenset(position[name] for name in names) for label, names in ids.items()}
