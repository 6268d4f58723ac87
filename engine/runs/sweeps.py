"""Runs that differ in one value of their scenario."""

from collections.abc import Sequence

import pandas as pd

from engine.formats.assembly import assemble
from engine.runs.evidence import evaluated
from engine.scenario.scenario import Scenario
from engine.scenario.source import with_overrides

DEMAND, THETA = "demand.scale", "assignment.theta_per_hour"


def level_of(scenario: Scenario, key: str) -> float:
    table, name = key.split(".")
    return float(getattr(getattr(scenario.settings, table), name))


def at_levels(scenario: Scenario, key: str, values: Sequence[float]) -> list[Scenario]:
    return [assemble(with_overrides(scenario.source, [f"{key}={round(v, 6)}"])) for v in values]


def swept_key(scenarios: Sequence[Scenario]) -> str:
    return THETA if len({level_of(each, THETA) for each in scenarios}) > 1 else DEMAND


def static_savings(
    levels: Sequence[tuple[Scenario, list[str]]], base_bans: list[str], model: str
) -> pd.DataFrame:
    """Vehicle-hours saved at each level: by its own bans, in parts, and by the base level's."""
    rows = []
    for scenario, bans in levels:
        own, base = (evaluated(scenario, scenario.plan(ids), model) for ids in (bans, base_bans))
        parts_s = own.time_parts_s() | {"Base plan": base.time_parts_s()["Total"]}
        rows.append({name: (before - after) / 3600 for name, (before, after) in parts_s.items()})
    return pd.DataFrame(rows)
