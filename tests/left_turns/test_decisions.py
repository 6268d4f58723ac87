"""Which treatments a study advises, where a made-up model sets the truth about time."""

import zlib

import numpy as np
import pytest

from engine.api import Plan, load_scenario
from engine.left_turns.inventory import left_turns
from engine.models import JUDGE, SCREEN
from engine.models.outcome import Outcome
from engine.reports.run_result import result_of
from engine.runs.settings import run_settings
from engine.runs.study.cases import StudyCase
from engine.runs.study.scope import case_scenarios, expected_crashes_in
from engine.runs.study.searching import Proposed
from engine.runs.study.study import conclude, select, treat
from engine.search.base import Proposal
from engine.search.timing.search import RETIMED
from tests.made_up_model import USUAL_S, MadeUpPort
from tests.synchro_town import imported_day

# The town has few lefts, but only so many are simulated. These two are always among them.
DANGEROUS, IN_THE_WAY = "3:NB", "2:SB"


class TimeOfTreatments:
    """Each is what it adds to the total time. Any other ban or new phase adds 30%."""

    def __init__(self, scenario, ban_pct=3, arrow_pct=3, banned=IN_THE_WAY):
        self.ids = {each.movement: each.id for each in left_turns(scenario)}
        self.banned = banned
        self.signals = scenario.network.signals
        self.ban_pct, self.arrow_pct = ban_pct, arrow_pct

    def outcome(self, plan, seed):
        bans = [self.ids[turn] for turn in plan.bans if turn in self.ids]
        added_pct = sum(self.ban_pct if name == self.banned else 30 for name in bans)
        for timing in plan.timings:
            today = {head.name: head for head in self.signals[timing.signal].heads}
            for head in timing.heads:
                if head.protected and not today[head.name].protected:
                    is_dangerous = self.ids.get(head.movement) == DANGEROUS
                    added_pct += self.arrow_pct if is_dangerous else 30
        chance = np.random.default_rng([seed, zlib.crc32(plan.to_json().encode())])
        return Outcome(
            USUAL_S * (1 + (added_pct + chance.normal(0, 0.05)) / 100), 1e6, 1000, 0, 0, 0
        )


def study(truths, screen_truths=None, overrides=(), **values):
    """The truths are by period. Unless it has its own, the screen is right."""
    imported_day()
    whole = load_scenario("town", overrides)
    settings = run_settings({"treatments": True} | values, whole)
    cases = []
    for case, scenario in case_scenarios(whole, list(truths)).items():
        screen, judge = (
            MadeUpPort(TimeOfTreatments(scenario, **each[case.name]), model, scenario)
            for each, model in ((screen_truths or truths, SCREEN), (truths, JUDGE))
        )
        space = settings.space(scenario)
        cases.append(
            StudyCase(
                case.name,
                case.name,
                500,
                scenario,
                space,
                screen,
                judge,
                lambda scenario, model, port=screen: port,
                lambda plan, town=scenario: [turn.id for turn in town.banned_turns(plan)],
            )
        )
    no_retiming = {name: Proposed([Proposal(RETIMED, [Plan()], "retiming")]) for name in truths}
    alternatives, finds = select(cases, no_retiming, settings)
    expected = expected_crashes_in(whole, tuple(truths))
    alternatives, finds, treated = treat(cases, alternatives, finds, expected, settings)
    return result_of(conclude(cases, alternatives, finds, settings, treated), [], 0)


def advised(result):
    return {(each.id, each.case, each.after) for each in result.recommended.left_turns}


def test_a_ban_holds_only_when_it_pays_and_its_injuries_stand_in_the_first_sentence():
    result = study({"AM": {"ban_pct": -5}, "Midday": {}})
    assert advised(result) == {(IN_THE_WAY, "AM", "banned")}
    first = result.verdict.partition(". ")[0]
    assert "cuts total travel time" in first
    assert "expected injury crashes" in first
    (line,) = result.treatments.advice
    assert line.sentence.startswith(
        "Main St & Elm Ave, southbound left: ban from 7 to 9 AM, because"
    )
    assert "drivers go by left onto Park St" in line.sentence


def test_an_arrow_that_costs_time_is_advised_for_its_crashes_only_by_the_net_benefit():
    truths = {"AM": {"arrow_pct": 1}}
    result = study(truths, objective="net-benefit")
    assert advised(result) == {(DANGEROUS, "AM", "protected")}
    appraisal = result.treatments.appraisals[-1]
    (low, high), (least, most) = appraisal.net_benefit_ci95, appraisal.net_benefit_crash_range
    assert most - least > 20 * (high - low)  # the seeds know nothing of the doubt about crashes


def test_by_time_alone_that_arrow_is_passed_over_and_named():
    result = study({"AM": {"arrow_pct": 1}})
    assert advised(result) == set()
    assert DANGEROUS in {each.turn.id for each in result.treatments.finds.passed_over}


@pytest.mark.parametrize("objective", ["time", "net-benefit"])
def test_a_ban_that_only_the_screen_likes_is_not_advised(objective):
    truth = {"arrow_pct": 900}
    result = study({"AM": truth}, {"AM": truth | {"ban_pct": -5}}, objective=objective)
    assert advised(result) == set()
    assert [line.is_advised for line in result.treatments.advice] == [False]


def test_a_ban_must_add_to_the_best_arrows():
    truth = {"arrow_pct": -8, "ban_pct": 1}  # together they still beat today by far
    result = study({"AM": truth}, {"AM": truth | {"ban_pct": -5}})
    assert {(name, after == "banned") for name, _, after in advised(result)} == {(DANGEROUS, False)}
    assert (result.findings["arrows"], result.findings["bans"]) == ("helps", "no-benefit")


def test_a_ban_that_beats_the_lefts_own_arrow_takes_its_place_in_the_list():
    truth = {"arrow_pct": -2, "ban_pct": -20, "banned": DANGEROUS}
    result = study({"AM": truth, "PM": truth}, all_day_bans=True)
    assert result.findings["arrows"] == "helps"
    (line,) = result.treatments.advice
    assert (line.change.ids, line.change.treatment, line.is_advised) == (
        [DANGEROUS],
        "banned",
        True,
    )
    assert line.change.effects.unsimulated.works.signal_head == 0
    assert line.change.effects.time_h["AM"] == pytest.approx(-0.2 * 500 * USUAL_S / 3600, rel=0.02)


def test_a_small_budget_buys_the_sign_and_not_the_signal_head():
    result = study(
        {"AM": {"arrow_pct": 1, "ban_pct": -5}}, objective="net-benefit", max_cost=20_000
    )
    assert advised(result) == {(IN_THE_WAY, "AM", "banned")}
    assert result.reasons["arrows"] == "over-budget"


def test_the_users_prices_decide_and_are_kept():
    dear = ["prices.signal_head=9000000"]
    result = study({"AM": {"arrow_pct": 1}}, overrides=dear, objective="net-benefit")
    assert advised(result) == set()
    assert result.treatments.prices.signal_head.source == "Your own figure"
