"""Which evaluations a run used, in which step, and how its search went."""

import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from engine.runs.records import Step
from engine.runs.store.database import Database
from engine.runs.store.evaluations import FIGURES, Answer, Evaluation
from engine.scenario.candidates import Bans, pack, unpack

_RUN = "(SELECT number FROM runs WHERE id = ?)"
_COLUMNS = ["model", "plan", "seed", "batch", "evaluation", "error", *FIGURES]


class Trial(NamedTuple):
    step: Step
    model: str
    bans: Bans
    seed: int
    batch: int


class TrialTable:
    def __init__(self, database: Database) -> None:
        self._db = database

    def add(self, run_id: str, trial: Trial, answer: Answer) -> None:
        """Adding a trial again, as a resumed run does, changes nothing."""
        with self._db.transaction():
            is_new = self._db.value(
                f"INSERT OR IGNORE INTO trials VALUES ({_RUN}, ?, ?, ?, ?, ?, ?, ?) RETURNING 1",
                *(run_id, trial.step, trial.model, pack(trial.bans), trial.seed, trial.batch),
                *((answer.id, None) if isinstance(answer, Evaluation) else (None, str(answer))),
            )
            if is_new and trial.step is Step.SEARCH:
                self._db.query("UPDATE runs SET evaluations = evaluations + 1 WHERE id = ?", run_id)

    def add_batch(
        self, run_id: str, step: Step, number: int, costs: Sequence[float], state: dict[str, Any]
    ) -> None:
        finite = list(filter(math.isfinite, costs))
        self._db.query(
            f"INSERT OR REPLACE INTO batches VALUES ({_RUN}, ?, ?, ?, ?, ?)",
            *(run_id, step, number, min(finite, default=None), max(finite, default=None)),
            json.dumps(state),
        )

    def table(self, run_id: str, step: Step) -> pd.DataFrame:
        """One row a trial. `plan` holds its packed bans; figures are NaN beside an `error`."""
        chunks = self._db.chunks(
            "SELECT trials.model, bans, trials.seed, batch, evaluation, error, "
            f"{', '.join(FIGURES)} FROM trials LEFT JOIN evaluations "
            f"ON evaluation = evaluations.id WHERE run = {_RUN} AND step = ?",
            *(run_id, step),
        )
        return pd.concat(list(map(_frame, chunks)) or [_frame([])], ignore_index=True)

    def batches(self, run_id: str) -> pd.DataFrame:
        """One row a batch of the search: `number`, `best_s`, `worst_s` and the search's `state`."""
        rows = self._db.query(
            "SELECT number, best_cost, worst_cost, state_json FROM batches "
            f"WHERE run = {_RUN} AND step = ? ORDER BY number",
            *(run_id, Step.SEARCH),
        )
        values = [(*row[:3], json.loads(row[3])) for row in rows]
        table = pd.DataFrame(values, columns=["number", "best_s", "worst_s", "state"])
        return table.astype({"best_s": float, "worst_s": float})

    def failures(self, run_id: str) -> list[tuple[Trial, str]]:
        """Each trial that failed, with its cause."""
        rows = self._db.query(
            "SELECT step, model, bans, seed, batch, error FROM trials "
            f"WHERE run = {_RUN} AND error IS NOT NULL",
            run_id,
        )
        return [
            (Trial(Step(step), model, unpack(bans), seed, batch), error)
            for step, model, bans, seed, batch, error in rows
        ]

    def clear(self, run_id: str) -> None:
        """Forget the run's path. The evaluations themselves stay."""
        with self._db.transaction():
            self._db.query(f"DELETE FROM trials WHERE run = {_RUN}", run_id)
            self._db.query(f"DELETE FROM batches WHERE run = {_RUN}", run_id)
            self._db.query("UPDATE runs SET evaluations = 0 WHERE id = ?", run_id)


def _frame(rows: Sequence[Sequence[Any]]) -> pd.DataFrame:
    table = pd.DataFrame(list(map(tuple, rows)), columns=_COLUMNS)
    return table.astype(dict.fromkeys(["evaluation", *FIGURES], float))
