import random
from itertools import pairwise, product

import pytest

from engine.api import evaluate
from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.importing.osm import converter as osm
from tests.formats.osm_maps import SIGNAL, Built, crossroads, document, node, restriction, way

ALL_EXITS = {"-12", "-13", "-14"}
VEHICLES = {"passenger", "bus", "taxi", "truck", "bicycle"}


@pytest.mark.parametrize(
    ("tags", "barred"),
    [
        ("restriction=no_left_turn", VEHICLES),
        ("restriction:hgv=no_left_turn", {"truck"}),
        ("type=restriction:hgv, restriction=no_left_turn", {"truck"}),
        ("restriction:bus=no_left_turn", {"bus"}),
        ("restriction:motorcar=no_left_turn", {"passenger", "taxi"}),
        ("restriction:motor_vehicle=no_left_turn", VEHICLES - {"bicycle"}),
        ("restriction=no_left_turn, except=psv", VEHICLES - {"bus", "taxi"}),
        ("restriction=no_left_turn, except=bicycle; motorcar", {"bus", "truck"}),
        ("restriction=no_left_turn, restriction:bus=none", VEHICLES - {"bus"}),
        ("restriction=no_left_turn, restriction:bicycle=give_way", VEHICLES - {"bicycle"}),
        ("restriction:conditional=no_left_turn @ (24/7)", VEHICLES),
    ],
)
def test_a_restriction_binds_only_its_vehicles(tmp_path, tags, barred):
    built = Built(tmp_path, crossroads(restriction(11, 1, 12, tags)))
    assert {each for each in VEHICLES if "-12" not in built.exits("11", each)} == barred
    assert built.exits("14") == {"-11", "-12", "-13"}
    assert "1 kept" in built.notes
    assert not built.not_honoured
    assert built.net.find("edge[@function='internal']") is not None
    assert [each.get("type") for each in built.net.findall("tlLogic")] == ["static"]


@pytest.mark.parametrize(
    ("tags", "lost"),
    [
        ("restriction=no_left_turn, hour_on=07:30, hour_off=09:30", "part-time"),
        ("restriction=no_left_turn, day_on=Monday, day_off=Friday", "part-time"),
        ("restriction:conditional=no_left_turn @ (Mo-Fr 07:00-09:00)", "part-time"),
        ("restriction:hgv:conditional=only_left_turn @ (22:00-06:00)", "part-time"),
        ("restriction=no_left_turn, opening_hours=Mo-Fr 07:00-09:00", "part-time"),
        ("restriction=no_left_trun", "wrongly mapped"),
        ("restriction=no_left_turn_on_red", None),
        ("type=restriction:on_red, restriction:on_red=no_left_turn", None),
        ("restriction:conditional=no_right_turn_on_red @ (07:00-19:00)", None),
    ],
)
def test_turns_that_stay_open(tmp_path, tags, lost):
    built = Built(tmp_path, crossroads(restriction(11, 1, 12, tags)))
    assert built.exits("11") == ALL_EXITS
    assert built.not_honoured == ([f"1 {lost} turn restriction"] if lost else [])
    assert "kept" not in built.notes
    assert ("on red only" in built.notes) == (not lost)


def test_a_part_time_exception_is_named(tmp_path):
    rule = restriction(11, 1, 12, "restriction=no_left_turn, except:conditional=bus @ (Su)")
    built = Built(tmp_path, crossroads(rule))
    assert built.exits("11", "bus") == {"-13", "-14"}
    assert built.not_honoured == ["1 part-time turn restriction"]


def test_only_with_an_exception(tmp_path):
    rule = restriction(11, 1, 13, "restriction=only_straight_on, except=bus")
    built = Built(tmp_path, crossroads(rule))
    assert (built.exits("11"), built.exits("11", "bus")) == ({"-13"}, ALL_EXITS)


def test_only_into_a_street_that_is_left_out(tmp_path):
    rule = restriction(11, 1, 14, "restriction=only_right_turn")
    assert Built(tmp_path, crossroads(rule, south="highway=service")).exits("11") == set()


