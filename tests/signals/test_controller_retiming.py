"""What a retiming may do to an engineer's controller, and what comes back in the export."""

import csv
import io
from dataclasses import replace

import pytest

import turnplan
from engine.analysis.controller_changes import controllers_csv
from engine.api import InputError, Plan, load_scenario
from engine.area.cutting import save_area
from engine.formats.remarks import Remarks
from engine.formats.utdf.controllers import read_timing_plans
from engine.formats.utdf.editing import Editor
from engine.formats.utdf.writing_timings import write_controller
from engine.importing.importer import import_scenario
from engine.models.edited_network import apply_plan, plan_with_timings
from engine.reports.export import export_run
from engine.reports.synchro import synchro_file
from engine.runs.store import Store
from engine.scenario.library import path_by_name
from engine.search.timing.draft import Draft, Setting
from engine.search.timing.layout import SignalLayout
from engine.search.timing.retimer import Retimer
from engine.sumo.scenario_net import retimable_signals
from tests.finished_runs import carry_out
from tests.formats.utdf_rules import cells_of, faults_of_an_export, random_retiming
from tests.signals.junctions import PHASINGS, junction, nodes_of
from tests.support import FEW_SEEDS, shared_file
from tests.synchro_town import corridor, imported, turn

LIGHT = ["demand.scale=0.3", "simulation.recovery_minutes=5"]
QUICK = {"retime": True, "model": "queue", "budget": 200, "confirm": False}


def export_faults(scenario, plan):
    original = scenario.source.files[scenario.settings.network.synchro]
    exported = synchro_file(apply_plan(scenario, plan)).data
    return list(faults_of_an_export(original, exported, controllers_csv(scenario, plan)))


def with_all_records(model, node=1):
    """Those that Synchro works out, and the detectors."""
    phases = model.cells["Phases"][node]
    offset_s, cycle_s = (
        model.cells["Timeplans"][node][k]["DATA"] for k in ("Offset", "Cycle Length")
    )
    for column, start_s in list(phases["Start"].items()):
        yield_s = start_s + phases["MaxGreen"][column]
        times_s = {"Yield": yield_s, "Yield170": yield_s, "LocalStart": start_s - offset_s}
        times_s |= {"LocalYield": yield_s - offset_s, "LocalYield170": yield_s - offset_s}
        model.set("Phases", node, column, {k: round(s % cycle_s, 1) for k, s in times_s.items()})
    for column, phase in list(model.cells["Lanes"][node]["Phase1"].items()):
        model.set("Lanes", node, column, {"DetectPhase1": phase})
    return model


@pytest.mark.parametrize("reference", [0, 1, 2, 3])
@pytest.mark.parametrize("phasing", PHASINGS)
def test_the_export_keeps_synchros_rules_and_equals_the_sheet(tmp_path, phasing, reference):
    model = junction(phasing, control=reference, seed=reference)
    for column in ("D2", "D4"):
        model.set("Phases", 1, column, {"Walk": 7, "DontWalk": 9})
    phases = model.cells["Phases"][1]
    start_s, end_s = phases["Start"]["D2"], phases["End"]["D2"]
    offset_s = [start_s, round(start_s + phases["MaxGreen"]["D2"], 1), end_s, start_s][reference]
    model.set("Timeplans", 1, "DATA", {"Referenced To": reference, "Offset": offset_s})
    scenario = imported(with_all_records(model), tmp_path)
    plan = random_retiming(scenario, seed=reference)
    assert plan.timings
    assert export_faults(scenario, plan) == []
    assert Plan.from_json(plan.to_json()) == plan
    assert Plan.from_json(plan.to_json()).to_json() == plan.to_json()


def test_that_check_can_fail(tmp_path):
    scenario = imported(with_all_records(junction("lead", 3)), tmp_path)
    plan, original = random_retiming(scenario, 1), scenario.source.files["model.csv"]
    faults = " ".join(faults_of_an_export(original, original, controllers_csv(scenario, plan)))
    assert "Split (s)" in faults


