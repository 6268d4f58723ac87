import subprocess
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.analysis.signal_sheet import oversaturation, signal_sheet
from engine.api import evaluate, load_scenario
from engine.errors import CancelledError, EvaluationError
from engine.formats.sumo.crossings import read_conflicts
from engine.formats.sumo.network_reader import parse_net, read_network
from engine.importing.importer import import_scenario
from engine.models import create_model
from engine.models.control import Control
from engine.reports.export import export_run, write_export
from engine.runs.store import Store
from engine.scenario.plan import Plan
from engine.scratch import scratch_folder
from engine.signals.design.designer import Designer
from engine.signals.sites import find_sites
from engine.sumo.building.network_writer import build_net_file
from engine.sumo.programs import program_path, run_netconvert
from tests import sumo_town
from tests.finished_runs import carry_out
from tests.support import FEW_SEEDS, grid, stock_total_s

REDESIGN = {"bans": {"effect": "redesign"}}


def star(arms, one_way=()):
    points = 150 * np.exp(2j * np.pi * np.arange(arms) / arms)
    nodes = "".join(f'<node id="n{n}" x="{p.real}" y="{p.imag}"/>' for n, p in enumerate(points))
    edges = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}" numLanes="2"/>'
        for n in range(arms)
        for a, b in [(f"n{n}", "X"), ("X", f"n{n}")][: 2 - (n in one_way)]
    )
    with scratch_folder() as folder:
        signal = '<node id="X" x="0" y="0" type="traffic_light"/>'
        (folder / "nod.xml").write_text(f"<nodes>{signal}{nodes}</nodes>")
        (folder / "edg.xml").write_text(f"<edges>{edges}</edges>")
        return run_netconvert(["-n", "nod.xml", "-e", "edg.xml"], folder)


NETS = {
    "three arms": lambda: star(3),
    "five arms": lambda: star(5),
    "one-way arms": lambda: star(4, one_way=(0, 1)),
    "crosswalks": lambda: sumo_town.network("--sidewalks.guess", "--crossings.guess"),
    "left-hand": lambda: build_net_file(
        grid(2, lanes=3, left_phasing="protected", driving_side="left").network
    ),
    "berlin": lambda: load_scenario("berlin").source.files["sumo:tools/game/DRT/osm.net.xml"],
}


@cache
def prepared(name):
    net = parse_net(NETS[name](), name)[0]
    network, conflicts = read_network(net, name), read_conflicts(net)
    sites, positions = (
        find_sites(network, conflicts),
        {m: n for n, m in enumerate(network.movements)},
    )
    assert sites
    assert conflicts.crosswalks or name != "crosswalks"
    return network, conflicts, sites, Designer(sites, positions, grid().settings)


@pytest.mark.parametrize("name", NETS)
@settings(max_examples=10, deadline=None)
@given(seed=st.integers(0, 2**31), top_vph=st.sampled_from([0, 150, 600, 3000]))
def test_a_design_is_safe_complete_and_fills_its_cycle(name, seed, top_vph):
    (network, conflicts, sites, designer), random = prepared(name), np.random.RandomState(seed)
    bans = {m.id for m in network.movements.values() if m.turn == "left" and random.rand() < 0.4}
    closed = {path for site in sites.values() for path in site.paths if path.movement in bans}
    flows = (
        top_vph * random.rand(len(network.movements)) * (random.rand(len(network.movements)) < 0.8)
    )
    design = designer.design(flows, closed)
    assert 60 <= design.cycle_s <= 100
    assert np.isfinite(design.figures(flows)).all()
    for signal, timing in design.signals.items():
        phases, site = timing.timing().phases, sites[signal]
        index = {path: own.signal_index for path, own in site.paths.items() if path not in closed}
        assert sum(phase.duration_s for phase in phases) == design.cycle_s
        assert min(timing.greens_s) >= 6
        for own in [*index.values(), *(walk.indices[0] for walk in site.crosswalks)]:
            assert any(phase.state[own] in "Gg" for phase in phases)
        for before, phase in zip(phases[-1:] + phases, phases, strict=False):
            first = {path for path, own in index.items() if phase.state[own] == "G"}
            assert not any(pair <= first for pair in conflicts.foes)
            for walk in site.crosswalks:
                assert phase.state[walk.indices[0]] == "r" or not first & walk.foes
            assert {before.state[n] + phase.state[n] for n in index.values()}.isdisjoint(
                {"Gr", "gr"}
            )