def test_no_entry_and_no_exit(tmp_path):
    no_entry = restriction([11, 13], 1, 12, "restriction=no_entry")
    no_exit = restriction(14, 1, [11, 13], "restriction=no_exit", name=2)
    built = Built(tmp_path, crossroads(no_entry, no_exit))
    assert [built.exits(link) for link in ("11", "13", "14")] == [
        {"-13", "-14"},
        {"-11", "-14"},
        {"-12"},
    ]


def test_no_entry_in_the_middle_of_a_street(tmp_path):
    beyond = node(2, -400, 0), way(21, [2, 11]), restriction(21, 11, 11, "restriction=no_entry")
    built = Built(tmp_path, crossroads(*beyond))
    assert "11" not in built.exits("21")
    assert built.exits("-11") == {"-21"}
    assert "1 kept" in built.notes


def test_a_way_that_runs_on_past_the_via(tmp_path):
    places = {1: (0, 0), 2: (-200, 0), 3: (200, 0), 4: (0, 200)}
    nodes = (node(name, *at) for name, at in places.items())
    rule = restriction(11, 1, 12, "restriction=no_left_turn")
    built = Built(tmp_path, document(*nodes, way(11, [2, 1, 3]), way(12, [1, 4]), rule))
    assert (built.exits("11#0"), built.exits("-11#1")) == ({"11#1"}, {"-11#0", "12"})


def test_members_that_do_not_meet_or_are_missing(tmp_path):
    rules = (
        restriction(11, 13, 12, "restriction=only_left_turn", name=7),
        restriction(11, 1, 99, "restriction=only_left_turn", name=8),
    )
    built = Built(tmp_path, crossroads(*rules))
    assert built.exits("11") == ALL_EXITS
    assert "1 partly outside the extract; 1 not applied, being wrongly mapped (relation 7)" in (
        built.notes
    )


def divided_street(median_m, *rules, split=False):
    """Eastbound 12 and 13 cross node 1, westbound 17 and 18 node 6. Way 15, 16, 14 runs north."""
    places = {2: (-200, 0), 3: (200, 0), 5: (0, -200), 9: (0, median_m / 2)}
    places |= {7: (200, median_m), 8: (-200, median_m), 4: (0, median_m + 200)}
    one_way = {12: [2, 1], 13: [1, 3], 17: [7, 6], 18: [6, 8]}
    two_way = {15: [5, 1], 14: [6, 4]} | ({16: [1, 9], 19: [6, 9]} if split else {16: [1, 6]})
    return document(
        node(1, 0, 0, SIGNAL),
        node(6, 0, median_m, SIGNAL),
        *(node(name, *at) for name, at in places.items()),
        *(way(name, nodes, "oneway=yes, lanes=2") for name, nodes in one_way.items()),
        *(way(name, nodes) for name, nodes in two_way.items()),
        *rules,
    )


def crosses(built, start, end, vehicle="passenger"):
    return built.can_drive([start, end], vehicle) or built.can_drive([start, "16", end], vehicle)


@pytest.mark.parametrize("side", ["right", "left"])
@pytest.mark.parametrize("median_m", [8, 30, 150])
@pytest.mark.parametrize("via", [[16], [19, 16]])
def test_a_restriction_through_ways_bars_nobody_else(tmp_path, median_m, via, side):
    rule = restriction(12, via, 14, "restriction=no_left_turn, except=bus")
    built = Built(tmp_path, divided_street(median_m, rule, split=len(via) > 1), side)
    assert not crosses(built, "12", "14")
    assert crosses(built, "12", "14", "bus")
    assert crosses(built, "15", "14")
    assert crosses(built, "15", "18")
    assert crosses(built, "12", "18") or median_m < 150  # in one junction, it is a U-turn
    assert "1 kept" in built.notes
    assert ("1 twin link" in built.notes) == (median_m == 150)


@pytest.mark.parametrize("median_m", [8, 30, 150])
def test_only_through_a_way(tmp_path, median_m):
    rule = restriction(15, [16], 18, "restriction=only_left_turn")
    built = Built(tmp_path, divided_street(median_m, rule))
    assert [crosses(built, "15", end) for end in ("18", "14", "13")] == [True, False, False]
    assert crosses(built, "12", "14")


