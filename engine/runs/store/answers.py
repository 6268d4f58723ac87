"""The answers that a run has had in this attempt. On disk, so memory stays flat in a long run."""

from collections.abc import Iterator
from itertools import count

from engine.errors import EvaluationError
from engine.runs.store.database import Database
from engine.runs.store.evaluations import OUTCOME_COLUMNS, Answer, Evaluation, stored_outcome
from engine.scenario.candidates import Bans, pack, unpack

_numbers = count()


class AnswerSheet:
    """A temporary table. The trials cannot serve: on a replay, they hold what is yet to come."""

    def __init__(self, database: Database) -> None:
        self._db, self._table = database, f"temp.answers_{next(_numbers)}"
        self._db.query(
            f"CREATE TABLE {self._table} (bans BLOB, day INTEGER, evaluation INTEGER, error TEXT, "
            "PRIMARY KEY (bans, day)) WITHOUT ROWID"
        )
        self._select = (
            f"SELECT error, evaluation, {OUTCOME_COLUMNS} FROM {self._table} "
            "LEFT JOIN evaluations ON evaluation = id"
        )

    def add(self, bans: Bans, seed: int, answer: Answer) -> None:
        values = (answer.id, None) if isinstance(answer, Evaluation) else (None, str(answer))
        self._db.query(f"INSERT INTO {self._table} VALUES (?, ?, ?, ?)", pack(bans), seed, *values)

    def has(self, bans: Bans, seed: int) -> bool:
        sql = f"SELECT 1 FROM {self._table} WHERE bans = ? AND day = ?"
        return bool(self._db.value(sql, pack(bans), seed))

    def get(self, bans: Bans, seed: int) -> Answer:
        (row,) = self._db.query(f"{self._select} WHERE bans = ? AND day = ?", pack(bans), seed)
        return EvaluationError(row[0]) if row[0] else Evaluation(row[1], stored_outcome(*row[2:]))

    def plans_on(self, seed: int) -> list[Bans]:
        rows = self._db.query(f"SELECT bans FROM {self._table} WHERE day = ?", seed)
        return [unpack(packed) for (packed,) in rows]

    def evaluations(self) -> Iterator[Evaluation]:
        for rows in self._db.chunks(f"{self._select} WHERE error IS NULL"):
            yield from (Evaluation(row[1], stored_outcome(*row[2:])) for row in rows)
