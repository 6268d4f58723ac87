"""Runs and their changes of state. Each names the state that it leaves, so no two can race."""

import json
import sqlite3
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

from engine.errors import InputError
from engine.network.elements import MovementId
from engine.runs.records import PartialPlan, Progress, Run, State
from engine.runs.results import Result
from engine.runs.settings import RunSettings
from engine.runs.store.database import Database, new_id
from engine.scenario.candidates import Candidate
from engine.scenario.source import ScenarioSource
from engine.scratch import live_process, sweep_scratch

_SELECT = (
    "SELECT id, created_at, scenario_name, scenario, settings_json, versions_json, state, "
    "is_cancelling, evaluations, progress_json, error, result_json, name, note, sweep, scheduler, "
    "CASE state WHEN 'queued' THEN (SELECT count(*) FROM runs AS other WHERE state = 'running' "
    "OR state = 'queued' AND (queued_at, number) < (runs.queued_at, runs.number)) ELSE 0 END "
    "AS runs_ahead FROM runs"
)
# A run that has a result was only adding seeds. It is done again, with the seeds that it had.
_CANCEL = (
    "UPDATE runs SET is_cancelling = 0, state = iif(result_json IS NULL, 'cancelled', 'done'), "
    "settings_json = iif(result_json IS NULL, settings_json, "
    "json_remove(settings_json, '$.added_seeds[#-1]')) WHERE id = ?"
)
_HAS_TEXT = "instr(lower(name || ' ' || note || ' ' || scenario_name), lower(?))"


