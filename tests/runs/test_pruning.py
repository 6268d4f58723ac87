"""Dropping bans, where what each one saves is known."""

from types import SimpleNamespace

import numpy as np
import pytest

from engine.api import Plan
from engine.runs.settings import run_settings
from engine.runs.study.pruning import Pruner
from engine.runs.study.screen_runs import screen_seeds
from tests.support import grid


class KnownSavings:
    """As in a busy grid, a day is noisier without its strong bans."""

    def __init__(self, savings_pct, seed):
        self._savings_pct, self._random = savings_pct, np.random.RandomState(seed)

    def many_seeds(self):
        return screen_seeds(64)

    def times_s(self, jobs):
        lost_pct = np.array(
            [
                sum(pct for ban, pct in self._savings_pct.items() if not ban <= plan.bans)
                for plan, _ in jobs
            ]
        )
        return list(100 + lost_pct + self._random.normal(0, 0.5 + lost_pct / 2))


@pytest.mark.parametrize("seed", range(5))
def test_useless_bans_go_and_strong_ones_stay(seed):
    scenario = grid(5)
    bans = [frozenset(each.movements) for each in scenario.candidates()]
    savings_pct = {ban: 0.0 if n % 4 == 0 else 1.2 for n, ban in enumerate(bans)}
    context = SimpleNamespace(scenario=scenario, space=run_settings({}).space(scenario))
    pruned = Pruner(context, KnownSavings(savings_pct, seed)).pruned(scenario.plan("all"), 0.2)
    assert {ban for ban in bans if ban <= pruned.bans} == {b for b in bans if savings_pct[b]}


def test_a_ban_that_pays_only_beside_a_dropped_one_goes_too():
    scenario = grid(5)
    strong, leaning, harmful = (frozenset(each.movements) for each in scenario.candidates()[:3])

    def time_s(bans):
        both = leaning | harmful <= bans
        return 100 - 5 * (strong <= bans) + (harmful <= bans) - 0.6 * both

    screen = SimpleNamespace(
        many_seeds=lambda: screen_seeds(16),
        times_s=lambda jobs: [time_s(plan.bans) for plan, _ in jobs],
    )
    context = SimpleNamespace(scenario=scenario, space=run_settings({}).space(scenario))
    assert Pruner(context, screen).pruned(Plan(strong | leaning | harmful), 0.2).bans == strong
