"""What a study concludes, where the truth is known."""

import pytest

from engine.errors import EvaluationError
from engine.models.base import FIRST_TEST_SEED
from engine.runs.settings import run_settings
from engine.runs.study.lock_ups import RARE_SHARE, rare_lock_ups
from engine.search.base import Proposal
from tests.made_up_model import (
    Truth,
    banning,
    case_of,
    junctions_of,
    ranked_by,
    retiming_study,
    study,
    study_of,
)


def answer(result):
    return result.recommended.bans, result.findings, result.reasons


def test_a_good_ban_is_advised_without_the_useless_one_beside_it():
    result = study(Truth({"B1": -5, "C2": -0.01}))
    assert result.best.bans == ["B1", "C2"]
    assert answer(result) == (["B1"], {"bans": "helps"}, {"bans": "saves"})
    assert result.optimized.change_pct == pytest.approx(-5, abs=0.2)
    assert result.sumo_evaluations <= 30


def test_a_good_ban_that_the_screen_misses_still_meets_sumo():
    result = study(Truth({"B1": -10}), screen=Truth({"B1": -0.1}, noise_pct=0.01))
    assert answer(result) == (["B1"], {"bans": "helps"}, {"bans": "saves"})


def test_a_ban_that_only_the_screen_likes_is_not_advised():
    result = study(Truth({"B1": 0}), screen=Truth({"B1": -6}))
    assert (result.recommended.bans, result.finding) == ([], "no-benefit")
    assert result.verdict.startswith("No ban was shown to help, so ban nothing: ")


def test_a_poor_proposal_is_no_evidence_against_a_small_plan():
    sumo = Truth({"B1": 12, "B2": 9, "C1": -5}, {10: -8})
    screen = Truth({"B1": -4, "B2": -3, "C1": -2}, {10: -8})
    proposed = banning("B1", "B2", "C1", offset_s=10)
    result = retiming_study(sumo, banning(offset_s=10), proposed, screen=screen)
    assert (result.recommended.bans, result.findings["bans"]) == (["C1"], "helps")
    assert "plans of one or two bans were tried" in result.verdict


def test_a_screen_that_ranks_badly_has_the_search_go_on_in_sumo():
    result = study(Truth({"B1": 12, "B2": 9, "C1": -5}), Truth({"B1": -4, "B2": -3, "C1": -0.5}))
    assert result.screening.is_poor
    assert "C1" in result.recommended.bans
    assert not {"B1", "B2"} & set(result.recommended.bans)


def failing(seeds):
    def also(plan, seed):
        if plan.bans and seed in seeds:
            raise EvaluationError("SUMO crashed.")
        return 0

    return also


@pytest.mark.parametrize("seeds", [{FIRST_TEST_SEED + 3}, set(range(1001, 1005))])
def test_a_plan_that_fails_on_a_seed_leaves_the_question_open(seeds):
    result = study(Truth({"B1": -9}, also=failing(seeds)), Truth({"B1": -9}))
    assert answer(result) == ([], {"bans": "open"}, {"bans": "failed"})
    assert "failed" in result.verdict
    assert [each.label for each in result.comparison][-1] == "optimized"


def test_bans_that_fail_stay_open_and_the_retiming_is_still_advised():
    sumo = Truth({"B1": -9}, {10: -20}, also=failing({FIRST_TEST_SEED}))
    timed = banning(offset_s=10), banning("B1", offset_s=10)
    result = retiming_study(sumo, *timed, screen=Truth({"B1": -9}, {10: -20}))
    assert result.reasons == {"retiming": "saves", "bans": "failed"}
    assert result.verdict.startswith("Retime. We do not know yet whether bans add to that.")


@pytest.mark.parametrize("noise_pct", [0.02, 0.3, 1])
def test_a_saving_below_the_threshold_is_hardly_ever_advised_however_noisy(noise_pct):
    screen = Truth({"B1": -0.8}, noise_pct=0.01)
    sumos = (Truth({"B1": -0.8}, noise_pct=noise_pct, salt=n) for n in range(25))
    reasons = [study(sumo, screen, ban_threshold_pct=0).reasons["bans"] for sumo in sumos]
    assert reasons.count("saves") <= 1
    if noise_pct < 0.1:
        assert set(reasons) == {"too-small"}