class RunTable:
    def __init__(self, database: Database) -> None:
        self._db = database

    def add(
        self,
        source: ScenarioSource,
        settings: RunSettings,
        candidates: Mapping[str, Sequence[Candidate]],
        sweep: str | None,
        scheduler: str | None = None,
    ) -> str:
        """`candidates` are by case. Only those that differ from the first case's are stored."""
        run_id, first = new_id(), next(iter(candidates.values()))
        listed = [vars(each) for each in first]
        for case, own in candidates.items():
            listed += [vars(each) | {"case": case} for each in own if own != first]
        self._db.query(
            "INSERT INTO runs (id, created_at, queued_at, scenario_name, scenario, settings_json, "
            "candidates_json, sweep, scheduler, about_json, state) "
            "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 'queued')",
            *(run_id, _now(), _now(), source.name, source.hash, settings.model_dump_json()),
            json.dumps(listed),
            *(sweep, scheduler, json.dumps(source.settings.about.document())),
        )
        return run_id

    def get(self, run_id: str) -> Run:
        self._mark_interrupted()
        rows = self._db.query(f"{_SELECT} WHERE id = ?", run_id)
        if not rows:
            raise InputError(
                f"There is no run {run_id!r}. It may have been deleted, or its id cut short."
            )
        return _run(rows[0])

    def has(self, run_id: str) -> bool:
        return bool(self._db.value("SELECT 1 FROM runs WHERE id = ?", run_id))

    def newest_first(self, limit: int = -1, offset: int = 0, text: str = "") -> list[Run]:
        """Those with `text` in their name, note or scenario."""
        self._mark_interrupted()
        sql = f"{_SELECT} WHERE {_HAS_TEXT} ORDER BY number DESC LIMIT ? OFFSET ?"
        return list(map(_run, self._db.query(sql, text, limit, offset)))

    def count(self, text: str = "") -> int:
        return int(self._db.value(f"SELECT count(*) FROM runs WHERE {_HAS_TEXT}", text))

    def of_sweep(self, sweep: str) -> list[Run]:
        self._mark_interrupted()
        return list(map(_run, self._db.query(f"{_SELECT} WHERE sweep = ? ORDER BY number", sweep)))

    def scenarios_of_sweep(self, sweep: str) -> list[str]:
        """Their hashes."""
        return [
            row[0] for row in self._db.query("SELECT scenario FROM runs WHERE sweep = ?", sweep)
        ]

    def of_scenario(self, scenario_hash: str) -> list[Run]:
        """Those that are done, the newest first."""
        sql = f"{_SELECT} WHERE scenario = ? AND state = 'done' ORDER BY number DESC"
        return list(map(_run, self._db.query(sql, scenario_hash)))

    def describe(self, run_id: str, name: str, note: str) -> None:
        self._db.query("UPDATE runs SET name = ?, note = ? WHERE id = ?", name, note, run_id)

    def delete(self, run_id: str) -> bool:
        """False if a worker holds the run. Its evaluations stay, since other runs may use them."""
        sql = "DELETE FROM runs WHERE id = ? AND state != 'running' RETURNING 1"
        return bool(self._db.value(sql, run_id))

    def ban_order(self, run_id: str, case: str = "") -> list[PartialPlan] | None:
        return [each for each in self._ban_orders(run_id) if each.case == case] or None

    def add_ban_order(self, run_id: str, case: str, parts: Sequence[PartialPlan]) -> None:
        stored = [each.model_dump() for each in self._ban_orders(run_id)]
        stored += [part.model_dump() | {"case": case} for part in parts]
        self._db.query("UPDATE runs SET ladder_json = ? WHERE id = ?", json.dumps(stored), run_id)

    def _ban_orders(self, run_id: str) -> list[PartialPlan]:
        stored = self._db.value("SELECT ladder_json FROM runs WHERE id = ?", run_id)
        return [PartialPlan(**each) for each in json.loads(stored or "[]")]

    def candidates(self, run_id: str, case: str = "") -> list[Candidate]:
        every = json.loads(self._db.value("SELECT candidates_json FROM runs WHERE id = ?", run_id))
        stored = [each for each in every if each.get("case") == case]
        stored = stored or [each for each in every if "case" not in each]
        return [
            Candidate(
                each["id"], each["junction"], tuple(MovementId(*m) for m in each["movements"])
            )
            for each in stored
        ]

    def queued_count(self) -> int:
        return int(self._db.value("SELECT count(*) FROM runs WHERE state = 'queued'"))

    def queue(self) -> list[Run]:
        """The run that is running, and those that wait, in their order."""
        self._mark_interrupted()
        order = "ORDER BY state = 'queued', queued_at, number"
        rows = self._db.query(f"{_SELECT} WHERE state IN ('queued', 'running') {order}")
        return list(map(_run, rows))

    def claim_next(self, worker: str) -> Run | None:
        run_id = self._db.value(
            "UPDATE runs SET state = 'running', worker = ? WHERE number = (SELECT number FROM runs "
            "WHERE state = 'queued' ORDER BY queued_at, number LIMIT 1) RETURNING id",
            worker,
        )
        return self.get(run_id) if run_id else None

    def start(self, run_id: str, scenario_hash: str, versions: dict[str, str]) -> None:
        sql = "UPDATE runs SET scenario = ?, versions_json = ? WHERE id = ?"
        self._db.query(sql, scenario_hash, json.dumps(versions), run_id)

    def set_evaluations(self, run_id: str, count: int) -> None:
        self._db.query("UPDATE runs SET evaluations = ? WHERE id = ?", count, run_id)

    def report(self, run_id: str, progress: Progress) -> bool:
        """Record progress, and return whether the user has asked to cancel."""
        sql = "UPDATE runs SET progress_json = ? WHERE id = ? RETURNING is_cancelling"
        return bool(self._db.value(sql, progress.model_dump_json(), run_id))

    def finish(
        self, run_id: str, state: State, result: Result | None = None, error: str | None = None
    ) -> None:
        """A run that stops while seeds are added keeps the result that it had."""
        if state is State.CANCELLED:
            self._db.query(_CANCEL, run_id)
            return
        self._db.query(
            "UPDATE runs SET state = ?, result_json = coalesce(?, result_json), error = ?, "
            "is_cancelling = 0 WHERE id = ?",
            *(state, result and result.model_dump_json(), error, run_id),
        )

    def set_result(self, run_id: str, result: Result) -> None:
        sql = "UPDATE runs SET result_json = ? WHERE id = ?"
        self._db.query(sql, result.model_dump_json(), run_id)

    def drop_added_seeds(self, run_id: str, result: Result) -> None:
        """For a run whose last seeds could not be added. It is done again, with this result."""
        with self._db.transaction():
            self.set_result(run_id, result)
            self._db.query(_CANCEL, run_id)

    def request_cancel(self, run_id: str) -> None:
        """A run that no worker holds is cancelled at once."""
        with self._db.transaction():
            self._db.query(f"{_CANCEL} AND state IN ('queued', 'interrupted')", run_id)
            sql = "UPDATE runs SET is_cancelling = 1 WHERE id = ? AND state = 'running'"
            self._db.query(sql, run_id)

    def requeue(self, run_id: str, scheduler: str | None) -> None:
        self._db.query(
            "UPDATE runs SET state = 'queued', queued_at = ?, scheduler = ?, error = NULL, "
            "is_cancelling = 0 WHERE id = ? AND state IN ('failed', 'cancelled', 'interrupted')",
            *(_now(), scheduler, run_id),
        )

    def requeue_with(self, run_id: str, settings: RunSettings, scheduler: str | None) -> None:
        """For a run that is done."""
        self._db.query(
            "UPDATE runs SET state = 'queued', queued_at = ?, scheduler = ?, settings_json = ? "
            "WHERE id = ? AND state = 'done'",
            *(_now(), scheduler, settings.model_dump_json(), run_id),
        )

    def requeue_interrupted(self) -> None:
        """They keep their old places, so they come first."""
        self._mark_interrupted()
        self._db.query("UPDATE runs SET state = 'queued' WHERE state = 'interrupted'")

    def _mark_interrupted(self) -> None:
        for run_id, worker in self._db.query("SELECT id, worker FROM runs WHERE state = 'running'"):
            if not live_process(worker):
                sweep_scratch()
                held = "state = 'running' AND worker = ?"
                self._db.query(f"{_CANCEL} AND {held} AND is_cancelling", run_id, worker)
                sql = f"UPDATE runs SET state = 'interrupted' WHERE id = ? AND {held}"
                self._db.query(f"{sql} AND NOT is_cancelling", run_id, worker)


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def _run(row: sqlite3.Row) -> Run:
    return Run(
        id=row["id"],
        created_at=datetime.fromisoformat(row["created_at"]),
        scenario_name=row["scenario_name"],
        scenario_hash=row["scenario"],
        settings=RunSettings.model_validate_json(row["settings_json"]),
        versions=json.loads(row["versions_json"]),
        state=State(row["state"]),
        is_cancelling=bool(row["is_cancelling"]),
        evaluations=row["evaluations"],
        progress=Progress.model_validate_json(row["progress_json"]),
        name=row["name"],
        note=row["note"],
        sweep=row["sweep"],
        scheduler=row["scheduler"],
        runs_ahead=row["runs_ahead"],
        error=row["error"],
        result=Result.model_validate_json(row["result_json"]) if row["result_json"] else None,
    )
