import json
from dataclasses import replace
from functools import cache
from itertools import pairwise, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.api import evaluate, load_scenario
from engine.errors import InputError
from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.models.capacity.constraints import broken_constraints
from engine.models.capacity.model import CapacityModel
from engine.network.elements import MovementId
from engine.reports.export import export_run, write_export
from engine.runs.settings import run_settings
from engine.runs.store import Store
from engine.scenario.plan import LaneLayout, Plan
from engine.search.lanes.designs import measured
from engine.search.lanes.local import LocalSearch, Score
from engine.search.lanes.outlines import Outlines, Sketch
from tests import sumo_town
from tests.finished_runs import carry_out
from tests.support import grid, jobs, stock_total_s

# Table V of Zhao et al.: greens of the approaches, by heading. Its junction 6 is A4, and 27 is D1.
TABLE_V = {
    "A4": {"EB": 39.55, "SB": 39.55, "NB": 72.45},
    "B4": {"EB": 72.44, "SB": 39.56},
    "C4": {"EB": 22.81, "NB": 47.07, "SB": 38.12},
    "D4": {"EB": 72.45, "WB": 39.55, "SB": 39.55},
    "A3": {"WB": 47.07, "EB": 38.12, "NB": 22.81},
    "B3": {"WB": 62.13, "SB": 49.87},
    "C3": {"WB": 49.87, "NB": 62.13},
    "D3": {"WB": 39.56, "SB": 72.44},
    "A2": {"EB": 39.56, "NB": 72.44},
    "B2": {"EB": 49.87, "SB": 62.13},
    "C2": {"EB": 62.13, "NB": 49.87},
    "D2": {"WB": 38.12, "EB": 47.07, "SB": 22.81},
    "A1": {"WB": 72.45, "EB": 39.55, "NB": 39.55},
    "B1": {"WB": 22.81, "NB": 38.12, "SB": 47.07},
    "C1": {"WB": 72.44, "NB": 39.56},
    "D1": {"WB": 39.55, "NB": 39.55, "SB": 72.45},
}


def small(size=2, trips_per_minute=40, pins=(), **network):
    tables = {"candidates": {"grid_corners": True}, "lanes": {"pins": list(pins)}}
    tables["simulation"] = {"recovery_minutes": 30}
    return grid(size, trips_per_minute, 3, tables, mid_block_zones=False, **network)


def lanes_run(scenario, **settings):
    return carry_out(scenario, **{"method": "lanes", "model": None, "confirm": False} | settings)


@cache
def small_model(**network):
    return CapacityModel(small(**network))


def test_a_plan_of_bans_is_stored_as_ever_and_one_with_a_layout_comes_back_whole():
    plain = Plan(frozenset([MovementId("a", "b")]))
    assert plain.to_json() == '{"bans":[["a","b"]]}'
    laid_out = small_model().completed(Plan())
    assert [Plan.from_json(each.to_json()) for each in (plain, laid_out)] == [plain, laid_out]


def test_whole_approaches_in_turn_give_the_papers_conventional_capacity():
    # 0.9 × 3 lanes × 1,800 × 104 / 120 = 4,212 an hour, of the 6,100 that a junction must pass.
    model = CapacityModel(load_scenario("zhao-4x4", ["lanes.left_signals=false"]))
    design = measured(model, "conventional", model.completed(Plan()))
    assert design.reserve_capacity == pytest.approx(4212 / 6100, rel=0.03)
    assert design.mean_distance_m == pytest.approx(3040, rel=0.005)


