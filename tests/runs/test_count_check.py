"""The check against counts can fail, and delays and queues are where engineers look for them."""

import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from engine.analysis.impacts import service
from engine.analysis.impacts.observed import Observed
from engine.analysis.overloads import judged_fit
from engine.importing.assembly import assemble
from engine.importing.importer import import_scenario
from engine.models.edited_network import apply_plan
from engine.runs.evaluation.before_after import USUAL_SEEDS
from engine.runs.evaluation.count_check import check_counts
from engine.runs.evaluation.evaluator import evaluate_plans
from engine.runs.store import Store
from engine.scenario.plan import Plan
from engine.scenario.source import with_overrides
from engine.sumo.programs import program_path
from tests.loaded_junctions import having, signal, stop
from tests.support import shared_file, turnplan, turnplan_json, write_simulation
from tests.synchro_town import corridor, imported, turn


def observed(scenario):
    seeds = USUAL_SEEDS[:1]
    (outcomes,) = evaluate_plans(Store(), scenario, [Plan()], seeds, "sumo", with_details=True)
    return Observed(
        apply_plan(scenario, Plan()), scenario.network, outcomes[seeds[0]].details, seeds
    )


def test_a_model_that_carries_its_counts_passes_once_it_has_been_simulated(tmp_path):
    peaked = {"Volume": 460, "PHF": 0.85}  # its peak is at capacity
    scenario = imported(having(signal(30, lanes=1), EBT=peaked, NBT=300), tmp_path)
    assert judged_fit(scenario).sentence.startswith("Not simulated yet.")
    found = turnplan_json("check", scenario.name, "--seeds", 1)
    assert (found["agrees"], found["status"]) == (True, "Passes")


def test_counts_beyond_the_capacity_fail_with_the_reason(tmp_path):
    scenario = imported(having(signal(30, lanes=1), EBT=800, NBT=300), tmp_path)
    reason = "EB T has 800 an hour, on a capacity of 561"
    assert reason in judged_fit(scenario).sentence
    finished = turnplan("check", scenario.name, "--seeds", 1)
    assert finished.returncode == 1
    assert "Does not pass." in finished.stdout
    assert reason in finished.stdout
    (row,) = (r for r in check_counts(Store(), scenario, [1]).counts if r.counted_vph == 800)
    assert row.demand_vph == pytest.approx(800, abs=3)
    assert row.modelled_vph == pytest.approx(561, rel=0.06)


def test_what_only_the_simulation_cannot_serve_fails_too(tmp_path):
    """By the HCM both lanes suffice, but the lefts' queue blocks the one lane that feeds them."""
    model = signal(45, arrow_s=20, is_permitted=False, lanes=1, own_lanes="L")
    model = having(model, EBL={"Volume": 330, "Storage": 30, "StLanes": 1}, EBT=350)
    scenario = imported(model, tmp_path)
    assert not judged_fit(scenario).faults
    fit = check_counts(Store(), scenario, [1])
    assert fit.status == "Does not pass"
    assert re.search(r"EB \w+ has 3\d0 an hour, and SUMO serves", fit.headline)


def test_a_counted_turn_that_never_gets_a_green_fails(tmp_path):
    scenario = imported(having(signal(), EBT=300, NBT=40), tmp_path)
    stated = scenario.source.files["junctions.json"]
    dark = re.sub(rb'("name":"NBT","turn":"through"),"protected":\[8\]', rb"\1", stated)
    assert dark != stated
    source = replace(scenario.source, files={**scenario.source.files, "junctions.json": dark})
    assert "NB LTR has 40 an hour, and never gets a green" in judged_fit(assemble(source)).headline


@pytest.mark.parametrize("name", ["bullhead-sr95", "vistro-one-junction"])
def test_public_files_that_cannot_carry_their_counts_say_so(name):
    fit = judged_fit(import_scenario([shared_file(f"data/utdf/{name}.csv")], name))
    assert fit.is_poor
    assert "on a capacity of" in fit.headline


def test_the_fault_leads_a_result_with_its_share_of_the_saving(tmp_path):
    model = corridor()
    model.set("Lanes", 1, "NBT", {"Volume": 750})
    run = turnplan_json(
        *("optimize", imported(model, tmp_path).name, "--retime", "--budget", 200),
        *("--test-seed-count", 2, "--selection-seed-count", 1, "--shortlist", 1),
    )
    assert run["verdict"].startswith("The model cannot carry the counted traffic at 1 junction")
    share = re.search(r"(All|(\d+)%) of the saving below comes from there", run["verdict"])
    assert int(share[2] or 100) > 85
    assert run["fit"]["status"] == "Does not pass"


