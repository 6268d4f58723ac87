"""Runs that differ in one value of their scenario."""

from collections.abc import Sequence

import pandas as pd

from engine.importing.assembly import assemble
from engine.models import MODELS
from engine.runs.evaluation.before_after import against_plt
from engine.runs.records import Run
from engine.runs.store import Store
from engine.scenario.case_settings import Case
from engine.scenario.cases import varied_source
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.workspace.workspace import Workspace

DEMAND, THETA = "demand.scale", "assignment.theta_per_hour"


def level_of(scenario: Scenario, key: str) -> float:
    table, name = key.split(".")
    return float(getattr(getattr(scenario.settings, table), name))


def at_levels(scenario: Scenario, key: str, values: Sequence[float]) -> list[Scenario]:
    """Each level is a case, which gets a run of its own since it gets bans of its own."""
    return [assemble(varied_source(scenario.source, Case.setting(key, v))) for v in values]


def static_savings(
    store: Store, levels: Sequence[tuple[Scenario, Plan]], base_plan: Plan, model: str
) -> pd.DataFrame:
    """Vehicle-hours saved at each level: by its own plan, in parts, and by the base level's."""
    rows = []
    for scenario, plan in levels:
        own, base = (against_plt(store, scenario, each, model) for each in (plan, base_plan))
        parts_s = own.time_parts_s() | {"Base plan": base.time_parts_s()["Total"]}
        rows.append({name: (before - after) / 3600 for name, (before, after) in parts_s.items()})
    return pd.DataFrame(rows)


class Sweep:
    """Runs with the same settings, from the lowest level to the highest."""

    def __init__(self, workspace: Workspace, runs: Sequence[Run]) -> None:
        self._workspace, self.runs = workspace, runs
        self.model, self.is_confirmed = MODELS[runs[0].settings.model], runs[0].settings.confirm
        self.is_of_theta = len({level_of(workspace.scenario_of(run), THETA) for run in runs}) > 1
        self.best_plans = [(run, run.result.best.plan) for run in runs if run.result]

    def level(self, run: Run) -> float:
        return level_of(self._workspace.scenario_of(run), THETA if self.is_of_theta else DEMAND)

    def name(self, run: Run) -> str:
        return f"θ = {self.level(run):g}" if self.is_of_theta else f"{self.level(run):.0%}"

    def trips_per_minute(self, run: Run) -> float:
        demand = self._workspace.scenario_of(run).demand
        return 60 * demand.mean_trip_count / (demand.end_s - demand.begin_s)

    def position(self, run: Run) -> float:
        """On a figure's axis."""
        return self.level(run) if self.is_of_theta else self.trips_per_minute(run)

    def savings_h(self, base_plan: Plan) -> pd.DataFrame:
        """In a static model, by position."""
        levels = [(self._workspace.scenario_of(run), plan) for run, plan in self.best_plans]
        table = static_savings(self._workspace.store, levels, base_plan, self.model.name)
        return table.set_axis([round(self.position(run), 3) for run, _ in self.best_plans])


def title_with_level(workspace: Workspace, run: Run) -> str:
    """The runs of a sweep differ in nothing else. It builds no scenario."""
    if not run.sweep or run.name:
        return run.title
    scenarios = workspace.store.scenarios
    hashes = workspace.runs.scenarios_of_sweep(run.sweep)
    thetas = {scenarios.settings(each).assignment.theta_per_hour for each in hashes}
    settings = scenarios.settings(run.scenario_hash)
    if len(thetas) > 1:
        return f"{run.title} at θ = {settings.assignment.theta_per_hour:g}"
    return f"{run.title} at {settings.demand.scale:.0%} of the demand"
