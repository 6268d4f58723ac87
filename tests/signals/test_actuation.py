"""Controllers run as they do on the street, in SUMO and in the queue model."""

import re
from statistics import mean

import numpy as np
import pytest

from engine.api import Plan, evaluate, load_scenario
from engine.importing.importer import import_scenario
from engine.models.edited_network import apply_plan
from engine.models.queue.model import QueueModel
from engine.network.fixed_time import as_fixed_time
from engine.signals.actuation.rules import runs_actuated
from tests.signals.junctions import (
    PHASINGS,
    junction,
    lengths_s,
    letters_by_movement,
    nodes_of,
    states_in_sumo,
)
from tests.support import shared_file, write_simulation
from tests.synchro_town import corridor, imported, turn

ACTUATED, COORDINATED = 1, 3


def set_phases(model, record, **values):
    for column, value in values.items():
        model.set("Phases", 1, column, {record: value})


def set_volumes(model, **volumes):
    for column, volume in volumes.items():
        model.set("Lanes", 1, column, {"Volume": volume})


@pytest.mark.parametrize("phasing", PHASINGS)
def test_with_all_phases_on_recall_it_shows_its_splits(tmp_path, phasing):
    model = junction(phasing, COORDINATED)
    phases = model.cells["Phases"][1]
    for column, yellow_s in phases["Yellow"].items():  # whole seconds, so that nothing is rounded
        green_s = phases["End"][column] - phases["Start"][column] - round(yellow_s) - 2
        values = {"Recall": 3, "Yellow": round(yellow_s), "AllRed": 2, "MaxGreen": green_s}
        model.set("Phases", 1, column, values)
    scenario = imported(model, tmp_path)
    controller = scenario.network.signals["1"]
    assert runs_actuated(controller)
    fixed = as_fixed_time(controller)
    planned = [phase.state for phase in fixed.phases for _ in range(round(phase.duration_s))]
    shown = states_in_sumo(scenario, Plan(), tmp_path, 500)["1"]
    seconds = range(250, 500)
    assert [shown[s] for s in seconds] == [
        planned[round(s - fixed.offset_s) % len(planned)] for s in seconds
    ]


@pytest.mark.parametrize("control", [ACTUATED, COORDINATED])
@pytest.mark.parametrize("phasing", ["lead", "lag, also permitted", "overlaps", "three legs"])
def test_the_queue_model_agrees_with_sumo(tmp_path, phasing, control):
    scenario = imported(junction(phasing, control), tmp_path, overrides=["demand.scale=0.7"])
    in_sumo, in_queue = (evaluate(scenario, Plan(), model=name)[1] for name in ("sumo", "queue"))
    assert in_queue.unfinished == in_sumo.unfinished == 0
    assert in_queue.total_travel_time_s == pytest.approx(in_sumo.total_travel_time_s, rel=0.08)


def test_in_the_queue_model_vehicles_cross_only_within_their_split(tmp_path):
    """Phase 2 runs from 20 s to 55 s of 80. Drivers use the first 2 s of its yellow."""
    model = corridor(1, control=COORDINATED)
    set_phases(model, "Recall", D1=3, D4=3, D5=3, D8=3)
    scenario = imported(model, tmp_path)
    passages = QueueModel(scenario).observe(Plan(), 1).passages
    position = list(scenario.network.movements).index(turn(scenario, *nodes_of("EBT")).id)
    times_s = passages["time_s"][(passages["movement"] == position) & (passages["time_s"] > 160)]
    assert (np.floor(min(times_s % 80)), max(times_s % 80)) == (20, pytest.approx(53, abs=1.5))


@pytest.mark.parametrize("model_name", ["sumo", "queue"])
def test_inhibit_max_gives_the_side_street_the_time_that_its_lefts_leave(tmp_path, model_name):
    delays_s = []
    for inhibits in (0, 1):
        model = junction("lead", COORDINATED)
        set_volumes(model, NBL=10, SBL=10, NBT=480, SBT=480)
        set_phases(model, "InhibitMax", **{f"D{n}": inhibits for n in range(1, 9)})
        scenario = imported(model, tmp_path, name=f"inhibit-{inhibits}")
        delays_s.append(evaluate(scenario, Plan(), model=model_name)[1].total_travel_time_s)
    assert delays_s[0] > 1.5 * delays_s[1]


@pytest.mark.parametrize("has_dual_entry", [0, 1])
def test_a_phase_with_dual_entry_comes_on_with_the_one_beside_it(tmp_path, has_dual_entry):
    model = junction("lead, also permitted", COORDINATED)
    set_volumes(model, SBL=0, SBT=0, SBR=0)
    set_phases(model, "DualEntry", D4=has_dual_entry)
    letters = letters_by_movement(imported(model, tmp_path), Plan(), tmp_path, end_s=500)
    assert "G" in letters["NBT"]
    assert letters["SBT"] == (letters["NBT"] if has_dual_entry else "r" * 500)


