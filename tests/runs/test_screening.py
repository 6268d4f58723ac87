"""Runs that search on the queue model."""

from dataclasses import replace

import pytest

from engine.models.queue.model import QueueModel
from engine.runs.records import Step
from engine.runs.settings import run_settings
from engine.runs.store import Store
from tests.finished_runs import carry_out
from tests.support import FEW_SEEDS, grid

SCREENED = {"model": "queue", "budget": 120, **FEW_SEEDS}
BUSY = {"size": 4, "lanes": 1, "trips_per_minute": 170, "duration_minutes": 6}


def trials(run, step):
    with Store() as store:
        return store.trials(run.id).table(step)


def test_the_defaults():
    settings = run_settings({})
    assert (settings.method, settings.model, len(settings.seeds)) == ("surrogate", "queue", 8)
    assert run_settings({"model": "sumo", "budget": 10}).seeds == (1,)
    assert run_settings({"method": "pbil"}).seeds == (1,)


def test_the_screen_searches_and_sumo_judges():
    run = carry_out(grid(4), **SCREENED)
    search, screening = trials(run, Step.SEARCH), run.result.screening
    assert run.evaluations == len(search) <= 120
    assert set(search["model"]) == {"queue"}
    assert set(search["seed"]) == set(range(1, 7))
    assert {each.model for each in run.result.comparison} == {"sumo"}
    assert len(screening.plans) >= 6  # PLT, RLT and four others, if pruning leaves no shortlist
    assert (screening.rho > 0.7, screening.is_poor) == (True, False)
    assert trials(run, Step.REFINE).empty


def test_an_unconfirmed_screen_figure_is_not_called_sumos():
    result = carry_out(grid(**BUSY), **SCREENED, confirm=False).result
    assert {each.model for each in result.comparison} == {"queue"}
    assert "in the queue model" in result.verdict
    assert "SUMO" not in result.verdict


def test_a_poor_screen_is_reported_and_the_search_goes_on_in_sumo(monkeypatch):
    honest = QueueModel.evaluate

    def upside_down(*arguments):
        outcome = honest(*arguments)
        return replace(outcome, total_travel_time_s=1e8 / outcome.total_travel_time_s)

    monkeypatch.setattr(QueueModel, "evaluate", upside_down)
    run = carry_out(grid(4), **SCREENED, sumo_budget=12)
    result, refined = run.result, trials(run, Step.REFINE)
    assert result.screening.is_poor
    assert "agreed poorly" in result.warnings[0]
    assert 0 < len(refined) == result.screening.sumo_search_evaluations <= 12
    assert (set(refined["model"]), set(refined["seed"])) == ({"sumo"}, {1001})
    assert len(result.comparison[-1].bans) < len(result.best.bans)


def test_the_surrogate_also_searches_straight_on_sumo():
    run = carry_out(grid(), method="surrogate", model="sumo", budget=12, confirm=False)
    assert set(trials(run, Step.SEARCH)["model"]) == {"sumo"}
    assert 6 <= run.evaluations <= 12


@pytest.mark.parametrize("method", ["surrogate", "pbil", "enumerate"])
def test_limits_hold_for_every_method(method):
    limits = {"max_bans": 3, "banned": "A2", "allowed": "B2,C3"}
    result = carry_out(grid(**BUSY), method=method, **SCREENED, **limits, confirm=False).result
    assert "A2" in result.best.bans
    assert len(result.best.bans) <= 3
    assert not {"B2", "C3"} & set(result.best.bans)
    assert result.recommended.bans == ["A2"]
    assert [each.label for each in result.comparison] == ["PLT", "RLT", "fixed", "optimized"]


def test_a_cap_on_added_distance_holds():
    settings = {"method": "enumerate", "model": "queue", "symmetric": True, "confirm": False}
    free = carry_out(grid(**BUSY), **settings).result.comparison[-1]
    cap_pct = free.added_distance_pct / 2
    capped = carry_out(grid(**BUSY), **settings, max_added_distance_pct=cap_pct).result.comparison[
        -1
    ]
    assert capped.added_distance_pct <= cap_pct < free.added_distance_pct