def test_the_papers_integrated_plan_has_about_its_capacity():
    scenario, lanes = load_scenario("zhao-4x4", ["lanes.left_signals=false"]), {}
    rows = ("A4 B4 C4 D4", "D3 C3 B3 A3", "A2 B2 C2 D2", "D1 C1 B1 A1")
    for street in (*rows, "A1 A2 A3 A4", "B4 B3 B2 B1", "C1 C2 C3 C4", "D4 D3 D2 D1"):
        for a, b in pairwise(street.split()):
            lanes |= {f"{a}-{b}": 6, f"{b}-{a}": 0}
    model = CapacityModel(scenario)
    outline = Plan(
        scenario.plan("A4:EB,D4:SB,D1:WB,A1:NB").bans, LaneLayout(frozenset(lanes.items()))
    )
    plan, links = model.completed(outline), scenario.network.links

    def as_printed(turn):
        link = links[turn.movement.from_link]
        heading = ("NB", "EB", "SB", "WB")[round(link.final_bearing_deg / 90) % 4]
        return turn._replace(green_s=TABLE_V[link.to_junction][heading])

    turns = frozenset(map(as_printed, plan.lanes.turns))
    printed = replace(plan, lanes=replace(plan.lanes, turns=turns))
    assert model.at_capacity(printed).multiplier == pytest.approx(1.029, rel=0.03)


@pytest.mark.parametrize("network", [{}, {"driving_side": "left", "lanes": 3, "u_turns": True}])
@settings(max_examples=12, deadline=None)
@given(data=st.data())
def test_any_possible_outline_is_completed_to_a_plan_that_passes_the_checker(network, data):
    model = small_model(**network)
    space = Outlines(model.problem, "integrated")
    sketch = data.draw(st.sampled_from(space.starts()))
    for change in data.draw(st.lists(st.sampled_from(space.changes()), max_size=25)):
        sketch = onward if space.is_possible(onward := space.changed(sketch, change)) else sketch
    design = measured(model, "integrated", model.completed(space.plan(sketch)))
    assert max(design.junctions.most, design.links.most) == pytest.approx(0.9, abs=0.005)


@pytest.mark.parametrize(
    ("number", "change"),
    [
        ("4", {"counts": frozenset({("A1-B1", 3)})}),
        ("13", {"cycle_s": 500}),
        ("7", {"from_lanes": ()}),
        ("11", {"to_lanes": (7,)}),
        ("12", {"from_lanes": (0,)}),
        ("6", {"from_lanes": (1, 2), "to_lanes": (0, 1)}),
        ("15-16", {"green_s": 0}),
        ("20", {"green_s": 90}),
    ],
)
def test_the_checker_names_what_is_broken(number, change):
    model = small_model()
    plan, problem = model.completed(Plan()), model.problem
    (left,) = (each for each in plan.lanes.turns if each.movement == ("A1w-A1", "A1-A2"))
    if change.keys() <= set(left._fields):
        change = {"turns": plan.lanes.turns - {left} | {left._replace(**change)}}
    broken = replace(plan, lanes=replace(plan.lanes, **change))
    said = broken_constraints(problem.inventory, problem.scenario.settings, broken)
    assert any(each.startswith(f"Constraint {number}:") for each in said), said


def test_the_checker_sees_an_overload():
    model = small_model()
    plan, network = model.completed(Plan()), model.problem.inventory.network
    flows = dict.fromkeys([*network.links, *network.movements], 4000.0)
    said = broken_constraints(model.problem.inventory, model.problem.scenario.settings, plan, flows)
    assert {each.partition(":")[0] for each in said} == {"Constraint 21-23", "Constraint 24"}


