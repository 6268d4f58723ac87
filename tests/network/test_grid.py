from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import SettingsError
from engine.network.elements import CAR, MovementId, Turn
from engine.network.grid import build_grid, junction_name
from engine.network.grid_settings import GridSettings
from engine.network.turn_graph import Journey, TurnGraph


def turns_from(network, link):
    return {
        movement.turn: (movement.id.to_link, [c.from_lane for c in movement.connections])
        for movement in network.movements.values()
        if movement.id.from_link == link
    }


def letters(network, from_link, to_link):
    connection = network.movements[MovementId(from_link, to_link)].connections[0]
    phases = network.signals[connection.signal].phases
    return "".join(phase.state[connection.signal_index] for phase in phases)


def test_the_default_is_the_papers_grid():
    grid = build_grid(GridSettings())
    assert len(grid.network.signals) == 64
    assert len(grid.zones) == 144
    assert sum(zone.is_mid_block for zone in grid.zones) == 112
    assert grid.corners == {"A1", "A8", "H1", "H8"}
    assert [phase.duration_s for phase in grid.network.signals["D4"].phases] == [42, 3, 42, 3]


def test_junctions_are_named_like_a_chessboard():
    junctions = build_grid(GridSettings(size=(4, 2), block_length_m=100)).network.junctions
    assert [(junctions[j].x_m, junctions[j].y_m) for j in ("A1", "B1", "D2")] == [
        (0, 0),
        (100, 0),
        (300, 100),
    ]
    assert "A3" not in junctions
    assert [junction_name((column, 0)) for column in (25, 26, 27)] == ["Z1", "AA1", "AB1"]


@pytest.mark.parametrize(("side", "across", "kerb"), [("right", "B3", "B1"), ("left", "B1", "B3")])
def test_the_turn_across_traffic_shares_the_inner_lane(side, across, kerb):
    network = build_grid(GridSettings(size=3, driving_side=side)).network
    assert turns_from(network, "A2-B2") == {
        Turn.LEFT: (f"B2-{across}", [1]),
        Turn.THROUGH: ("B2-C2", [0, 1]),
        Turn.RIGHT: (f"B2-{kerb}", [0]),
    }
    assert letters(network, "A2-B2", f"B2-{across}") == "rrgy"


def test_protected_left_turns_have_their_own_lane_and_phase():
    network = build_grid(GridSettings(size=3, lanes=3, left_phasing="protected")).network
    assert turns_from(network, "A2-B2")[Turn.THROUGH][1] == [0, 1]
    assert turns_from(network, "A2-B2")[Turn.LEFT][1] == [2]
    assert letters(network, "A2-B2", "B2-B3") == "rrrrrrGy"
    assert letters(network, "C2-B2", "B2-A2") == "rrrrGyrr"


def test_u_turns_exist_only_when_asked_for():
    assert Turn.U_TURN not in turns_from(build_grid(GridSettings(size=3)).network, "A2-B2")
    network = build_grid(GridSettings(size=3, u_turns=True)).network
    assert turns_from(network, "A2-B2")[Turn.U_TURN] == ("B2-A2", [1])


@pytest.mark.parametrize(("off", "left"), [("peripheral_zones", 12), ("mid_block_zones", 12)])
def test_either_kind_of_zone_can_be_left_out(off, left):
    zones = build_grid(GridSettings(size=3, **{off: False})).zones
    assert len(zones) == left
    assert {zone.is_mid_block for zone in zones} == {off == "peripheral_zones"}


@given(
    st.integers(3, 5),
    st.integers(3, 5),
    st.integers(0, 3),
    st.integers(0, 99),
    st.sampled_from(["permitted", "protected"]),
)
def test_removing_half_blocks_keeps_every_zone_and_trip(columns, rows, removed, seed, phasing):
    settings = GridSettings(
        size=(columns, rows), removed_half_blocks=removed, removal_seed=seed, left_phasing=phasing
    )
    grid = build_grid(settings)
    assert len(grid.zones) == 2 * columns * rows + columns + rows
    assert sum(link.length_m == 125 for link in grid.network.links.values()) == 2 * removed
    journeys = [Journey(CAR, *pair) for pair in permutations(grid.zones, 2)]
    assert TurnGraph(grid.network, journeys).connects_all()
    for signal in grid.network.signals.values():
        assert sum(phase.duration_s for phase in signal.phases) == 90
    for movement in grid.network.movements.values():
        assert not movement.is_signalized or "g" in letters(grid.network, *movement.id).lower()


def test_removing_too_many_says_how_many_could_go():
    with pytest.raises(SettingsError, match=r"removed_half_blocks: only \d could be removed"):
        build_grid(GridSettings(size=3, removed_half_blocks=20))
