"""Every evaluation, under its scenario, model and version, plan and seed."""

import io
import json
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from engine.errors import EvaluationError
from engine.models.base import Model
from engine.models.outcome import Details, Equilibrium, Outcome
from engine.runs.store.database import Database
from engine.runs.store.plans import add_plan, plan_digest
from engine.scenario.plan import Plan

FIGURES = [field.name for field in fields(Outcome) if field.name not in ("details", "equilibrium")]
OUTCOME_COLUMNS = ", ".join([*FIGURES, "equilibrium_json"])


class Evaluation(NamedTuple):
    id: int
    outcome: Outcome  # the table gives its details only on request


Answer = Evaluation | EvaluationError


class EvaluationTable:
    def __init__(self, database: Database) -> None:
        self._db = database

    def model_id(self, model: Model) -> int:
        key = (model.scenario.source.hash, model.name, model.version)
        find = "SELECT id FROM models WHERE scenario = ? AND name = ? AND version = ?"
        if self._db.value(find, *key) is None:
            self._db.query("INSERT OR IGNORE INTO models VALUES (NULL, ?, ?, ?)", *key)
        return int(self._db.value(find, *key))

    def find(
        self, model_id: int, plan: Plan, seed: int, with_details: bool = False
    ) -> Evaluation | None:
        rows = self._db.query(
            f"SELECT evaluations.id, {OUTCOME_COLUMNS} FROM evaluations "
            "JOIN plans ON plan = plans.id WHERE model = ? AND digest = ? AND seed = ? "
            "AND (NOT ? OR EXISTS (SELECT 1 FROM details WHERE evaluation = evaluations.id))",
            *(model_id, plan_digest(plan.to_json()), seed, with_details),
        )
        return Evaluation(rows[0][0], stored_outcome(*rows[0][1:])) if rows else None

    def add(
        self, model_id: int, plan: Plan, seed: int, outcome: Outcome, duration_s: float
    ) -> Evaluation:
        figures = [getattr(outcome, figure) for figure in FIGURES]
        figures.append(outcome.equilibrium and json.dumps(vars(outcome.equilibrium)))
        details = _packed(outcome.details) if outcome.details else None
        with self._db.transaction():
            key = (model_id, add_plan(self._db, plan), seed)
            # Another process may have stored the same evaluation meanwhile.
            self._db.query(
                f"INSERT OR IGNORE INTO evaluations (model, plan, seed, {OUTCOME_COLUMNS}, "
                f"duration_s) VALUES (?, ?, ?, {'?, ' * len(figures)}?)",
                *key,
                *figures,
                duration_s,
            )
            evaluation_id = self._db.value(
                "SELECT id FROM evaluations WHERE model = ? AND plan = ? AND seed = ?", *key
            )
            if details:
                self._db.query(
                    "INSERT OR IGNORE INTO details VALUES (?, ?)", evaluation_id, details
                )
        return Evaluation(evaluation_id, stored_outcome(*figures))

    def outcome(self, evaluation_id: int) -> Outcome:
        """With its details, if they were kept."""
        (row,) = self._db.query(
            f"SELECT {OUTCOME_COLUMNS} FROM evaluations WHERE id = ?", evaluation_id
        )
        return replace(stored_outcome(*row), details=self.details(evaluation_id))

    def details(self, evaluation_id: int) -> Details | None:
        packed = self._db.value("SELECT npz FROM details WHERE evaluation = ?", evaluation_id)
        return Details(**np.load(io.BytesIO(packed), allow_pickle=False)) if packed else None

    def typical_duration_s(self, model: Model) -> float:
        """The median of some timed evaluations, since the first may prepare, or else a guess."""
        rows = self._db.query(
            "SELECT duration_s FROM evaluations JOIN models ON model = models.id "
            "WHERE scenario = ? AND name = ? LIMIT 200",
            *(model.scenario.source.hash, model.name),
        )
        return float(np.median([row[0] for row in rows])) if rows else model.guess_duration_s()


def stored_outcome(*columns: Any) -> Outcome:
    *figures, static = columns
    return replace(Outcome(*figures), equilibrium=static and Equilibrium(**json.loads(static)))


def _packed(details: Details) -> bytes:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **details.arrays())
    return buffer.getvalue()
