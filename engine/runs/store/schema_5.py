"""From masks of bans to plans. It works on stored text alone, so later classes cannot change it."""

import hashlib
import json
import sqlite3
from typing import Any


def to_schema_5(connection: sqlite3.Connection) -> None:
    connection.create_function("bit_count", 1, lambda mask: int.from_bytes(mask).bit_count())
    connection.execute(
        "INSERT INTO trials SELECT run, model, 'x' || lower(hex(bans)), seed, step, "
        "bit_count(bans), batch, evaluation, error, 1 FROM trials_4"
    )
    connection.execute("DROP TABLE trials_4")
    for run in connection.execute("SELECT * FROM runs WHERE result_json IS NOT NULL").fetchall():
        result = json.loads(run["result_json"])
        movements = {each["id"]: each["movements"] for each in json.loads(run["candidates_json"])}
        for choice in (result["best"], result["recommended"], *result["comparison"]):
            bans = sorted(turn for name in choice["bans"] for turn in movements.get(name, ()))
            choice["plan"] = json.dumps({"bans": bans}, separators=(",", ":"))
        if result.get("designs"):
            _add_design(connection, run, result)
        sql = "UPDATE runs SET result_json = ? WHERE number = ?"
        connection.execute(sql, (json.dumps(result), run["number"]))


def _add_design(connection: sqlite3.Connection, run: sqlite3.Row, result: dict[str, Any]) -> None:
    """A lanes run had no trials, and named its design's bans even if SUMO found that slower."""
    present, tested = result["comparison"]
    result["best"]["plan"] = tested["plan"] = result["designs"][-1]["plan"]
    helps = result["confirmed"] and tested["change_pct_ci95"][1] < 0
    result["recommended"]["plan"] = (tested if helps else present)["plan"]
    version = json.loads(run["versions_json"]).get(tested["model"])
    for row in (present, tested):
        digest = hashlib.sha256(row["plan"].encode()).digest()[:16]
        key = "x" if row is present else f"p{digest.hex()}"
        connection.execute(
            "INSERT INTO trials SELECT ?, name, ?, seed, 'test', ?, 0, evaluations.id, NULL, 1 "
            "FROM evaluations JOIN models ON model = models.id JOIN plans ON plan = plans.id "
            "WHERE (scenario, name, version, digest) = (?, ?, ?, ?) "
            "AND seed IN (SELECT value FROM json_each(?))",
            (
                run["number"],
                key,
                len(row["bans"]),
                run["scenario"],
                row["model"],
                version,
                digest,
                json.dumps(row["seeds"]),
            ),
        )
