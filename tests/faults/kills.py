"""Kills the processes of a run at seeded random moments, and counts what it computes."""

import random
import sqlite3
import time
from collections import Counter
from contextlib import closing, suppress

import psutil

from engine.api import get_run
from engine.home import home_folder
from engine.runs.records import State
from engine.runs.store import STORE_FILE, Store
from tests.support import eventually, jobs, sumo_processes, workers

VICTIMS = ("worker", "server", "sumo")


def query(sql):
    with closing(sqlite3.connect(home_folder() / STORE_FILE, timeout=60)) as database, database:
        return database.execute(sql).fetchall()


def count_computations():
    """The store ignores an evaluation that it has, but a trigger still sees it come."""
    with Store():
        query("CREATE TABLE computed (model, plan, seed)")
        query(
            "CREATE TRIGGER counting BEFORE INSERT ON evaluations "
            "BEGIN INSERT INTO computed VALUES (new.model, new.plan, new.seed); END"
        )


def computed_twice():
    assert query("SELECT 1 FROM computed LIMIT 1"), "nothing was counted"
    return query("SELECT * FROM computed GROUP BY model, plan, seed HAVING count(*) > 1")


def stored():
    return set(query("SELECT * FROM evaluations"))


def leftovers():
    return [*sumo_processes(), *home_folder("scratch").iterdir()]


def kill(processes):
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def kill_at_random(run_id, server, victims, seed):
    """Returns the kills by victim, and the evaluations that were once stored and are gone."""
    moments, kills, seen = random.Random(seed), Counter(), set()

    def state():
        return get_run(run_id).state

    for victim in victims:
        before = len(seen)
        eventually(lambda n=before: len(stored()) > n or not state().is_active)
        time.sleep(moments.uniform(0, 0.3))
        running = eventually(lambda: sumo_processes() or not state().is_active)
        if running is True:
            break
        seen |= stored()
        if victim == "sumo":
            kill([moments.choice(running)])
        elif victim == "worker":
            kill(workers())
            eventually(lambda: state() is not State.RUNNING)
            assert state() is State.INTERRUPTED
        if victim != "sumo":
            server.kill()
            server.start()
        kills[victim] += 1
    jobs().wait(run_id)
    return kills, seen - stored()
