"""Stored copies of scenarios."""

import hashlib
import json
import zlib

from engine.formats.limits import MAX_BYTES
from engine.runs.store.database import Database
from engine.scenario.settings import ScenarioSettings, parse_settings
from engine.scenario.source import ScenarioSource


class ScenarioTable:
    def __init__(self, database: Database) -> None:
        self._db = database

    def add(self, source: ScenarioSource) -> None:
        if self._db.value("SELECT 1 FROM scenarios WHERE hash = ?", source.hash):
            return
        with self._db.transaction():
            settings = json.dumps(source.settings.tables())
            self._db.query("INSERT OR IGNORE INTO scenarios VALUES (?, ?)", source.hash, settings)
            for name, data in source.files.items():
                digest, packed = hashlib.sha256(data).hexdigest(), zlib.compress(data)
                self._db.query("INSERT OR IGNORE INTO files VALUES (?, ?)", digest, packed)
                self._db.query(
                    "INSERT OR IGNORE INTO scenario_files VALUES (?, ?, ?)",
                    source.hash,
                    name,
                    digest,
                )

    def get(self, scenario_hash: str, name: str, about_json: str = "{}") -> ScenarioSource:
        stored = self._db.value("SELECT settings_json FROM scenarios WHERE hash = ?", scenario_hash)
        rows = self._db.query(
            "SELECT name, zlib FROM scenario_files JOIN files ON file = sha256 WHERE scenario = ?",
            scenario_hash,
        )
        # No import is larger, but a saved run may come from anywhere.
        files = {
            row["name"]: zlib.decompressobj().decompress(row["zlib"], MAX_BYTES) for row in rows
        }
        document = json.loads(about_json) | json.loads(stored)
        return ScenarioSource(name, parse_settings(document, name), files)

    def about_json(self, record_id: str) -> str:
        """What the scenario of a run or a saved plan said of itself."""
        sql = "SELECT about_json FROM {} WHERE id = ?"
        both = f"{sql.format('runs')} UNION ALL {sql.format('saved_plans')}"
        return str(self._db.value(both, record_id, record_id) or "{}")

    def settings(self, scenario_hash: str) -> ScenarioSettings:
        """It reads none of the files."""
        stored = self._db.value("SELECT settings_json FROM scenarios WHERE hash = ?", scenario_hash)
        return parse_settings(json.loads(stored), scenario_hash)

    def rename_junction(self, scenario_name: str, junction: str, name: str) -> None:
        """In all runs and saved plans of the scenario. An empty name takes the user's own away."""
        with self._db.transaction():
            for table in ("runs", "saved_plans"):
                sql = f"SELECT id, about_json FROM {table} WHERE scenario_name = ?"
                for record_id, about_json in self._db.query(sql, scenario_name):
                    about = json.loads(about_json)
                    names = dict(about.get("junction_names", ())) | {junction: name}
                    about["junction_names"] = [each for each in names.items() if each[1]]
                    sql = f"UPDATE {table} SET about_json = ? WHERE id = ?"
                    self._db.query(sql, json.dumps(about), record_id)