def test_restrictions_that_leave_no_way_on_close_the_first_turn(tmp_path):
    rules = (
        restriction(12, [16], 14, "restriction=no_left_turn"),
        restriction(12, [16], 18, "restriction=no_u_turn", name=2),
    )
    built = Built(tmp_path, divided_street(30, *rules))
    assert (built.exits("12"), built.exits("16")) == ({"13", "-15"}, {"14", "18"})
    assert "2 kept" in built.notes


def test_kept_is_checked_on_the_built_network(tmp_path, monkeypatch):
    monkeypatch.setattr(osm, "shortened", lambda *_: {})
    rule = restriction(12, [16], 14, "restriction=no_left_turn")
    built = Built(tmp_path, divided_street(150, rule))
    assert "kept" not in built.notes
    assert built.not_honoured == ["1 turn restriction that could not be built"]


def test_sumo_runs_on_twin_links(tmp_path):
    rule = restriction(12, [16], 14, "restriction=no_left_turn")
    (tmp_path / "map.osm").write_bytes(divided_street(150, rule))
    options = ImportOptions(random_trips_per_hour=100)
    scenario = import_scenario([tmp_path / "map.osm"], "twins", (), options)
    assert "16~1" in scenario.network.links
    assert evaluate(scenario, scenario.plan("none"))[1].trips > 50


@pytest.mark.parametrize("seed", range(4))
def test_overlapping_restrictions_leave_exactly_the_lawful_routes(tmp_path, seed):
    """Every route of up to five links in a grid, against the rules as the wiki words them."""
    places = {10 * x + y: (150 * x, 150 * y) for x, y in product(range(1, 4), repeat=2)}
    streets = [(a, b) for a in places for b in (a + 1, a + 10) if b in places]
    spurs = {100 + a: (150 * (a // 10) + 50, 150 * (a % 10) + 50) for a in (11, 13, 31, 33)}
    streets += [(name - 100, name) for name in spurs]  # so that corners stay junctions
    link = {pair: f"{pair[0]}{pair[1]}" for pair in streets}
    link |= {(b, a): f"-{name}" for (a, b), name in link.items()}
    walks = [pair for pair in link if pair[0] in places]
    for walk in walks:
        if len(walk) < 6:
            walks += [(*walk, b) for a, b in link if a == walk[-1] and b != walk[-2]]
    draw = random.Random(seed)
    simple = [walk for walk in walks if 2 < len(set(walk)) == len(walk) < 6]
    rules = [(draw.choice(["no", "no", "no", "only"]), each) for each in draw.sample(simple, 14)]

    def relation(number, kind, walk):
        ways = [link[pair].lstrip("-") for pair in pairwise(walk)]
        return restriction(
            ways[0], ways[1:-1] or walk[1], ways[-1], f"restriction={kind}_straight_on", number
        )

    def is_lawful(walk):
        for (kind, rule), at in product(rules, range(len(walk))):
            part = walk[at : at + len(rule)]
            if kind == "no" and part == rule:
                return False
            if kind == "only" and part[:2] == rule[:2] and part != rule[: len(part)]:
                return False
        return True

    def leads_out(walk):
        """A route is judged if it ends on a spur, since a turn that leads nowhere is closed."""
        return walk[-1] in spurs and walk[1] not in spurs

    parts = [node(name, *at) for name, at in (places | spurs).items()]
    parts += [way(link[pair], pair) for pair in streets]
    parts += [relation(number, *rule) for number, rule in enumerate(rules, 1)]
    built = Built(tmp_path, document(*parts))
    routes = {
        (start, *walk): [link[pair] for pair in pairwise((start, *walk))]
        for walk in filter(leads_out, walks)
        if (start := walk[0] + 100) in spurs
    }
    driven = {walk for walk, route in routes.items() if built.can_drive(route)}
    assert driven == set(filter(is_lawful, routes))
    assert 0 < len(driven) < len(routes)
    assert not built.not_honoured
