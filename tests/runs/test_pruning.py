"""Dropping bans, where what each one saves is known."""

import numpy as np
import pytest

from engine.analysis.objectives import TOTAL_TIME
from engine.models.edited_network import with_other_bans
from engine.runs.study.pruning import Pruner
from engine.search.timing.draft import Draft, Setting
from engine.search.timing.layout import SignalLayout
from tests.made_up_model import TOWN, Truth, banning, case_of, junctions_of
from tests.support import grid


def pruned(truth, plan):
    return junctions_of(Pruner(case_of(truth), TOTAL_TIME).pruned(plan, (), 0.2).plan)


@pytest.mark.parametrize("salt", range(5))
def test_useless_bans_go_and_strong_ones_stay(salt):
    every = junctions_of(TOWN.plan("all"))
    bans_pct = {name: 0 if n % 4 == 0 else -1.2 for n, name in enumerate(every)}
    chance = np.random.default_rng(salt)

    def busier_without_strong_bans(plan, seed):
        lost_pct = -sum(pct for name, pct in bans_pct.items() if name not in junctions_of(plan))
        return chance.normal(0, lost_pct / 2)

    truth = Truth(bans_pct, noise_pct=0.5, also=busier_without_strong_bans, salt=salt)
    assert pruned(truth, TOWN.plan("all")) == tuple(name for name in every if bans_pct[name])


def test_a_ban_that_pays_only_beside_a_dropped_one_goes_too():
    def together(plan, seed):
        return -0.6 * ({"B2", "C1"} <= set(junctions_of(plan)))

    truth = Truth({"B1": -5, "C1": 1}, noise_pct=0.001, also=together)
    assert pruned(truth, banning("B1", "B2", "C1")) == ("B1",)


def test_lifting_a_ban_changes_no_signal_but_its_own():
    scenario = grid(left_phasing="protected", lanes=3)
    retimable, bans = SignalLayout(scenario).retimable, scenario.plan(["B1", "B2"]).bans

    def timed(closed, cycle_s):
        settings = {}
        for signal in ("B1", "B2", "A1"):
            sequence = retimable.sequences(signal, retimable.closed(signal, closed))[0]
            settings[signal] = Setting.of(sequence, cycle_s, sequence.own_greens_s, 0)
        return Draft(closed, settings).plan

    plan, alone = timed(bans, 100), timed(frozenset(), 120)
    lifted = with_other_bans(scenario, plan, scenario.plan(["B1"]).bans, alone.timings)
    assert {each.signal for each in plan.timings ^ lifted.timings} == {"B2"}
