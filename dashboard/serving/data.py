"""The process's one workspace, and what an address names in it."""

import os
from functools import lru_cache

from dashboard.serving import site
from dashboard.serving.links import Query
from engine.scenario.scenario import Scenario
from engine.workspace import Workspace

USUAL_SCENARIO = "grid-6x6"  # of an address that names none
DEMO = "grid-5x5-arrows"


def workspace() -> Workspace:
    """Opened on first use: a job's process must not inherit an open store."""
    return _opened(os.environ.get("TURNPLAN_HOME"), site.scheduler())


@lru_cache(maxsize=1)
def _opened(home: str | None, scheduler: str | None) -> Workspace:
    return Workspace(scheduler)


def scenario_in(query: Query) -> Scenario:
    """An address names a scenario by `run`, by `saved` plan or by `scenario`, and its `case`."""
    own, case = workspace(), query.get("case", "")
    if "run" in query:
        return own.scenario_of(own.runs.get(query["run"]).in_case(case))
    if "saved" in query:
        return own.scenario_of(own.saved_plans.get(query["saved"]))
    return own.scenario_named(query.get("scenario", USUAL_SCENARIO), case)