def test_rare_gridlock_is_noticed_as_often_as_the_result_says():
    def noticed(salt):
        def also(plan, seed):
            return 150 * (bool(plan.bans) and hash((salt, seed)) % 1000 < 1000 * RARE_SHARE)

        case = case_of(Truth({"B1": -5}, also=also))
        return rare_lock_ups([case], case.only(banning()), case.only(banning("B1")))

    found = list(map(noticed, range(60)))
    share_pct = 100 * sum(each.is_more_often for each in found) / len(found)
    assert found[0].power_pct > 85
    assert share_pct == pytest.approx(found[0].power_pct, abs=10)


def test_the_verdict_names_rare_gridlock_that_the_test_seeds_missed():
    screen = Truth({"B1": -5}, also=lambda plan, seed: 150 * (bool(plan.bans) and seed % 40 == 0))
    result = study(Truth({"B1": -5}), screen)
    assert "In the queue model the plan locks up on 5 of 200 days, against 0" in result.verdict
    assert "locks up" not in study(Truth({"B1": -5})).verdict


def test_a_saving_that_rests_on_one_lock_up_is_named():
    def also(plan, seed):
        return 200 * (not plan.bans and seed == FIRST_TEST_SEED + 2)

    result = study(Truth({"B1": -3}, also=also), Truth({"B1": -3}), test_seed_count=4)
    assert f"That depends on seed {FIRST_TEST_SEED + 2}, where traffic locked up" in result.verdict


def test_a_luckier_cycle_is_not_credited_to_the_ban_that_came_with_it():
    sumo = Truth({"B1": 0}, {10: -10, 20: -16})
    screen = Truth({"B1": -3}, {10: -10, 20: -10})
    result = retiming_study(sumo, banning(offset_s=10), banning("B1", offset_s=20), screen=screen)
    assert result.findings == {"retiming": "helps", "bans": "no-benefit"}
    assert result.recommended.plan == banning(offset_s=20)


@pytest.mark.parametrize(
    ("timing_pct", "ban_pct", "advice"),
    [
        (-20, -10, "optimized"),
        (-20, -0.4, "retimed"),  # far ahead of PLT, but not of retiming
        (-0.7, -0.7, "optimized"),  # worth having only together
        (-0.2, -0.3, "PLT"),
        (20, -10, "PLT"),  # ahead of a retiming that is worse than nothing
    ],
)
def test_bans_must_beat_retiming_and_the_advice_must_beat_today(timing_pct, ban_pct, advice):
    sumo = Truth({"B1": ban_pct}, {10: timing_pct}, noise_pct=0.03)
    result = retiming_study(sumo, banning(offset_s=10), banning("B1", offset_s=10))
    assert result.of_recommended.label == advice


def test_a_joint_saving_that_neither_step_shows_alone_is_open():
    def also(plan, seed):
        is_retimed_alone = bool(plan.timings) and not plan.bans
        return 9 * (-1) ** seed * is_retimed_alone

    sumo, screen = Truth({"B1": -5}, {10: -5}, also=also), Truth({"B1": -5}, {10: -5})
    timed = banning(offset_s=10), banning("B1", offset_s=10)
    result = retiming_study(sumo, *timed, screen=screen, test_seed_count=4)
    assert (result.recommended.plan, result.finding) == (banning(), "open")
    assert "we do not know yet which of the two does" in result.verdict


def test_bans_over_the_cap_on_distance_are_not_advised_however_much_they_save():
    sumo = Truth({"B1": -20}, {10: -20}, detour_pct=3)
    timed = banning(offset_s=10), banning("B1", offset_s=10)
    result = retiming_study(sumo, *timed, max_added_distance_pct=2)
    assert (result.recommended.bans, result.reasons["bans"]) == ([], "over-cap")
    assert "more than the cap of 2%" in result.verdict


def test_bans_that_nobody_proposed_are_not_studied():
    result = retiming_study(Truth({}, {10: -20}), banning(offset_s=10))
    assert (result.findings["bans"], result.reasons["bans"]) == ("open", "not-studied")
    assert "Bans were not studied" in result.verdict