def test_the_second_quarter_peaks_by_the_peak_hour_factor(tmp_path):
    scenario = imported(having(signal(), EBT={"Volume": 1000, "PHF": 0.8}), tmp_path)

    def by_quarter(own):
        return np.histogram(own.demand.columns(1).depart_s, range(0, 3601, 900))[0]

    assert by_quarter(scenario) == pytest.approx([229, 312, 229, 229], abs=4)
    stored = assemble(with_overrides(scenario.source, ["demand.has_peak=false"]))
    assert by_quarter(stored) == pytest.approx([250] * 4, abs=4)


def test_the_queue_reaches_as_far_as_vehicles_stand_in_sumo(tmp_path):
    """It reaches back past the start of the pocket, onto another link."""
    model = having(signal(35, lanes=1, own_lanes="L"), EBT=560, EBL={"Storage": 100, "StLanes": 1})
    scenario = imported(model, tmp_path)
    ours = service.by_movement(observed(scenario))[turn(scenario, 90, 1, 91).id]
    write_simulation(scenario, Plan(), USUAL_SEEDS[0], tmp_path)
    options = ["-e", "3600", "--fcd-output", "fcd.xml", "--fcd-output.attributes", "x,speed"]
    subprocess.run([program_path("sumo"), "-c", "plan.sumocfg", *options], cwd=tmp_path, check=True)
    line_m = scenario.network.links["90_1"].shape[-1][0]
    steps = (tmp_path / "fcd.xml").read_text().split("<timestep")[1:]
    standing = (re.findall(r' x="([^"]*)"[^>]* speed="0\.0\d"', step) for step in steps)
    backs_m = np.array([max((line_m - float(x) + 5 for x in own), default=0) for own in standing])
    assert ours.queue_m > 100
    assert ours.queue_m == pytest.approx(
        np.percentile(backs_m.reshape(-1, 100).max(1), 95), rel=0.1
    )


def test_a_signals_delay_is_not_booked_to_the_median_opening_in_its_queue(tmp_path):
    model = corridor(median=30)
    model.set("Lanes", 1, "EBT", {"Volume": 1300})
    model.set("Lanes", 2, "EBT", {"Volume": 1300})
    model.controller(2, {1: 12, 5: 12, 2: 33, 6: 33, 4: 45, 8: 45})
    seen = observed(imported(model, tmp_path, median_openings="all"))
    junctions = service.by_junction(seen, service.by_movement(seen))
    assert junctions["2"].delay_s > 100
    assert max(own.delay_s for name, own in junctions.items() if name.startswith("1_2+")) < 10


def test_a_two_way_stop_has_no_letter_and_each_movement_has_the_hcms_delay_beside_it(tmp_path):
    scenario = imported(having(stop(), EBT=700, WBT=700, NBL=60), tmp_path)
    seen = observed(scenario)
    movements = service.by_movement(seen)
    left = movements[turn(scenario, 11, 1, 90).id]
    assert service.by_junction(seen, movements)["1"].level == ""
    assert left.hcm_delay_s == pytest.approx(34, abs=2)
    assert not left.disagrees_with_hcm
    assert left._replace(delay_s=120).disagrees_with_hcm


def test_a_movement_that_loses_all_its_traffic_gets_worse():
    before = service.Service(400, 20, "C", 400)
    assert service.worsening(before, None) == "no longer served"
    assert service.worsening(before._replace(vehicles=3), None) == ""


def test_less_demand_shortens_actuated_greens_and_is_no_overload(tmp_path):
    model = having(corridor(1, control=3), EBT=900, NBT=400)
    scenario = imported(model, tmp_path, overrides=["demand.scale=0.3"])
    assert judged_fit(scenario).faults == []


def test_a_junction_that_a_bottleneck_starves_is_not_blamed(tmp_path):
    model = corridor()
    model.controller(2, {1: 10, 2: 55, 4: 15, 5: 10, 6: 55, 8: 15})
    for node in (1, 2):
        model.set("Lanes", node, "EBT", {"Volume": 1700})
    fit = check_counts(Store(), imported(model, tmp_path), [1])
    short = {row.junction for row in fit.counts if row.modelled_vph < row.counted_vph - 200}
    assert (short, {each.junction for each in fit.faults}) == ({"1", "2"}, {"1"})