def test_a_lane_that_is_only_permitted_calls_its_phase(tmp_path):
    model = junction("lead, also permitted", COORDINATED)
    set_volumes(model, SBL=0, SBT=0, SBR=0, NBT=0, NBR=0, NBL=20)
    letters = letters_by_movement(imported(model, tmp_path), Plan(), tmp_path, end_s=1800)
    assert 3 <= letters["NBL"].count("rg") < letters["EBT"].count("Gy") + 1 < 1800 / 88 - 3


def test_a_free_controller_rests_on_the_main_street_and_gaps_out(tmp_path):
    model = junction("lead", ACTUATED)
    set_volumes(model, EBL=0, WBL=0, NBL=0, SBL=0, NBT=25, SBT=0, NBR=0, SBR=0)
    set_phases(model, "Recall", D2=1, D6=1)
    letters = letters_by_movement(imported(model, tmp_path), Plan(), tmp_path, end_s=1800)
    assert max(lengths_s(letters["EBT"], "G")) > 100
    assert mean(lengths_s(letters["NBT"], "G")) == pytest.approx(7, abs=1)  # its minimum


def test_an_overlap_stays_green_from_phase_to_phase(tmp_path):
    letters = letters_by_movement(
        imported(junction("overlaps", COORDINATED), tmp_path), Plan(), tmp_path
    )
    arrows_ends = [found.end() for found in re.finditer("Gy", letters["EBL"][:880])]
    assert len(arrows_ends) > 3
    assert {letters["EBT"][end : end + 10] for end in arrows_ends} == {"G" * 10}


def test_a_free_right_never_stops_and_a_banned_lefts_phase_goes(tmp_path):
    model = junction("lead", COORDINATED)
    model.set("Lanes", 1, "NBR", {"Lanes": 1, "Shared": 0, "Right Channeled": 2, "PermPhase1": -1})
    model.set("Lanes", 1, "NBT", {"Shared": 0})
    model.set("Links", 1, "NB", {"Lanes": 3})
    scenario = imported(model, tmp_path, median_openings="Main St")
    assert set(letters_by_movement(scenario, Plan(), tmp_path, end_s=300)["NBR"]) == {"g"}
    banned = apply_plan(scenario, Plan(frozenset({turn(scenario, *nodes_of("EBL")).id})))
    controller = banned.timings()["1"]
    assert {p.number: p.split_s for p in controller.phases if p.ring == 2} == {6: 56, 7: 28, 8: 28}
    assert controller.references[0].end_s == scenario.network.signals["1"].references[0].end_s


def test_one_actuated_controller_runs_two_nodes(tmp_path):
    model = corridor(control=COORDINATED)
    del model.cells["Timeplans"][2], model.cells["Phases"][2]
    model.set("Timeplans", 1, "DATA", {"Node 1": 2})
    set_volumes(model, WBL=0)
    scenario = imported(model, tmp_path)
    states = states_in_sumo(scenario, Plan(), tmp_path, 900)["1"]
    first, second = (turn(scenario, *nodes).connections[0] for nodes in ((2, 1, 11), (91, 2, 12)))
    shown = [(state[first.signal_index], state[second.signal_index]) for state in states]
    assert set(shown) == {("G", "G"), ("y", "y"), ("r", "r")}, "the second node's left calls both"


def test_an_export_that_is_imported_again_runs_at_its_splits_in_the_queue_model(tmp_path):
    scenario = imported(corridor(1, control=COORDINATED), tmp_path)
    (folder := tmp_path / "export").mkdir()
    write_simulation(scenario, Plan(), 1, folder)
    again = import_scenario([folder / "plan.sumocfg"], "again")
    assert (again.network.signals["1"].cycle_s, again.network.signals["1"].is_editable) == (
        80,
        False,
    )
    totals_s = [evaluate(each, Plan())[1].total_travel_time_s for each in (scenario, again)]
    assert totals_s[1] == pytest.approx(totals_s[0], rel=0.01)


@pytest.mark.parametrize(("name", "side_street_s"), [("inhibit-max-0", 137), ("inhibit-max-1", 39)])
def test_the_public_cases_of_inhibit_max(name, side_street_s):
    """The cases' delays were measured with SUMO's own drivers."""
    import_scenario([shared_file(f"cases/signals/{name}.csv")], name)
    scenario = load_scenario(name, ["driver.gap_acceptance=sumo"])
    details = evaluate(scenario, Plan())[1].details
    links = list(scenario.network.links)
    side = [n for n, link in enumerate(links) if link.startswith(("2_1", "3_1"))]
    vehicles = sum(details.link_vehicles[links.index(link)] for link in ("2_1", "3_1"))
    delay_s = details.link_delay_s[side].sum() / vehicles
    assert delay_s == pytest.approx(side_street_s, rel=0.4)
