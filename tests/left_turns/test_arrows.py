"""Phases that are added and removed: by the safety rules, in SUMO, and back in Synchro."""

from dataclasses import replace

import pytest

from engine.analysis.capacity import present_flows
from engine.api import Plan, evaluate
from engine.importing.importer import import_scenario
from engine.left_turns.inventory import left_turns
from engine.models.edited_network import apply_plan
from engine.network.fixed_time import as_fixed_time
from engine.network.treatments import Treatment
from engine.reports.synchro import synchro_file
from engine.search.treatments.timings import TreatedTimings, arrow_lags
from engine.sumo.scenario_net import retimable_signals
from tests.formats.utdf_rules import FilePlan, broken_rules, cells_of
from tests.support import grid, shared_file
from tests.synchro_town import corridor, imported

LIGHT = ["simulation.recovery_minutes=5", "demand.scale=0.5"]


def with_pockets():
    model = corridor(1, control=3)
    model.approach(1, "NB", (60, 80, 35), 8, pocket=150)
    model.approach(1, "SB", (50, 70, 45), 4, pocket=150)
    return model


def left_of(scenario, left_id):
    return next(each for each in left_turns(scenario) if each.id == left_id)


def plans_for(scenario, left, treatment):
    wanted, flows = {left.movement: treatment}, scenario.built(present_flows)
    return TreatedTimings(scenario, Plan()).plans(Plan(), left.signal, wanted, frozenset(), flows)


def letters(scenario, plan, left):
    """What the left shows in a cycle, and what it shows beside oncoming traffic."""
    timing = next(each for each in plan.timings if each.signal == left.signal)
    needs = scenario.built(retimable_signals).needs[left.signal]
    index, oncoming = min(needs.opposed[left.movement])
    states = [phase.state for phase in as_fixed_time(timing).phases]
    return {s[index] for s in states}, {s[index] for s in states if s[oncoming] in "Gg"}


@pytest.mark.parametrize("treatment", [Treatment.PROTECTED_PERMITTED, Treatment.PROTECTED])
def test_a_new_arrow_runs_in_sumo_and_comes_back_from_synchro(tmp_path, treatment):
    model = with_pockets()
    scenario = imported(model, tmp_path, overrides=LIGHT)
    left = left_of(scenario, "1:NB")
    plans = plans_for(scenario, left, treatment)
    assert False in {arrow_lags(scenario, plan, left) for plan in plans}
    for plan in plans:
        shown, beside_oncoming = letters(scenario, plan, left)
        assert "G" in shown - beside_oncoming
        assert ("g" in beside_oncoming) == (treatment is Treatment.PROTECTED_PERMITTED)
    outcome = evaluate(scenario, plans[0])[1]
    assert (outcome.unfinished, outcome.teleports) == (0, 0)

    written = synchro_file(apply_plan(scenario, plans[0])).data
    before, after = (FilePlan(cells_of(data), "1") for data in (model.text().encode(), written))
    assert list(broken_rules(before, after)) == []
    assert cells_of(written)["Lanes"]["1"]["Phase1"]["NBL"] == "3"
    (path := tmp_path / "again.csv").write_bytes(written)
    again = import_scenario([path], "again")
    treatments = [{each.id: each.treatment for each in left_turns(s)} for s in (scenario, again)]
    assert treatments[1] == treatments[0] | {"1:NB": treatment}


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"yellow_s": 2}, "yellow of under 4 s"),
        ({"red_s": 0}, "of under 1 s"),
        ({"min_green_s": 2}, "of under 5 s"),
        ({"walk_s": 7}, "is no arrow"),
    ],
)
def test_the_checker_refuses_an_unsafe_arrow(tmp_path, changes, fault):
    scenario = imported(with_pockets(), tmp_path)
    (timing,) = plans_for(scenario, left_of(scenario, "1:NB"), Treatment.PROTECTED)[0].timings
    signals = scenario.built(retimable_signals)
    assert not signals.faults(timing, frozenset())
    phases = tuple(replace(p, **changes) if p.number == 3 else p for p in timing.phases)
    assert fault in str(signals.faults(replace(timing, phases=phases), frozenset()))


def test_an_arrow_is_taken_away_only_where_the_user_allows_it(tmp_path):
    strict = imported(corridor(1, control=3), tmp_path)
    assert plans_for(strict, left_of(strict, "1:EB"), Treatment.PERMITTED) == []

    allowing = ["signals.allow_permitted_lefts=true"]
    lenient = imported(corridor(1, control=3), tmp_path, "lenient", overrides=allowing)
    left = left_of(lenient, "1:EB")
    plan = plans_for(lenient, left, Treatment.PERMITTED)[0]
    assert "g" in letters(lenient, plan, left)[1]
    (path := tmp_path / "again.csv").write_bytes(synchro_file(apply_plan(lenient, plan)).data)
    assert left_of(import_scenario([path], "again"), "1:EB").treatment is Treatment.PERMITTED


def test_a_list_of_stages_gets_a_stage_for_the_arrow():
    scenario = grid(lanes=2)
    left = next(each for each in left_turns(scenario) if each.junction == "B1")
    plans = plans_for(scenario, left, Treatment.PROTECTED)
    # One that lagged would trap the opposite left on its yellow.
    assert {arrow_lags(scenario, plan, left) for plan in plans} == {False}
    for plan in plans:
        shown, beside_oncoming = letters(scenario, plan, left)
        assert "G" in shown
        assert not beside_oncoming & set("Gg")
    assert evaluate(scenario, plans[0])[1].unfinished == 0


def test_real_controllers_take_arrows_and_give_them_back(tmp_path):
    path = shared_file("data/utdf/us60-mcdowell-sat.csv")
    scenario = import_scenario([path], "real")
    lefts = [t for t in left_turns(scenario) if t.in_effect is not Treatment.PROTECTED]
    treated = {t.id: plans_for(scenario, t, Treatment.PROTECTED) for t in lefts if t.has_own_lane}
    by_signal = {name.partition(":")[0]: name for name, plans in treated.items() if plans}
    assert len(by_signal) >= 3
    timings = frozenset(
        timing
        for signal, name in by_signal.items()
        for timing in treated[name][0].timings
        if timing.signal == signal
    )
    written = synchro_file(apply_plan(scenario, Plan(timings=timings))).data
    before, after = cells_of(path.read_bytes()), cells_of(written)
    for node in by_signal:
        assert list(broken_rules(FilePlan(before, node), FilePlan(after, node))) == []
    (tmp_path / "again.csv").write_bytes(written)
    again = import_scenario([tmp_path / "again.csv"], "again")
    assert {left_of(again, name).treatment for name in by_signal.values()} == {Treatment.PROTECTED}
