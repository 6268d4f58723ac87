"""The test's baseline is simulated during the search."""

import pytest

from engine.api import Plan
from engine.models import create_model
from engine.runs.evaluation.evaluator import Evaluator
from engine.runs.evaluation.executors.local import LocalExecutor
from engine.runs.settings import run_settings
from engine.runs.store import Store
from engine.runs.study import stored_study
from tests.finished_runs import carry_out
from tests.support import FEW_SEEDS, eventually, grid, jobs, sumo_processes


@pytest.fixture(autouse=True)
def no_limit_on_cores(monkeypatch):
    monkeypatch.delenv("TURNPLAN_CORES")


def test_the_baseline_is_stored_before_the_selection(monkeypatch):
    monkeypatch.setattr("engine.runs.evaluation.executors.local.core_count", lambda: 2)
    scenario, select, early = grid(), stored_study.select, []

    def select_once_it_is_stored(*arguments):
        with Store() as store:
            evaluator = Evaluator(store, create_model("sumo", scenario))
            eventually(lambda: evaluator.stored(Plan(), 2002))
            early.extend(evaluator.stored(Plan(), s).total_travel_time_s for s in (2001, 2002))
        return select(*arguments)

    monkeypatch.setattr(stored_study, "select", select_once_it_is_stored)
    run = carry_out(scenario, model="queue", budget=8, **FEW_SEEDS)
    assert list(run.result.comparison[0].travel_time_by_seed_s) == early


def test_cancelling_the_search_ends_that_simulation_too():
    if LocalExecutor().width < 2:
        pytest.skip("needs two cores")
    run_id = jobs().launch(grid(6, 340, 60), run_settings({"model": "queue", "budget": 5000}))
    eventually(sumo_processes)
    jobs().cancel(run_id)
    assert sumo_processes() == []
