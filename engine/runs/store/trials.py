"""Which evaluations a run used, in which step, and how its search went."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from engine.errors import EvaluationError
from engine.models.outcome import Outcome
from engine.runs.records import Step
from engine.runs.store.database import Database
from engine.runs.store.evaluations import (
    FIGURES,
    OUTCOME_COLUMNS,
    Answer,
    Evaluation,
    stored_outcome,
)
from engine.runs.store.plans import PlanKeys, add_plan
from engine.scenario.candidates import Candidate
from engine.scenario.plan import Plan
from engine.slow_imports import pd

_FIGURES = [*FIGURES, "reserve_capacity"]
_COLUMNS = [
    *("model", "key", "ban_key", "ban_count", "seed", "batch", "evaluation", "error"),
    *_FIGURES,
]
_WITH_OUTCOMES = "trials LEFT JOIN evaluations ON evaluation = evaluations.id"
_OURS = "run = ? AND case_name = ?"
_CURRENT = f"{_OURS} AND trials.model = ? AND is_current"


class Checkpoint(NamedTuple):
    batch: int  # the last one before it
    values: dict[str, Any]


class Trial(NamedTuple):
    step: Step
    model: str
    plan: Plan
    seed: int
    batch: int


class TrialTable:
    """A run's trials in one case.

    Those of an earlier attempt stay, but are not current until they are replayed.
    """

    def __init__(
        self, database: Database, run_id: str, case: str, candidates: Sequence[Candidate]
    ) -> None:
        self._db, self.keys = database, PlanKeys(database, candidates)
        self._run = database.value("SELECT number FROM runs WHERE id = ?", run_id)
        self._ours = self._run, case

    def add(self, trial: Trial, answer: Answer) -> None:
        step, model, plan, seed, batch = trial
        place = *self._ours, model, self.keys.key(plan), seed, step
        ban_count = len(self.keys.banned(Plan(plan.bans, plan.lanes)) or plan.bans)
        ban_key = self.keys.key(Plan(plan.bans)) if plan.timings else None
        with self._db.transaction():
            result = (answer.id, None) if isinstance(answer, Evaluation) else (None, str(answer))
            if not isinstance(answer, Evaluation):
                add_plan(self._db, plan)
            is_replayed = self._db.value(
                f"DELETE FROM trials WHERE {_OURS} AND (model, plan_key, seed, step) = "
                "(?, ?, ?, ?) RETURNING 1",
                *place,
            )
            sql = "INSERT INTO trials VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 1, ?)"
            self._db.query(sql, *place, ban_count, batch, *result, ban_key)
            if step is Step.SEARCH and not is_replayed:
                sql = "UPDATE runs SET evaluations = evaluations + 1 WHERE number = ?"
                self._db.query(sql, self._run)

    def answer(self, model: str, plan: Plan, seed: int) -> Answer | None:
        """What this attempt has had."""
        rows = self._db.query(
            f"SELECT error, evaluation, {OUTCOME_COLUMNS} FROM {_WITH_OUTCOMES} "
            f"WHERE {_CURRENT} AND plan_key = ? AND trials.seed = ?",
            *(*self._ours, model, self.keys.key(plan), seed),
        )
        for error, evaluation, *figures in rows:
            return (
                EvaluationError(error)
                if error
                else Evaluation(evaluation, stored_outcome(*figures))
            )
        return None

    def count(self, model: str, step: Step | None = None) -> int:
        sql = f"SELECT count(*) FROM trials WHERE {_CURRENT} AND step = coalesce(?, step)"
        return int(self._db.value(sql, *self._ours, model, step))

    def outcomes(self, model: str) -> Iterator[Outcome]:
        sql = f"SELECT {OUTCOME_COLUMNS} FROM {_WITH_OUTCOMES} WHERE {_CURRENT} AND error IS NULL"
        for rows in self._db.chunks(sql, *self._ours, model):
            yield from (stored_outcome(*row) for row in rows)

    def table(self, step: Step) -> pd.DataFrame:
        """One row a trial, with its plan's `key`. Figures are NaN beside an `error`.

        Plans that differ only in their timings share a `ban_key`.
        """
        chunks = self._db.chunks(
            "SELECT trials.model, plan_key, coalesce(ban_key, plan_key), ban_count, trials.seed, "
            f"batch, evaluation, error, {', '.join(FIGURES)}, "
            "json_extract(equilibrium_json, '$.reserve_capacity') "
            f"FROM {_WITH_OUTCOMES} WHERE {_OURS} AND step = ?",
            *(*self._ours, step),
        )
        return pd.concat(list(map(_frame, chunks)) or [_frame([])], ignore_index=True)

    def failures(self) -> list[tuple[Trial, str]]:
        """Each trial that failed, with its cause."""
        rows = self._db.query(
            "SELECT step, model, plan_key, seed, batch, error FROM trials "
            f"WHERE {_OURS} AND error IS NOT NULL ORDER BY step, model, plan_key, seed",
            *self._ours,
        )
        return [
            (Trial(Step(step), model, self.keys.plan(key), seed, batch), error)
            for step, model, key, seed, batch, error in rows
        ]

    def add_batch(
        self,
        step: Step,
        number: int,
        costs: Sequence[float],
        state: dict[str, Any],
        checkpoint: dict[str, Any] | None = None,
    ) -> None:
        finite = list(filter(math.isfinite, costs))
        extremes = min(finite, default=None), max(finite, default=None)
        texts = json.dumps(state), checkpoint and json.dumps(checkpoint)
        sql = "INSERT OR REPLACE INTO batches VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
        self._db.query(sql, *self._ours, step, number, *extremes, *texts)

    def batches(self) -> pd.DataFrame:
        """One row a batch of the search: `number`, `best_s`, `worst_s` and the search's `state`."""
        rows = self._db.query(
            "SELECT number, best_cost, worst_cost, state_json FROM batches "
            f"WHERE {_OURS} AND step = ? ORDER BY number",
            *(*self._ours, Step.SEARCH),
        )
        values = [(*row[:3], json.loads(row[3])) for row in rows]
        table = pd.DataFrame(values, columns=["number", "best_s", "worst_s", "state"])
        return table.astype({"best_s": float, "worst_s": float})

    def start_attempt(self, keeps_checkpoint: bool) -> Checkpoint | None:
        """The search's trials up to its last checkpoint need no replay, and stay current."""
        rows = self._db.query(
            f"SELECT number, checkpoint_json FROM batches WHERE {_OURS} AND ? "
            "AND checkpoint_json IS NOT NULL ORDER BY number DESC LIMIT 1",
            *(*self._ours, keeps_checkpoint),
        )
        checkpoint = Checkpoint(rows[0][0], json.loads(rows[0][1])) if rows else None
        last_kept = checkpoint.batch if checkpoint else -1
        with self._db.transaction():
            sql = f"UPDATE trials SET is_current = 0 WHERE {_OURS} AND (step != ? OR batch > ?)"
            self._db.query(sql, *self._ours, Step.SEARCH, last_kept)
            sql = f"UPDATE batches SET checkpoint_json = NULL WHERE {_OURS} AND number > ?"
            self._db.query(sql, *self._ours, last_kept)
        return checkpoint

    def forget_abandoned(self, batch_count: int) -> None:
        """Forget where an earlier attempt went and this one did not. The evaluations stay."""
        with self._db.transaction():
            self._db.query(f"DELETE FROM trials WHERE {_OURS} AND NOT is_current", *self._ours)
            sql = f"DELETE FROM batches WHERE {_OURS} AND (number > ? OR step != ?)"
            self._db.query(sql, *self._ours, batch_count, Step.SEARCH)

    def forget_failed_tests(self) -> None:
        """So that they are tried again."""
        sql = f"DELETE FROM trials WHERE {_OURS} AND step = ? AND error IS NOT NULL"
        self._db.query(sql, *self._ours, Step.TEST)


def _frame(rows: Sequence[Sequence[Any]]) -> pd.DataFrame:
    table = pd.DataFrame(list(map(tuple, rows)), columns=_COLUMNS)
    return table.astype(dict.fromkeys(["evaluation", *_FIGURES], float))