def test_a_dropped_phase_leaves_no_trace_and_each_changed_cell_is_listed(tmp_path):
    scenario = imported(with_all_records(junction("overlaps", 3)), tmp_path, median_openings="all")
    plan = random_retiming(scenario, 1, frozenset({turn(scenario, *nodes_of("EBL")).id}))
    assert export_faults(scenario, plan) == []
    exported = synchro_file(apply_plan(scenario, plan))
    before, after = (cells_of(data) for data in (scenario.source.files["model.csv"], exported.data))
    assert "D5" not in after["Phases"]["1"]["MaxGreen"]
    assert (after["Lanes"]["1"]["Phase1"]["EBT"], after["Lanes"]["1"]["Phase2"]) == ("2", {})
    changed = {
        (f"[{section}]", record) + (() if column == "DATA" else (column,))
        for section in before
        for record, own in before[section]["1"].items()
        for column in own.keys() | after[section]["1"][record].keys()
        if own.get(column) != after[section]["1"][record].get(column)
    }
    listed = {line.partition(":")[0].replace(" node 1,", "") for line in exported.changed_cells}
    assert listed == {" ".join(each) for each in changed}


def test_at_a_locked_signal_a_banned_turn_keeps_its_phase_in_the_file(tmp_path):
    model = junction("lead", 3)
    model.set("Timeplans", 1, "DATA", {"Lock Timings": 1})
    scenario = imported(model, tmp_path, median_openings="all")
    edited = apply_plan(scenario, Plan(frozenset({turn(scenario, *nodes_of("EBL")).id})))
    before, after = (
        cells_of(scenario.source.files["model.csv"]),
        cells_of(synchro_file(edited).data),
    )
    assert (after["Phases"], after["Lanes"]["1"]["Phase1"]["EBL"]) == (before["Phases"], "5")


def test_a_timing_serves_other_bans_only_if_their_turns_have_a_phase(tmp_path):
    scenario = imported(junction("lead, also permitted", 3), tmp_path, median_openings="all")
    arrow, permitted = (frozenset({turn(scenario, *nodes_of(m)).id}) for m in ("EBL", "NBL"))
    (with_arrow,) = plan_with_timings(
        scenario, arrow, random_retiming(scenario, 1, permitted).timings
    ).timings
    assert {head.name for head in with_arrow.heads if not head.phases} == {"EBL"}
    assert not plan_with_timings(scenario, permitted, [with_arrow]).timings


@pytest.mark.parametrize(
    "name", ["sigmax-utdf8", "bullhead-sr95", "chattanooga-partial", "tempe", "peoria"]
)
def test_writing_a_public_files_own_controllers_changes_no_cell(name):
    editor = Editor(shared_file(f"data/utdf/{name}.csv").read_bytes(), name)
    plans = read_timing_plans(editor.file, Remarks())
    for nodes, controller in plans:
        write_controller(editor, nodes, controller)
    assert editor.changed_cells() == []
    nodes, controller = plans[0]
    write_controller(editor, nodes, controller.at_offset(controller.offset_s + 1))
    assert "Offset" in {cell.record for cell in editor.changed_cells()}


def test_a_ramp_terminals_dual_left_keeps_its_red_clearance():
    scenario = import_scenario([shared_file("data/utdf/sigmax-utdf8.csv")], "sigmax")
    plan = random_retiming(scenario, 1)
    (controller,) = (each for each in plan.timings if each.signal == "39")
    assert {phase.number: phase.red_s for phase in controller.phases}[2] == 4.6
    assert export_faults(scenario, plan) == []


def test_timings_that_are_laid_over_a_network_come_back_too(tmp_path):
    net = path_by_name(imported(corridor(1), tmp_path).name).with_name("network.net.xml")
    partial = corridor(1, control=3).write(tmp_path, leaving_out=("Network", "Nodes", "Links"))
    scenario = import_scenario([net, partial], "laid")
    plan = random_retiming(scenario, 1)
    assert export_faults(scenario, plan) == []
    assert synchro_file(apply_plan(scenario, plan)).changed_cells