def day(truths, hours=(250, 250), **values):
    """`truths` are by case. A name of two words is a case of the period that its first names."""
    settings = run_settings(values | {"sumo_budget": 0})
    cases = [
        case_of(truth, None, name, name.split()[0], own_hours, settings)
        for (name, truth), own_hours in zip(truths.items(), hours, strict=True)
    ]
    proposals = {name: ranked_by(truth) for name, truth in truths.items() if " " not in name}
    return study_of(cases, proposals, settings)


def bans_by_case(result):
    return {case.name: junctions_of(case.recommended.plan) for case in result.cases}


def test_a_ban_that_harms_in_the_morning_holds_only_in_the_evening():
    result = day({"AM": Truth({"B1": 6}), "PM": Truth({"B1": -8})})
    assert bans_by_case(result) == {"AM": (), "PM": ("B1",)}
    assert result.recommended.part_time == {"B1": ["PM"]}
    assert result.cases[1].recommended.plan.part_time == banning("B1").bans
    assert result.optimized.change_pct == pytest.approx(-4, abs=0.2)
    assert "1 ban holds only in PM." in result.verdict


def test_a_ban_that_pays_only_by_freeing_its_lane_holds_all_day():
    def keeps_its_lane(plan, seed):
        return 7 * bool(plan.part_time)

    result = day({"AM": Truth({"B1": 1}), "PM": Truth({"B1": -8}, also=keeps_its_lane)})
    assert bans_by_case(result) == {"AM": ("B1",), "PM": ("B1",)}
    assert result.recommended.part_time is None
    assert "In AM it adds time: +1.0%" in result.verdict


@pytest.mark.parametrize(("hours", "bans"), [((100, 900), ["B1"]), ((900, 100), [])])
def test_the_hours_a_year_decide_a_ban_that_must_hold_all_day(hours, bans):
    result = day({"AM": Truth({"B1": 6}), "PM": Truth({"B1": -8})}, hours, all_day_bans=True)
    assert result.recommended.bans == bans
    assert result.of_recommended.change_pct == pytest.approx(-6.6 if bans else 0, abs=0.2)


def test_a_future_year_takes_its_periods_plan_and_has_its_own_finding():
    result = day({"PM": Truth({"B1": -8}), "PM later": Truth({"B1": 3, "C2": -20})})
    assert bans_by_case(result) == {"PM": ("B1",), "PM later": ("B1",)}
    assert [case.alternatives[0].reason for case in result.cases] == ["saves", "worse"]
    assert "In PM later it adds time" in result.verdict


def test_bans_are_credited_only_with_what_they_add_to_their_own_timing():
    def is_unlucky_in_the_selection(plan, seed):
        return 9 * (plan == banning(offset_s=20) and seed < FIRST_TEST_SEED)

    sumo = Truth({"B1": -2}, {10: -3, 20: -8}, noise_pct=0.01, also=is_unlucky_in_the_selection)
    result = retiming_study(sumo, banning(offset_s=10), banning("B1", offset_s=20))
    assert result.bans_beyond_retiming.change_pct == pytest.approx(-7.2, abs=0.1)
    assert "saves a further 2.2%" in result.verdict


def test_the_fixed_bans_are_not_counted_as_the_searchs():
    plans = [banning("B1", "C2"), banning("C2")]
    result = study(Truth({"B1": -5}), proposals=[Proposal("optimized", plans, "bans")], banned="C2")
    assert result.verdict.startswith("Banning left turns at 1 junction cuts")


def test_a_screen_that_fails_on_some_day_gives_no_all_clear():
    result = study(Truth({"B1": -5}), Truth({"B1": -5}, also=failing({3199})))
    assert (result.finding, result.lock_ups) == ("helps", None)


def test_a_failed_retiming_under_bans_that_are_over_the_cap_leaves_both_open():
    class Sumo(Truth):
        def outcome(self, plan, seed):
            if seed == FIRST_TEST_SEED and plan.timings and not plan.bans:
                raise EvaluationError("SUMO crashed.")
            self.detour_pct = 5 * (seed >= FIRST_TEST_SEED)
            return super().outcome(plan, seed)

    truth, timed = ({"B1": -9}, {10: -9}), (banning(offset_s=10), banning("B1", offset_s=10))
    result = retiming_study(Sumo(*truth), *timed, screen=Truth(*truth), max_added_distance_pct=2)
    assert result.reasons == {"retiming": "failed", "bans": "failed"}
