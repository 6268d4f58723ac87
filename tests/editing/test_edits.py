"""Changing an alternative by hand. Each edit is made, or refused with its rule."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from dashboard.panels.edited_view import EditedView, alternatives, edits_text
from engine.api import InputError, Plan, get_run, load_scenario
from engine.editing.capacity import network_figures
from engine.runs.jobs import worker
from engine.workspace import Edit, JunctionInCase, Kind, actions_of, summary_of
from tests.synchro_town import corridor, imported, imported_day

pytestmark = pytest.mark.usefixtures("served")


def edited(*edits, scenario="model", **query):
    return EditedView({"scenario": scenario, "edits": ",".join(edits)} | query)


def junction_of(view, name="1"):
    return JunctionInCase(view.alternative, view.case, name)


def splits_of(view):
    return {each.number: each.split_s for each in junction_of(view).editable_timing().splits}


def lane_group(view, name):
    groups = junction_of(view).figures.lane_groups
    (found,) = (each for each in groups if f"{each.approach} {each.turns}" == name)
    return found


@pytest.fixture
def street(tmp_path):
    """Its cycle is 80 s. Main St has phases 1, 2, 5 and 6, and Oak Ave has 4 and 8."""
    return imported(corridor(), tmp_path)


def test_a_split_is_taken_from_its_ring_and_the_capacity_follows(street):
    before, after = edited(), edited("split~1~5~22~")
    assert splits_of(before) == {1: 15, 2: 35, 4: 30, 5: 18, 6: 32, 8: 30}
    assert splits_of(after) == {1: 15, 2: 35, 4: 30, 5: 22, 6: 28, 8: 30}
    assert after.steps[0].sentence.endswith("split 5 of 22 s (phase 6 now has 28 s)")
    old, new = (lane_group(view, "EB L") for view in (before, after))
    assert new.capacity_vph - old.capacity_vph == pytest.approx(
        old.saturation_vph * 4 / 80, rel=0.01
    )
    assert new.delay_s < old.delay_s


@pytest.mark.parametrize(
    ("edit", "rule"),
    [
        ("split~1~4~12~", "Phase 4 needs a split of at least 23 s"),
        ("split~1~2~70~", "The rings must meet at each barrier"),
        ("split~1~3~20~", "no phase 3"),
        ("cycle~1~~45~", "need a cycle of at least"),
        ("cycle~1~~400~", "rules allow cycles of"),
        ("cycle~1~~nan~", "should be a number"),
        ("offset~1~~80~", "under 80 s"),
        ("left~1~NBL~protected~*", "lane for the turn alone"),
        ("left~1~EBL~permitted~*", "keeps the protection that it has today"),
        ("left~1~EBT~banned~*", "EBT is no left turn"),
        ("left~1~NBL~banned~*", r"no route from Oak Ave \(northbound\) to Main St \(westbound\)"),
        ("volume~1~EBL~-5~", "from 0 to"),
        ("ban~1~~Open~*", "either banned or open"),
        ("cycle~77~~90~", "no junction '77'"),
    ],
)
def test_an_unsafe_entry_is_refused_with_its_rule_and_changes_nothing(street, edit, rule):
    view = edited("offset~2~~7~", edit)
    assert [bool(step.refusal) for step in view.steps] == [False, True]
    with pytest.raises(InputError, match=rule):
        raise InputError(view.steps[1].refusal)
    assert view.plan == edited("offset~2~~7~").plan != Plan()


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["cycle", "offset", "split"]), st.integers(1, 8), st.integers(0, 130)
        ),
        max_size=5,
    )
)
def test_no_series_of_entries_cuts_a_walk_or_pulls_the_rings_apart(street, entries):
    view = edited(*(f"{kind}~1~{phase}~{value}~" for kind, phase, value in entries))
    splits, cycle_s = splits_of(view), junction_of(view).editable_timing().cycle_s
    assert splits[1] + splits[2] == pytest.approx(splits[5] + splits[6])
    assert splits[4] == pytest.approx(splits[8])
    assert splits[1] + splits[2] + splits[4] == pytest.approx(cycle_s)
    walk_s, clearance_s, change_s, left_green_s = 7, 11, 5, 5  # as in the file
    assert min(splits[n] for n in (2, 4, 6, 8)) >= walk_s + clearance_s + change_s
    assert min(splits[1], splits[5]) >= left_green_s + change_s


def test_an_offset_moves_the_delay_and_a_junction_has_the_figures_of_the_network(street):
    views = [edited(f"offset~2~~{offset_s}~") for offset_s in (5, 45)]
    assert lane_group(views[0], "WB TR").delay_s != pytest.approx(
        lane_group(views[1], "WB TR").delay_s, abs=2
    )
    whole = network_figures(views[0].scenario, views[0].plan).lane_groups
    junction = junction_of(views[0])
    assert [g.delay_s for g in junction.figures.lane_groups] == pytest.approx(
        [g.delay_s for g in whole if g.junction == junction.id]
    )


def test_a_ban_at_one_hour_moves_its_drivers_and_is_saved_with_its_hours():
    imported_day()
    view = edited("left~2~SBL~banned~PM", "left~3~NBL~protected~*", scenario="town", case="PM")
    assert [each.sentence for each in actions_of(view.alternative)] == [
        "Main St & Elm Ave: ban the southbound left, from 4 to 6 PM.",
        "Main St & Pine Ave: allow the northbound left only on a green arrow (protected-only), "
        "all day.",
    ]
    assert not view.alternative.plans["AM"].bans
    at_the_ban, upstream = junction_of(view, "2"), junction_of(view, "5")
    assert at_the_ban.flows[at_the_ban.turns["SBL"]].volume_vph == 0
    round_the_block = upstream.turns["SBL"]
    assert (
        upstream.flows[round_the_block].volume_vph
        > upstream.flows_with_no_ban[round_the_block].volume_vph
    )
    saved = EditedView({"saved": alternatives().save(view.alternative, "Mine")}).alternative
    assert (saved.name, saved.plans) == ("Mine", view.alternative.plans)
    assert actions_of(saved) == actions_of(view.alternative)


def test_a_volume_becomes_a_case_whose_trips_have_it(street):
    view = edited("volume~1~EBL~200~", "offset~1~~9~")
    assert lane_group(view, "EB L").flow.volume_vph == 200
    name, edits = alternatives().save_volumes(view.alternative, "", "Market day")
    busy = edited(edits_text(edits), scenario=name, case="Market day")
    assert lane_group(busy, "EB L").flow.volume_vph == pytest.approx(200, abs=2)
    assert lane_group(busy, "WB L").flow.volume_vph == pytest.approx(40, abs=2)
    assert busy.plan == view.plan
    added = busy.scenario.demand.mean_trip_count - load_scenario(name).demand.mean_trip_count
    assert added == pytest.approx(140, abs=70)  # some of them come from other turns' trips


def test_retiming_keeps_what_was_timed_by_hand(tmp_path, monkeypatch):
    monkeypatch.setattr("engine.editing.retiming_around.EVALUATIONS", 60)
    imported(corridor(3), tmp_path)
    view = edited("cycle~1~~70~")
    edit = alternatives().retime_around(view.alternative, "", lambda _: None)
    retimed = edited("cycle~1~~70~", edits_text([edit]))
    assert view.plan.timings < retimed.plan.timings
    assert junction_of(retimed, "2").editable_timing().cycle_s == 70


def test_sumo_tests_a_bad_alternative_as_a_run_would(tmp_path):
    imported(corridor(1), tmp_path, overrides=["simulation.recovery_minutes=5"])
    view = edited("cycle~1~~120~", "split~1~4~75~")
    run_id = alternatives().test(view.alternative, "Side street first")
    worker.work()
    result = get_run(run_id).result
    assert result.optimized.plan == view.plan
    assert result.optimized.change_pct_ci95[0] > 0
    assert (result.finding, result.of_recommended.label) == ("no-benefit", "PLT")
    assert alternatives().in_sumo(view.alternative, "").seeds == list(result.optimized.seeds)


def test_any_text_survives_a_link(street):
    edit = Edit(Kind.CYCLE, "a~b,c%", "", "90", "")
    assert [step.edit for step in edited(edits_text([edit])).steps] == [edit]
    with pytest.raises(InputError, match="Was it copied whole"):
        edited("cycle~1~~9")
    with pytest.raises(InputError, match="no saved plan"):
        edited(plan="saved:")


def test_saving_volumes_keeps_an_arrows_hours_and_what_was_timed_by_hand():
    imported_day()
    edits = ("left~3~NBL~protected~PM", "offset~1~~9~PM", "volume~1~EBL~120~PM")
    view = edited(*edits, scenario="town", case="PM")
    name, kept = alternatives().save_volumes(view.alternative, "PM", "Busy")
    reopened = edited(edits_text(kept), scenario=name, case="Busy").alternative
    assert [action.hours for action in actions_of(reopened)] == ["from 4 to 6 PM"]
    assert reopened.timed_by_hand == view.alternative.timed_by_hand != set()


def test_less_protection_is_not_called_protecting(tmp_path):
    imported(corridor(1), tmp_path, overrides=["signals.allow_permitted_lefts=true"])
    alternative = edited("left~1~EBL~protected-permitted~*").alternative
    (action,) = actions_of(alternative)
    assert action.what.startswith("Let the eastbound left also go without the green arrow")
    assert summary_of(alternative, [action]).startswith("Give less protection to 1 left turn")
