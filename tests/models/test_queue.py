import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.importing.importer import import_scenario
from engine.models import create_model
from engine.scenario.plan import Plan
from engine.search.bans.space import BanSpace
from engine.search.base import Limits
from engine.sumo.programs import run_netconvert
from tests import sumo_town
from tests.support import grid, scenario_from, shared_file

GRIDS = st.fixed_dictionaries(
    {
        "size": st.tuples(st.integers(3, 4), st.integers(3, 4)),
        "lanes": st.integers(2, 3),
        "block_length_m": st.sampled_from([60, 250]),
        "left_phasing": st.sampled_from(["permitted", "protected"]),
        "u_turns": st.booleans(),
        "driving_side": st.sampled_from(["left", "right"]),
        "removed_half_blocks": st.integers(0, 2),
        "trips_per_minute": st.sampled_from([20, 200, 900]),
    }
)


@settings(max_examples=20)
@given(GRIDS, st.sampled_from([0, 1]), st.sampled_from([0, 30]), st.randoms())
def test_vehicles_are_conserved_and_no_banned_turn_is_used(network, noise, teleport_s, random):
    tables = {"routing": {"noise": noise}, "simulation": {"teleport_after_s": teleport_s}}
    scenario = grid(tables=tables, **network)
    space = BanSpace(scenario, Limits("movement", False))
    plan = space.plan(tuple(random.random() < 0.5 for _ in space.groups))
    outcome = create_model("queue", scenario).evaluate(plan, 1)
    details, trips = outcome.details, scenario.demand.trips(1)

    assert outcome.trips == len(trips)
    is_banned = [movement in plan.bans for movement in scenario.network.movements]
    assert outcome.banned_turn_uses == details.movement_vehicles[is_banned].sum() == 0
    # Each entry into a link is a turn or a departure, and only unfinished trips may not depart.
    departures = details.link_vehicles.sum() - details.movement_vehicles.sum()
    assert outcome.trips - outcome.unfinished <= departures <= outcome.trips
    assert (details.trip_time_s > 0).all()
    assert details.trip_time_s.sum() == pytest.approx(outcome.total_travel_time_s, rel=1e-4)
    if network["trips_per_minute"] == 20:
        assert outcome.unfinished == 0


def test_a_seed_fixes_the_outcome():
    scenario = grid(tables={"routing": {"noise": 0.5}})
    model = create_model("queue", scenario)
    first, other, again = (model.evaluate(Plan(), seed) for seed in (1, 2, 1))
    assert first == again == create_model("queue", scenario).evaluate(Plan(), 1) != other


def both(scenario, bans):
    return [
        create_model(name, scenario).evaluate(scenario.plan(bans), 1) for name in ("queue", "sumo")
    ]


def test_it_fills_the_same_outcome_as_sumo():
    ours, sumos = both(grid(4, 160, 8), "B2,C3")
    assert ours.trips == sumos.trips
    assert ours.total_travel_time_s == pytest.approx(sumos.total_travel_time_s, rel=0.06)
    assert ours.total_distance_m == pytest.approx(sumos.total_distance_m, rel=0.02)
    own = ours.details.arrays()
    del own["link_entry_wait_s"]  # which SUMO does not record
    for name, figures in own.items():
        assert np.corrcoef(figures, getattr(sumos.details, name))[0, 1] > 0.6, name


def test_buses_keep_their_stops(tmp_path):
    routes = (
        '<routes><vType id="bus" vClass="bus"/>'
        '<trip id="t" type="bus" depart="0" from="WX" to="EF">'
        '<stop lane="SL_0" endPos="100" duration="200"/></trip></routes>'
    )
    ours, sumos = both(import_scenario([sumo_town.write(tmp_path, routes)], "town"), "none")
    assert ours.total_distance_m == pytest.approx(sumos.total_distance_m, rel=0.03)
    assert ours.total_travel_time_s == pytest.approx(sumos.total_travel_time_s, rel=0.1)


def side_road(tmp_path, piece_m, flows):
    """A major road from `a` to `d` with a piece of `piece_m` in it, and a minor road from `s`."""
    places = {"a": (0, 0), "b": (300, 0), "c": (300 + piece_m, 0), "d": (700, 0), "s": (300, -200)}
    nodes = "".join(f'<node id="{n}" x="{x}" y="{y}"/>' for n, (x, y) in places.items())
    edges = "".join(
        f'<edge id="{e}" from="{e[0]}" to="{e[1]}" priority="{1 + (e != "sb")}" speed="13"/>'
        for e in ("ab", "bc", "cd", "sb")
    )
    (tmp_path / "n.xml").write_text(f"<nodes>{nodes}</nodes>")
    (tmp_path / "e.xml").write_text(f"<edges>{edges}</edges>")
    routes = "".join(
        f'<flow id="{link}" from="{link}" to="cd" end="1800" period="{period}"/>'
        for link, period in flows.items()
    )
    files = {
        "net": run_netconvert(["-n", "n.xml", "-e", "e.xml"], tmp_path),
        "routes": f"<routes>{routes}</routes>".encode(),
    }
    document = {
        "network": {"kind": "sumo", "file": "net"},
        "demand": {"kind": "files", "files": ["routes"]},
    }
    scenario = scenario_from(document, files)
    details = create_model("queue", scenario).evaluate(Plan(), 1).details
    mean_delays_s = details.link_delay_s / np.maximum(details.link_vehicles, 1)
    return dict(zip(scenario.network.links, mean_delays_s, strict=True))


def test_a_very_short_link_is_no_bottleneck(tmp_path):
    assert side_road(tmp_path, 5, {"ab": 2})["ab"] == pytest.approx(
        side_road(tmp_path, 200, {"ab": 2})["ab"], abs=0.2
    )


def test_the_minor_road_gives_way(tmp_path):
    alone = side_road(tmp_path, 200, {"sb": 20})
    together = side_road(tmp_path, 200, {"sb": 20, "ab": "exp(0.2)"})
    assert together["sb"] > alone["sb"] + 3
    assert together["ab"] < side_road(tmp_path, 200, {"ab": "exp(0.2)"})["ab"] + 0.5


@pytest.mark.parametrize(
    "config", ["cologne8/cologne8", "ingolstadt7/ingolstadt7", "bologna-acosta/run"]
)
def test_real_cities(config):
    scenario = import_scenario([shared_file(f"data/sumo/{config}.sumocfg")], "city")
    model = create_model("queue", scenario)
    before, after = (model.evaluate(scenario.plan(bans), 1) for bans in ("none", "all"))
    assert before.trips == round(scenario.demand.mean_trip_count)
    assert before.unfinished < 0.07 * before.trips  # as in SUMO, some are under way at the end
    assert after.banned_turn_uses == 0
    assert after.total_distance_m != before.total_distance_m
