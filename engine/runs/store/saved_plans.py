"""Plans that a user has saved under a name."""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass

from engine.errors import InputError
from engine.network.fixed_time import SignalControl
from engine.runs.store.database import Database, new_id
from engine.scenario.plan import Plan
from engine.scenario.source import ScenarioSource


@dataclass(frozen=True)
class SavedPlan:
    id: str
    name: str
    scenario_name: str
    scenario_hash: str
    bans: tuple[str, ...]  # candidate ids
    timings: frozenset[SignalControl] = frozenset()


class SavedPlanTable:
    def __init__(self, database: Database) -> None:
        self._db = database

    def add(
        self,
        name: str,
        source: ScenarioSource,
        bans: Sequence[str],
        timings: frozenset[SignalControl] = frozenset(),
    ) -> str:
        """The scenario must be in the store."""
        plan_id = new_id()
        values = (
            plan_id,
            name,
            source.name,
            source.hash,
            json.dumps(bans),
            Plan(timings=timings).to_json(),
            json.dumps(source.settings.about.document()),
        )
        self._db.query("INSERT INTO saved_plans VALUES (?, ?, ?, ?, ?, ?, ?)", *values)
        return plan_id

    def get(self, plan_id: str) -> SavedPlan:
        rows = self._db.query("SELECT * FROM saved_plans WHERE id = ?", plan_id)
        if not rows:
            raise InputError(f"There is no saved plan {plan_id!r}. It may have been deleted.")
        return _saved_plan(rows[0])

    def newest_first(self) -> list[SavedPlan]:
        return list(
            map(_saved_plan, self._db.query("SELECT * FROM saved_plans ORDER BY rowid DESC"))
        )

    def delete(self, plan_id: str) -> None:
        self._db.query("DELETE FROM saved_plans WHERE id = ?", plan_id)


def _saved_plan(row: sqlite3.Row) -> SavedPlan:
    bans = tuple(json.loads(row["bans_json"]))
    plan = Plan.from_json(row["timings_json"]) if row["timings_json"] else Plan()
    return SavedPlan(
        row["id"], row["name"], row["scenario_name"], row["scenario"], bans, plan.timings
    )
