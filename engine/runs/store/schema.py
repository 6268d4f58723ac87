"""The tables. A released migration is never edited: append a new one."""

from engine.runs.store.schema_5 import to_schema_5

MIGRATIONS = (
    """
    -- A run's own copy of its scenario, so that it outlives the user's files.
    CREATE TABLE scenarios (hash TEXT PRIMARY KEY, settings_json TEXT NOT NULL);
    CREATE TABLE files (sha256 TEXT PRIMARY KEY, zlib BLOB NOT NULL);
    CREATE TABLE scenario_files (
        scenario TEXT NOT NULL REFERENCES scenarios,
        name TEXT NOT NULL,
        file TEXT NOT NULL REFERENCES files,
        PRIMARY KEY (scenario, name)
    );

    -- One version of one model, on one scenario.
    CREATE TABLE models (
        id INTEGER PRIMARY KEY,
        scenario TEXT NOT NULL REFERENCES scenarios,
        name TEXT NOT NULL,
        version TEXT NOT NULL,
        UNIQUE (scenario, name, version)
    );
    CREATE TABLE plans (
        id INTEGER PRIMARY KEY,
        digest BLOB NOT NULL UNIQUE,
        json_zlib BLOB NOT NULL
    );
    CREATE TABLE evaluations (
        id INTEGER PRIMARY KEY,
        model INTEGER NOT NULL REFERENCES models,
        plan INTEGER NOT NULL REFERENCES plans,
        seed INTEGER NOT NULL,
        total_travel_time_s REAL NOT NULL,
        total_distance_m REAL NOT NULL,
        trips INTEGER NOT NULL,
        unfinished INTEGER NOT NULL,
        teleports INTEGER NOT NULL,
        banned_turn_uses INTEGER NOT NULL,
        duration_s REAL NOT NULL,
        UNIQUE (model, plan, seed)
    );
    CREATE TABLE details (evaluation INTEGER PRIMARY KEY REFERENCES evaluations, npz BLOB NOT NULL);

    CREATE TABLE runs (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        id TEXT NOT NULL UNIQUE,
        created_at TEXT NOT NULL,
        queued_at TEXT NOT NULL,
        scenario_name TEXT NOT NULL,
        scenario TEXT NOT NULL REFERENCES scenarios,
        settings_json TEXT NOT NULL,
        versions_json TEXT NOT NULL DEFAULT '{}',
        state TEXT NOT NULL,
        is_cancelling INTEGER NOT NULL DEFAULT 0,
        worker TEXT,
        evaluations INTEGER NOT NULL DEFAULT 0,
        progress_json TEXT NOT NULL DEFAULT '{}',
        error TEXT,
        result_json TEXT,
        candidates_json TEXT NOT NULL
    );
    CREATE INDEX runs_by_state ON runs (state);

    -- A run's use of an evaluation. Bit i of `bans` is the run's candidate i, lowest bit first.
    CREATE TABLE trials (
        run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
        step TEXT NOT NULL,
        model TEXT NOT NULL,
        bans BLOB NOT NULL,
        seed INTEGER NOT NULL,
        batch INTEGER NOT NULL,
        evaluation INTEGER REFERENCES evaluations,
        error TEXT,
        PRIMARY KEY (run, step, model, bans, seed)
    ) WITHOUT ROWID;
    CREATE TABLE batches (
        run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
        step TEXT NOT NULL,
        number INTEGER NOT NULL,
        best_cost REAL,
        worst_cost REAL,
        state_json TEXT NOT NULL,
        PRIMARY KEY (run, step, number)
    );
    """,
    """
    ALTER TABLE runs ADD COLUMN name TEXT NOT NULL DEFAULT '';
    ALTER TABLE runs ADD COLUMN note TEXT NOT NULL DEFAULT '';
    ALTER TABLE runs ADD COLUMN sweep TEXT; -- shared by runs that differ only in demand
    ALTER TABLE runs ADD COLUMN ladder_json TEXT;
    CREATE TABLE saved_plans (
        id TEXT PRIMARY KEY,
        name TEXT NOT NULL,
        scenario_name TEXT NOT NULL,
        scenario TEXT NOT NULL REFERENCES scenarios,
        bans_json TEXT NOT NULL
    );
    """,
    "ALTER TABLE evaluations ADD COLUMN equilibrium_json TEXT;",
    "ALTER TABLE runs ADD COLUMN scheduler TEXT;",
    """
    ALTER TABLE saved_plans ADD COLUMN timings_json TEXT; -- a plan of timings alone
    ALTER TABLE trials RENAME TO trials_4;
    -- A run's use of an evaluation. `plan_key` names any plan: see plans.py.
    CREATE TABLE trials (
        run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
        model TEXT NOT NULL,
        plan_key TEXT NOT NULL,
        seed INTEGER NOT NULL,
        step TEXT NOT NULL,
        ban_count INTEGER NOT NULL,
        batch INTEGER NOT NULL,
        evaluation INTEGER REFERENCES evaluations,
        error TEXT,
        is_current INTEGER NOT NULL,
        PRIMARY KEY (run, model, plan_key, seed, step)
    ) WITHOUT ROWID;
    """,
    """
    -- The scenario's description, notes and account. They are no part of its hash.
    ALTER TABLE runs ADD COLUMN about_json TEXT NOT NULL DEFAULT '{}';
    ALTER TABLE saved_plans ADD COLUMN about_json TEXT NOT NULL DEFAULT '{}';
    """,
    """
    -- A trial and a batch belong to one of the run's cases. A run with none has the name ''.
    ALTER TABLE trials RENAME TO trials_6;
    CREATE TABLE trials (
        run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
        case_name TEXT NOT NULL,
        model TEXT NOT NULL,
        plan_key TEXT NOT NULL,
        seed INTEGER NOT NULL,
        step TEXT NOT NULL,
        ban_count INTEGER NOT NULL,
        batch INTEGER NOT NULL,
        evaluation INTEGER REFERENCES evaluations,
        error TEXT,
        is_current INTEGER NOT NULL,
        ban_key TEXT, -- the key of its bans alone, if the plan has timings too
        PRIMARY KEY (run, case_name, model, plan_key, seed, step)
    ) WITHOUT ROWID;
    INSERT INTO trials SELECT run, '', model, plan_key, seed, step, ban_count, batch, evaluation,
        error, is_current, NULL FROM trials_6;
    DROP TABLE trials_6;
    ALTER TABLE batches RENAME TO batches_6;
    CREATE TABLE batches (
        run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
        case_name TEXT NOT NULL,
        step TEXT NOT NULL,
        number INTEGER NOT NULL,
        best_cost REAL,
        worst_cost REAL,
        state_json TEXT NOT NULL,
        checkpoint_json TEXT, -- from which the search can go on
        PRIMARY KEY (run, case_name, step, number)
    );
    INSERT INTO batches SELECT run, '', step, number, best_cost, worst_cost, state_json, NULL
        FROM batches_6;
    DROP TABLE batches_6;
    """,
    "ALTER TABLE saved_plans ADD COLUMN alternative_json TEXT; -- with the plans of all periods",
)

# By the schema that they lead to: what follows a migration's SQL, in the same transaction.
CONVERSIONS = {5: to_schema_5}