def test_the_search_finds_the_optimum_of_an_exhaustive_one():
    arms = ["A1w-A1", "A1s-A1", "B1e-B1", "B1s-B1", "A2w-A2", "A2n-A2", "B2e-B2", "B2n-B2=3"]
    model = CapacityModel(small(pins=arms))
    space = Outlines(model.problem, "integrated")
    space.flippable = []  # which leaves the 625 ways to share out the lanes of four streets

    def score(plans):
        found = (model.evaluate(plan, 1).equilibrium for plan in plans)
        return [Score(each.even_reserve, each.reserve_capacity) for each in found]

    every = (Sketch(each, frozenset()) for each in product(*space.lane_choices))
    reserves = [each.reserve for each in score(map(space.plan, filter(space.is_possible, every)))]
    batches, scores = LocalSearch(space, len(reserves) // 3, 1).run(space.starts()), None
    with pytest.raises(StopIteration) as end:  # noqa: PT012
        while True:
            scores = score(batches.send(scores))
    found = end.value.value[0]
    assert score([space.plan(found)])[0].reserve == pytest.approx(max(reserves))
    assert max(reserves) > 1.05 * reserves[0]


def test_a_run_compares_the_strategies_and_sumo_runs_its_export(tmp_path):
    run = lanes_run(small(3, pins=["A1-B1=3", "C3"]), budget=150, confirm=True, test_seed_count=2)
    designs = {each.strategy: each for each in run.result.designs}
    assert list(designs) == ["conventional", "no-left", "one-way", "integrated"]
    assert run.to_json()["reserve_capacity"] == max(
        each.reserve_capacity for each in designs.values()
    )
    layout = designs["integrated"].plan.lanes
    assert {("A1-B1", 3), ("B1-A1", 1)} <= layout.counts
    assert "C3" not in json.dumps(
        [sorted(layout.counts), [t.movement[0][-2:] for t in layout.turns]]
    )
    assert run.result.left_alone == {"C3": "it is pinned"}
    assert [each.unfinished + each.teleports for each in run.result.comparison] == [0, 0]
    write_export(export_run(Store(), run), tmp_path)
    assert stock_total_s(tmp_path) == pytest.approx(
        run.result.comparison[-1].travel_time_by_seed_s[0]
    )


def test_the_papers_method_bisects_to_a_checked_design():
    options = {"solver": "paper", "generations": 2, "strategy": "conventional"}
    papers = lanes_run(small(trips_per_minute=150), options=options).result
    ours = lanes_run(small(trips_per_minute=150), options={"strategy": "conventional"}).result
    assert 0.1 < papers.reserve_capacity <= ours.reserve_capacity < 1
    assert "too high even for this design. Its bottlenecks: " in ours.warnings[0]


@pytest.mark.parametrize("option", ["--sidewalks.guess", "--lefthand"])
def test_an_imported_network_is_rebuilt_with_its_design(tmp_path, option):
    net = tmp_path / "town.net.xml"
    net.write_bytes(sumo_town.network(option, "--default.lanenumber", "2"))
    scenario = import_scenario([net], "town", (), ImportOptions(300))
    plan = lanes_run(scenario, budget=40).result.designs[-1].plan
    outcome = evaluate(scenario, plan)[1]
    assert (outcome.unfinished, outcome.teleports) == (0, 0)
    assert len(outcome.details.link_vehicles) == len(scenario.network.links)


@pytest.mark.parametrize(
    ("pins", "cause"),
    [
        (["A1-B1=3", "B1-A1=3"], "'A1-B1=3' and 'B1-A1=3' contradict each other"),
        (["A1", "A1-B1=3"], "'A1-B1=3' contradicts 'A1'"),
        (["A1w-A1=0"], "A1w-A1=0 cut off trips"),
        (["A1-B1=9"], "has 4 lanes in all"),
        (["A1-C1"], "names no link or junction"),
        (["A1", "A2", "B1", "B2"], "no junction that can be redesigned. A1: it is pinned"),
    ],
)
def test_pins_that_cannot_hold_are_named(pins, cause):
    with pytest.raises(InputError, match=cause):
        jobs().estimate(small(pins=pins), run_settings({"method": "lanes"}))


def test_a_strategy_whose_minimum_greens_do_not_fit_is_left_out():
    limits = ["network.size=2", "signals.max_cycle_s=60", "signals.min_green_s=12"]
    scenario = load_scenario("zhao-4x4", limits)
    result = carry_out(scenario, method="lanes", model=None, budget=20, confirm=False).result
    assert result.designs[-1].strategy == "integrated"
    assert "There is no conventional design. The minimum greens" in " ".join(result.warnings)
