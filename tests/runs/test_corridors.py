"""U-turns as detours, study areas, and the way back to Synchro."""

import pytest

from engine.api import InputError, Plan, evaluate, load_scenario
from engine.area.cutting import save_area
from engine.demand.fit import expected_fit
from engine.importing.importer import import_scenario
from engine.models.edited_network import apply_plan
from engine.network.elements import Turn
from engine.network.fixed_time import as_fixed_time
from engine.reports.export import export_run
from engine.reports.synchro import synchro_file
from engine.runs.store import Store
from tests.finished_runs import carry_out
from tests.support import FEW_SEEDS, TINY, grid, install
from tests.synchro_town import corridor, imported, smalltown, turn

LIGHT = ["demand.scale=0.3", "simulation.recovery_minutes=5"]


def ban(scenario, *nodes):
    return Plan(frozenset({turn(scenario, *nodes).id}))


def u_turns_made(scenario, plan):
    outcome = evaluate(scenario, plan)[1]
    assert (outcome.unfinished, outcome.banned_turn_uses) == (0, 0)
    made = zip(scenario.network.movements.values(), outcome.details.movement_vehicles, strict=True)
    return {each.junction: int(count) for each, count in made if each.turn is Turn.U_TURN and count}


def test_with_no_detour_a_run_says_so_and_still_retimes(tmp_path):
    run = carry_out(
        imported(corridor(), tmp_path, overrides=LIGHT),
        retime=True,
        model="queue",
        budget=150,
        **FEW_SEEDS,
    )
    assert "No detour exists for 2 of 2 candidates" in " ".join(run.result.warnings)
    assert run.result.retimed.change_pct < 0
    assert run.to_json()["fit"]["model"] == "sumo"


def test_a_banned_left_turns_round_at_the_next_junction(tmp_path):
    scenario = imported(corridor(), tmp_path, u_turns="2")
    assert u_turns_made(scenario, Plan()) == {}
    assert u_turns_made(scenario, ban(scenario, 90, 1, 21)) == {"2": pytest.approx(60, abs=4)}


def test_a_side_streets_left_goes_right_and_then_through_a_median_opening(tmp_path):
    scenario = imported(corridor(1), tmp_path, median_openings="Main St")
    assert u_turns_made(scenario, Plan()) == {}
    assert u_turns_made(scenario, ban(scenario, 11, 1, 90)) == {"1_91+U1": pytest.approx(25, abs=3)}


def test_a_narrow_street_gets_no_u_turn(tmp_path):
    scenario = imported(corridor(median=0), tmp_path, u_turns="all", median_openings="all")
    assert Turn.U_TURN not in {each.turn for each in scenario.network.movements.values()}
    assert "too narrow" in " ".join(scenario.notes)


def counted_vph(scenario):
    return {
        (row.junction, row.movement): row.counted_vph
        for row in expected_fit(scenario.demand).counts
    }


def imported_again(data, folder):
    (path := folder / "again.csv").write_bytes(data)
    return import_scenario([path], "again")


def test_with_no_plan_the_file_comes_back_byte_for_byte(tmp_path):
    (path := tmp_path / "own.csv").write_bytes(
        corridor().text().replace("\n", ",,\r\n").replace("Oak", "Cañon").encode("cp1252")
    )
    assert synchro_file(apply_plan(import_scenario([path], "own"), Plan()))[0] == path.read_bytes()


def test_a_ban_comes_back_with_its_volume_moved_and_its_phase_dropped(tmp_path):
    model = corridor()
    model.controller(1, {1: 15, 2: 35, 4: 30, 5: 15, 6: 35, 8: 30})
    scenario = imported(model, tmp_path, u_turns="2", median_openings="1")
    edited = apply_plan(
        scenario, Plan(ban(scenario, 90, 1, 21).bans | ban(scenario, 2, 1, 11).bans)
    )
    data, paragraph, _ = synchro_file(edited)
    again = imported_again(data, tmp_path)
    assert turn(again, 90, 1, 21) is turn(again, 2, 1, 11) is None
    before, after = counted_vph(scenario), counted_vph(again)
    gains = {key: after[key] - vph for key, vph in before.items() if after.get(key, vph) != vph}
    assert gains == {
        ("1", "EB through"): 60,
        ("1", "WB right"): 60,
        ("1", "WB through"): 40,
        ("1", "EB right"): 40,
    }
    assert greens_s(again, 90, 1, 2) == greens_s(scenario, 90, 1, 2, timing=edited.timings()["1"])
    assert len(greens_s(again, 90, 1, 2)) > len(greens_s(scenario, 90, 1, 2))
    assert "not been opened in Synchro" in paragraph