def test_light_turns_are_permitted_and_heavy_ones_protected():
    light, heavy = (
        signal_sheet(grid(2, rate, 10, REDESIGN, lanes=3, left_phasing="protected"), Plan())
        for rate in (10, 200)
    )
    assert {len(each.stages) for each in light.design.signals.values()} == {2}
    assert set(light.movements["phasing"]) == {"", "permitted"}
    assert light.design.cycle_s == 60
    busiest = heavy.movements.query("phasing != '' and flow_vph > 260")
    assert set(busiest["phasing"]) == {"protected"}


def test_a_banned_turns_lane_carries_through_traffic():
    scenario = load_scenario("tang-2x3")
    before, after = (
        signal_sheet(scenario, scenario.plan(bans)).movements.set_index(["signal", "name"])
        for bans in ("none", "B1:EB")
    )
    assert [each["lanes"]["B1", "EB through"] for each in (before, after)] == [2, 3]
    assert ("B1", "EB left") not in after.index


def test_an_oversaturated_junction_gets_the_longest_cycle_and_a_warning():
    assert oversaturation(grid(2, 10, 10, REDESIGN), Plan()) == []
    (warning,) = oversaturation(grid(2, 400, 10, REDESIGN), Plan())
    assert "longest cycle of 100 s: A1, A2, B1, B2" in warning


def test_minimum_greens_that_cannot_fit_name_the_junction():
    scenario = grid(tables={"signals": {"min_green_s": 50}})
    with pytest.raises(EvaluationError, match=r"Junction A1 needs 2 stages.* take 108 s"):
        evaluate(scenario, Plan(), model="signal-sue")


def test_both_simulators_run_the_redesigned_programs():
    # Light traffic waits far less at two stages in 60 s than at four in 90 s.
    for model in ("sumo", "queue"):
        present, redesigned = (
            evaluate(grid(tables=tables, left_phasing="protected"), Plan(), model=model)[1]
            for tables in ({}, REDESIGN)
        )
        assert redesigned.total_travel_time_s < 0.8 * present.total_travel_time_s, model


@pytest.mark.parametrize("name", ["sumo", "queue"])
def test_a_cancel_stops_the_redesign_and_leaves_the_model_usable(name):
    scenario, control = grid(tables=REDESIGN), Control()
    model = create_model(name, scenario)
    control.cancelled.set()
    for plan in (Plan(), scenario.plan("B2")):  # only the first has to find the paths
        with pytest.raises(CancelledError) as raised:
            model.evaluate(plan, 1, control)
        assert "timings" in [frame.name for frame in raised.traceback]
        assert model.evaluate(plan, 1).trips


def test_a_run_splits_its_saving_and_exports_programs_that_sumo_finds_safe(tmp_path):
    scenario = grid(left_phasing="protected", lanes=3)
    run = carry_out(scenario, model="signal-sue", banned="B2", budget=6, sumo_budget=0, **FEW_SEEDS)
    assert run.settings.unit == "movement"
    assert run.result.retiming.change_pct < -10
    assert "on top of redesigning the signals" in run.result.verdict
    write_export(export := export_run(Store(), run), tmp_path)
    assert stock_total_s(tmp_path) == pytest.approx(export.total_travel_time_s)
    assert "B2,NB through,,3," in (tmp_path / "timing.csv").read_text()
    command = [program_path("sumo"), "-c", tmp_path / "plan.sumocfg", "--no-warnings", "false"]
    said = subprocess.run(command, capture_output=True, text=True).stderr
    assert "Missing green phase" in said  # for the banned turns, so warnings are on
    assert "Unsafe" not in said
    assert "Missing yellow" not in said


def test_unused_minimum_greens_do_not_hide_an_overload(tmp_path):
    routes = (
        '<routes><flow id="main" from="WX" to="EF" end="3600" number="1650"/>'
        '<flow id="side" from="NX" to="XS" end="3600" number="10"/></routes>'
    )
    town = import_scenario([sumo_town.write(tmp_path, routes)], "town").with_effect("redesign")
    assert oversaturation(town, Plan())[0].endswith("longest cycle of 100 s: X.")
