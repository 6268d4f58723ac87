"""Copies a run, with all that it needs, from one store to another."""

import json
from pathlib import Path

from engine.runs.records import Run
from engine.runs.store import Store
from engine.runs.store.evaluations import OUTCOME_COLUMNS
from engine.scenario.cases import case_source
from engine.scenario.source import ScenarioSource

# Not the sweep, whose id would open other runs, nor the worker and scheduler, which are local.
_RUN_COLUMNS = (
    "id, created_at, queued_at, scenario_name, scenario, settings_json, versions_json, "
    "evaluations, progress_json, error, result_json, candidates_json, name, note, ladder_json, "
    "about_json"
)
_IS_WANTED = "id = (SELECT run FROM wanted)"
_THEIR_RUN = f"(SELECT number FROM theirs.runs WHERE {_IS_WANTED})"
_OUR_RUN = f"(SELECT number FROM main.runs WHERE {_IS_WANTED})"
_THEIR_FIGURES = ", ".join(f"e.{column}" for column in OUTCOME_COLUMNS.split(", "))

# Row numbers differ between stores, so rows are matched by what they hold.
_STATEMENTS = (
    f"""CREATE TEMP TABLE moved AS SELECT e.id AS their_id FROM theirs.evaluations e
        JOIN theirs.models m ON e.model = m.id
        WHERE m.scenario IN (SELECT value FROM json_each((SELECT scenarios FROM wanted)))
        AND e.id IN (SELECT evaluation FROM theirs.trials WHERE run = {_THEIR_RUN})""",
    """CREATE TEMP VIEW moving AS SELECT moved.their_id, m.scenario, m.name, m.version, p.digest,
        p.json_zlib, e.* FROM moved JOIN theirs.evaluations e ON e.id = their_id
        JOIN theirs.models m ON e.model = m.id JOIN theirs.plans p ON e.plan = p.id""",
    "INSERT OR IGNORE INTO main.models SELECT DISTINCT NULL, scenario, name, version FROM moving",
    "INSERT OR IGNORE INTO main.plans SELECT NULL, digest, json_zlib FROM moving",
    f"""INSERT OR IGNORE INTO main.plans SELECT NULL, digest, json_zlib FROM theirs.plans
        WHERE 'p' || lower(hex(digest)) IN (SELECT plan_key FROM theirs.trials
            WHERE run = {_THEIR_RUN} AND error IS NOT NULL)""",
    f"""INSERT OR IGNORE INTO main.evaluations (model, plan, seed, duration_s, {OUTCOME_COLUMNS})
        SELECT m.id, p.id, e.seed, e.duration_s, {_THEIR_FIGURES} FROM moving e
        JOIN main.models m USING (scenario, name, version) JOIN main.plans p USING (digest)""",
    "CREATE TEMP TABLE renumbered (their_id INTEGER PRIMARY KEY, our_id INTEGER)",
    """INSERT INTO renumbered SELECT e.their_id, ours.id FROM moving e
        JOIN main.models m USING (scenario, name, version) JOIN main.plans p USING (digest)
        JOIN main.evaluations ours ON (ours.model, ours.plan, ours.seed) = (m.id, p.id, e.seed)""",
    """INSERT OR IGNORE INTO main.details
        SELECT our_id, npz FROM theirs.details JOIN renumbered ON evaluation = their_id""",
    f"CREATE TEMP TABLE kept AS SELECT name, note, sweep FROM main.runs WHERE {_IS_WANTED}",
    f"DELETE FROM main.runs WHERE {_IS_WANTED} AND state != 'running'",
    # A run that has not ended must not start by itself in its new home.
    f"""INSERT INTO main.runs ({_RUN_COLUMNS}, state) SELECT {_RUN_COLUMNS},
        iif(state IN ('done', 'failed'), state, 'cancelled') FROM theirs.runs WHERE {_IS_WANTED}""",
    f"""UPDATE main.runs SET sweep = kept.sweep, name = iif(kept.name = '', runs.name, kept.name),
        note = iif(kept.note = '', runs.note, kept.note) FROM kept WHERE {_IS_WANTED}""",
    f"""INSERT INTO main.trials SELECT {_OUR_RUN}, case_name, model, plan_key, seed, step,
        ban_count, batch, our_id, error, is_current, ban_key
        FROM theirs.trials LEFT JOIN renumbered ON evaluation = their_id
        WHERE run = {_THEIR_RUN}""",
    f"""INSERT INTO main.batches SELECT {_OUR_RUN}, case_name, step, number, best_cost, worst_cost,
        state_json, NULL FROM theirs.batches WHERE run = {_THEIR_RUN}""",
    "DROP VIEW moving",
    "DROP TABLE wanted",
    "DROP TABLE kept",
    "DROP TABLE moved",
    "DROP TABLE renumbered",
)


def copy_run(run: Run, scenario: ScenarioSource, source: Path, target: Store) -> None:
    """Whole or not at all. Both stores have today's schema."""
    database = target.database
    scenarios = [case_source(scenario, name) for name in ("", *run.settings.cases)]
    for each in scenarios:
        target.scenarios.add(each)
    hashes = json.dumps([each.hash for each in scenarios])
    database.query("ATTACH ? AS theirs", str(source))
    try:
        with database.transaction(is_exclusive=False):  # the source's worker goes on writing
            database.query("CREATE TEMP TABLE wanted AS SELECT ? run, ? scenarios", run.id, hashes)
            for sql in _STATEMENTS:
                database.query(sql)
    finally:
        database.query("DETACH theirs")
