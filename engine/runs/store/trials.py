"""Which evaluations a run used, in which step, and how its search went."""

import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.errors import EvaluationError
from engine.runs.records import Step
from engine.runs.store.database import Database
from engine.runs.store.evaluations import FIGURES, Evaluation
from engine.scenario.candidates import Bans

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

    def add(self, run_id: str, trial: Trial, answer: Evaluation | EvaluationError) -> None:
        """Adding a trial again, as a resumed run does, changes nothing."""
        with self._db.transaction():
            is_new = self._db.value(
                f"INSERT OR IGNORE INTO trials VALUES ({_RUN}, ?, ?, ?, ?, ?, ?, ?) RETURNING 1",
                *(run_id, trial.step, trial.model, _packed(trial.bans), trial.seed, trial.batch),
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
        """One row a trial. `plan` is a key for its `bans`; figures are NaN beside an `error`."""
        rows = self._db.query(
            "SELECT trials.model, bans, trials.seed, batch, evaluation, error, "
            f"{', '.join(FIGURES)} FROM trials LEFT JOIN evaluations "
            f"ON evaluation = evaluations.id WHERE run = {_RUN} AND step = ?",
            *(run_id, step),
        )
        table = pd.DataFrame(list(map(tuple, rows)), columns=_COLUMNS)
        table["bans"] = pd.Series(list(map(_unpacked, table["plan"])), dtype=object)
        return table.astype(dict.fromkeys(FIGURES, float))

    def errors(self, run_id: str) -> list[str]:
        sql = f"SELECT error FROM trials WHERE run = {_RUN} AND error IS NOT NULL"
        return [row["error"] for row in self._db.query(sql, run_id)]

    def clear(self, run_id: str) -> None:
        """Forget the run's path. The evaluations themselves stay."""
        with self._db.transaction():
            self._db.query(f"DELETE FROM trials WHERE run = {_RUN}", run_id)
            self._db.query(f"DELETE FROM batches WHERE run = {_RUN}", run_id)
            self._db.query("UPDATE runs SET evaluations = 0 WHERE id = ?", run_id)


def _packed(bans: Bans) -> bytes:
    mask = sum(1 << index for index in bans)
    return mask.to_bytes((mask.bit_length() + 7) // 8, "little")


def _unpacked(packed: bytes) -> Bans:
    bits = np.unpackbits(np.frombuffer(packed, np.uint8), bitorder="little")
    return frozenset(bits.nonzero()[0].tolist())