def new_rows(run, plan="retimed"):
    sheet = export_run(Store(), run, plan).files["controllers.csv"].decode("utf-8-sig")
    return [row for row in csv.DictReader(io.StringIO(sheet)) if row["Timing"] == "new"]


@pytest.mark.parametrize(
    ("limits", "cycles_s"),
    [
        ([], range(60, 151, 5)),
        (["signals.cycle_s=92"], [92]),
        (["signals.min_cycle_s=72", "signals.max_cycle_s=72"], [72]),
    ],
)
def test_a_run_gives_timings_that_a_signal_shop_would_enter(tmp_path, limits, cycles_s):
    model = corridor(control=3)
    model.set("Timeplans", 1, "DATA", {"Master": 1})
    model.controller(1, {1: 15, 2: 35, 4: 30, 5: 18, 6: 32, 8: 30}, 0, 3)
    for node in (1, 2):
        model.set("Phases", node, "D4", {"MinSplit": 26.5, "Yellow": 3.7, "MaxGreen": 25.3})
    rows = new_rows(carry_out(imported(model, tmp_path, overrides=LIGHT + limits), **QUICK))
    assert {row["Signal"] for row in rows} == {"1", "2"} or (rows and not limits)
    assert {float(row["Cycle (s)"]) for row in rows} <= set(cycles_s)
    assert all(float(row["Split (s)"]) % 1 == 0 for row in rows)
    assert all(float(row["Split (s)"]) >= 27 for row in rows if row["Phase"] == "4")
    assert all(float(row["Offset (s)"]) == 0 for row in rows if row["Signal"] == "1")


def test_a_limit_that_is_set_binds_even_at_its_default_value(tmp_path):
    model = corridor(1)
    model.controller(1, {2: 25, 4: 25, 6: 25, 8: 25})
    imported(model, tmp_path)
    for overrides, may_stay in (([], True), (["signals.min_cycle_s=60"], False)):
        scenario = load_scenario("model", overrides)
        assert scenario.built(retimable_signals).has_allowed_cycle("1") == may_stay
        assert ("min_cycle_s" in scenario.settings.tables()["signals"]) != may_stay


def test_a_half_cycle_stays_half_of_its_neighbours(tmp_path):
    scenario = imported(corridor(control=3), tmp_path)
    layout = SignalLayout(scenario)
    settings = {}
    for signal, cycle_s in (("1", 130), ("2", 65)):
        sequence = layout.retimable.sequences(signal, frozenset())[0]
        settings[signal] = Setting.of(sequence, cycle_s, sequence.own_greens_s, 0)
    retimer = Retimer(None, layout, frozenset(), frozenset())
    drafts = (retimer._stretched(Draft(settings=settings), steps) for steps in (1, 2))
    assert [[s.cycle_s for s in each.settings.values()] for each in drafts] == [
        [135, 135],
        [140, 70],
    ]


def test_a_study_area_also_gets_the_best_timing_at_the_cycle_that_it_shares(tmp_path):
    whole = imported(corridor(3, control=3), tmp_path, overrides=LIGHT)
    area = save_area(whole, "1", "area", margin_m=0)
    assert area.settings.signals.outside_cycles_s == (80,)
    run = carry_out(area, retime=True, model="queue", budget=600, **FEW_SEEDS)
    shown = run.to_json()
    totals_s = {row["label"]: row["total_travel_time_s"] for row in shown["comparison"]}
    cost_pct = 100 * (totals_s["same-cycle"] / totals_s["retimed"] - 1)
    assert shown["cost_of_same_cycle"]["change_pct"] == pytest.approx(cost_pct, abs=0.01)
    assert "in step with others that stay as they are, at 80 s" in shown["verdict"]
    assert {float(row["Cycle (s)"]) for row in new_rows(run, "same-cycle")} == {80}