def test_a_u_turn_that_a_detour_takes_gets_its_own_column(tmp_path):
    scenario = imported(corridor(), tmp_path, u_turns="2")
    again = imported_again(
        synchro_file(apply_plan(scenario, ban(scenario, 90, 1, 21)))[0], tmp_path
    )
    assert counted_vph(again)["2", "EB U-turn"] == 60


def greens_s(scenario, *nodes, timing=None):
    """The seconds of the first ten minutes in which the movement may go."""
    connection = turn(scenario, *nodes).connections[0]
    fixed = as_fixed_time(timing or scenario.network.signals[connection.signal])
    letters = "".join(
        p.state[connection.signal_index] * round(10 * p.duration_s) for p in fixed.phases
    )
    return [
        s
        for s in range(600)
        if letters[round(10 * (s - fixed.offset_s) + 5) % len(letters)] in "Gg"
    ]


@pytest.mark.parametrize("control", [0, 3])
def test_a_runs_timings_come_back(tmp_path, control):
    scenario = imported(corridor(control=control), tmp_path, overrides=LIGHT)
    run = carry_out(scenario, retime=True, model="queue", budget=150, confirm=False)
    again = imported_again(export_run(Store(), run, "retimed").files["UTDF.csv"], tmp_path)
    timings = {each.signal: each for each in run.result.retimed.plan.timings}
    assert timings
    for nodes in ((90, 1, 2), (90, 1, 21), (2, 1, 11), (11, 1, 21), (1, 2, 91), (22, 2, 12)):
        assert greens_s(again, *nodes) == greens_s(
            scenario, *nodes, timing=timings.get(str(nodes[1]))
        )


@pytest.mark.parametrize("area", ["1, 4", "Oak Ave", "600,-50,800,550"])
def test_an_area_keeps_a_margin_in_which_nothing_changes(tmp_path, area):
    whole = imported(smalltown(), tmp_path)
    part = save_area(whole, area, "part", margin_m=0)
    assert [each.id for each in part.candidates()] == ["1", "4"]
    assert (
        set(part.settings.signals.locked) == part.network.signals.keys() - {"1", "4"} >= {"2", "5"}
    )
    assert part.is_feasible(ban(part, 31, 1, 4))
    assert counted_vph(part).items() <= counted_vph(whole).items()
    assert part.network.signals["1"] == whole.network.signals["1"]


def test_an_area_of_any_scenario_keeps_the_trips_that_pass_it():
    whole = grid(5, trips_per_minute=60, duration_minutes=3)
    part = save_area(whole, "A2", "part", margin_m=0)
    assert len(part.network.links) < len(whole.network.links) / 2
    inside = [turn for turn, each in part.network.movements.items() if each.junction == "A2"]
    passed = [
        dict(
            zip(
                each.network.movements,
                evaluate(each, Plan(), model=model)[1].details.movement_vehicles,
                strict=True,
            )
        )
        for each, model in ((whole, "queue"), (part, "sumo"))
    ]
    assert [passed[0][each] for each in inside] == [passed[1][each] for each in inside]
    assert sum(passed[1][each] for each in inside) > 5


@pytest.mark.parametrize(("area", "junctions"), [("D2", ["D2"]), ("B2", [])])
def test_an_area_may_ban_only_those_listed_turns_that_lie_in_it(area, junctions):
    text = TINY.replace("size = 3", "size = 5") + '[candidates]\nturns = [["C2-D2", "D2-D1"]]\n'
    part = save_area(load_scenario(install("listed", text)), area, "part", margin_m=0)
    assert [each.junction for each in part.candidates()] == junctions


def test_an_unknown_area_is_refused(tmp_path):
    with pytest.raises(
        InputError, match=r"'Elm Avv' is no junction or street. Did you mean 'Elm Ave'"
    ):
        save_area(imported(corridor(), tmp_path), "Elm Avv", "part")
