"""What a run may claim, whichever method it uses."""

import time
from dataclasses import replace

import pytest

from engine.api import get_run
from engine.importing.assembly import load_scenario
from engine.models import create_model
from engine.models.queue.model import QueueModel
from engine.runs.evaluation.evaluator import Evaluator
from engine.runs.evaluation.executors.base import Job
from engine.runs.jobs import worker
from engine.runs.records import State, Step
from engine.runs.store import Store
from engine.runs.store.trials import Trial
from tests import finished_runs, tntp_town
from tests.finished_runs import carry_out
from tests.support import FEW_SEEDS, trials_of

BOUNDED = {"method": "branch-and-bound", "model": "sue", "confirm": False}


def again(run):
    """Carry it out once more, as after an interruption."""
    with Store() as store:
        store.runs.finish(run.id, State.INTERRUPTED)
        store.runs.requeue(run.id, None)
    worker.work()
    return get_run(run.id)


@pytest.mark.parametrize("search_seed", [1, 2, 3])
def test_with_no_noise_the_surrogate_picks_the_best_plan_that_it_evaluated(search_seed):
    search = {"model": "ue", "budget": 30, "search_seed": search_seed}
    run = carry_out(tntp_town.grid(candidates={}), method="surrogate", **search)
    assert (
        run.result.optimized.total_travel_time_s
        == trials_of(run.id, Step.SEARCH)["total_travel_time_s"].min()
    )


def test_branch_and_bound_stops_at_the_same_place_however_slow_the_machine(monkeypatch):
    search = BOUNDED | {"options": {"max_time_s": 0.5}}
    first = carry_out(load_scenario("zhao-4x4"), **search)
    assert "stopped at its time limit" in first.result.warnings[0]
    monkeypatch.setattr(time, "monotonic", lambda real=time.monotonic: 20 * real())
    resumed = again(first)
    assert (resumed.result, resumed.evaluations) == (first.result, first.evaluations)


def test_a_replay_forgets_the_trials_that_it_does_not_come_to():
    """As when an earlier release had stopped elsewhere."""
    first = carry_out(tntp_town.grid(), **BOUNDED, max_added_distance_pct=50)
    before, scenario = trials_of(first.id, Step.SEARCH), tntp_town.grid()
    with Store() as store:
        stray = scenario.plan([scenario.candidates()[0].id])
        answer = Evaluator(store, create_model("sue", scenario)).evaluate([Job(stray, 1)])[stray, 1]
        store.trials(first.id).add(Trial(Step.SEARCH, "sue", stray, 1, 99), answer)
    assert get_run(first.id).evaluations == first.evaluations + 1
    resumed = again(first)
    assert (resumed.result, resumed.evaluations) == (first.result, first.evaluations)
    assert trials_of(first.id, Step.SEARCH).equals(before)


@pytest.mark.parametrize("model", ["sumo", "queue"])
@pytest.mark.parametrize("confirm", [True, False])
def test_a_plan_that_the_cap_rules_out_is_not_said_to_have_lost(tmp_path, model, confirm):
    settings = FEW_SEEDS | {"model": model, "confirm": confirm, "max_added_distance_pct": 0.1}
    result = finished_runs.one_ban_that_helps(tmp_path, **settings).result
    assert result.recommended.bans == []
    assert result.verdict.endswith(
        "the best plans add more than the cap of 0.1% to the distance driven."
    )


def test_the_cap_is_named_when_only_sumo_finds_the_whole_shortlist_over_it(tmp_path, monkeypatch):
    honest = QueueModel.evaluate
    monkeypatch.setattr(
        QueueModel, "evaluate", lambda *given: replace(honest(*given), total_distance_m=1)
    )
    settings = FEW_SEEDS | {"model": "queue", "shortlist": 1, "max_added_distance_pct": 0.1}
    result = finished_runs.one_ban_that_helps(tmp_path, **settings).result
    assert (result.best.bans, result.recommended.bans) == (["X"], [])
    assert "more than the cap of 0.1%" in result.verdict