@pytest.mark.parametrize("assumes", [True, False])
def test_with_no_pedestrian_times_a_crosswalk_is_assumed_or_the_result_says_so(tmp_path, assumes):
    """Main St has four lanes of 12 ft and a pocket in its median: 60 ft, and 7 m of corners."""
    model = corridor(1)
    model.controller(1, {1: 15, 2: 35, 4: 40, 5: 15, 6: 35, 8: 40})
    for number in (2, 4, 6, 8):
        model.set("Phases", 1, f"D{number}", {"Walk": 0, "DontWalk": 0})
    overrides = [*LIGHT, f"signals.assume_crossings={str(assumes).lower()}"]
    scenario = imported(model, tmp_path, overrides=overrides)
    needs = scenario.built(retimable_signals).needs["1"]
    side_street = next(phase for phase in needs.control.phases if phase.number == 4)
    assert needs.least_split_s(side_street, set()) == (7 + 24 + 1 if assumes else 10 + 5)
    warnings = " ".join(carry_out(scenario, **QUICK).result.warnings)
    assert ("Crossings are assumed" if assumes else "no crosswalk is stated") in warnings


def test_a_controller_that_was_tampered_with_is_refused(tmp_path):
    scenario = imported(corridor(1, control=3), tmp_path)
    controller = scenario.network.signals["1"]
    with pytest.raises(InputError, match="other signal heads"):
        apply_plan(scenario, Plan(timings=frozenset({replace(controller, heads=())})))
    file = path_by_name("model").with_name("junctions.json")
    for old, new, cause in (
        (b'"split_s":35.0', b'"split_s":3.0', "controller 1 leaves phase 2 no green"),
        (b'"cycle_s":80.0', b'"cycle_s":"long"', r"controllers\.0\.cycle_s"),
    ):
        file.write_bytes(scenario.source.files["junctions.json"].replace(old, new))
        with pytest.raises(InputError, match=rf"junctions\.json: {cause}"):
            load_scenario("model")


@pytest.mark.parametrize("weights", [(1, 0, 0, 0), (0, 1, 1, 1), (1, 1, 1, 9)])
def test_in_a_sumo_program_a_red_beside_a_green_that_runs_on_is_no_stage(tmp_path, weights):
    """The eastbound left's 4.6 s of red, during which the eastbound through stays green."""
    model = junction("overlaps", control=0)
    model.set("Lanes", 1, "EBL", {"PermPhase1": ""})
    model.set("Phases", 1, "D5", {"Yellow": 4, "AllRed": 4.6, "MaxGreen": 17.4})
    net = path_by_name(imported(model, tmp_path).name).with_name("network.net.xml")
    scenario = import_scenario([net], "own")
    sequence = scenario.built(retimable_signals).sequences("1", frozenset())[0]
    timing = sequence.timing(sequence.fitted(weights, 100).tolist(), 0)
    left, ahead = (turn(scenario, *nodes_of(m)).connections[0].signal_index for m in ("EBL", "EBT"))
    oncoming = turn(scenario, *nodes_of("WBT")).connections[0].signal_index
    shown = [
        (p.state[left] + p.state[ahead] + p.state[oncoming], p.duration_s) for p in timing.phases
    ]
    assert [s for letters, s in shown if letters == "rGr"] == [4.6]


@pytest.mark.parametrize("version", [turnplan.__version__, "0.1.0"])
def test_an_unsafe_timing_is_exported_only_from_an_older_run_and_with_a_warning(tmp_path, version):
    run = carry_out(imported(corridor(1), tmp_path, overrides=LIGHT), **QUICK)
    (timing,) = run.result.retimed.plan.timings
    phases = tuple(replace(phase, red_s=0) for phase in timing.phases)
    run.result.retimed.plan = Plan(timings=frozenset({replace(timing, phases=phases)}))
    run = replace(run, versions=run.versions | {"turnplan": version})
    if version == turnplan.__version__:
        with pytest.raises(InputError, match=r"is not safe: phase . changes its red clearance"):
            export_run(Store(), run, "retimed")
    else:
        assert b"WARNING: The timing" in export_run(Store(), run, "retimed").files["README.txt"]
