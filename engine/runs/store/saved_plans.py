"""Plans that a user has saved under a name."""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass

from engine.errors import InputError
from engine.left_turns.given import GivenAlternative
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
    # Older releases saved only the bans and the timings, which are those of its first period.
    alternative: GivenAlternative | None = None


class SavedPlanTable:
    def __init__(self, database: Database) -> None:
        self._db = database

    def add(
        self,
        source: ScenarioSource,
        alternative: GivenAlternative,
        bans: Sequence[str],
    ) -> str:
        """The scenario must be in the store. `bans` name those of the first period."""
        plan_id, timings = new_id(), next(iter(alternative.plans.values())).timings
        values = (
            plan_id,
            alternative.name,
            source.name,
            source.hash,
            json.dumps(bans),
            Plan(timings=timings).to_json(),
            json.dumps(source.settings.about.document()),
            alternative.model_dump_json(),
        )
        self._db.query("INSERT INTO saved_plans VALUES (?, ?, ?, ?, ?, ?, ?, ?)", *values)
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
    stored = row["alternative_json"]
    alternative = GivenAlternative.model_validate_json(stored) if stored else None
    return SavedPlan(
        row["id"],
        row["name"],
        row["scenario_name"],
        row["scenario"],
        bans,
        plan.timings,
        alternative,
    )
