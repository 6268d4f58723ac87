"""Signals, against the HCM's own example, another implementation, and a report by Synchro."""

import json
from dataclasses import replace

import pytest
from transportations_library import SignalizedIntersection

from engine.analysis.capacity import present_capacities
from engine.hcm.figures import by_approach, by_junction
from engine.importing.importer import import_scenario
from tests.loaded_junctions import having, signal
from tests.support import grid, shared_file, turnplan_json
from tests.synchro_town import corridor, imported


def figures(scenario, junction="1"):
    groups = scenario.built(present_capacities).lane_groups
    return {each.approach + each.turns: each for each in groups if each.junction == junction}


def test_the_pretimed_example_of_exhibit_31_7(tmp_path):
    model = having(signal(lanes=1, own_lanes="", heavy_pct=0), EBT=855, WBT=475, NBT=665, SBT=475)
    model.controller(1, {2: 33.3, 6: 33.3, 4: 26.7, 8: 26.7})
    for number, green_s in ((2, 29.3), (6, 29.3), (4, 22.7), (8, 22.7)):
        model.set("Phases", 1, f"D{number}", {"AllRed": 0, "MaxGreen": green_s})
    found = figures(imported(model, tmp_path))
    assert [found[n].capacity_vph for n in ("EBLTR", "NBLTR")] == pytest.approx([928, 719], abs=1)
    assert [found[n].v_c for n in ("EBLTR", "NBLTR")] == pytest.approx([0.92, 0.925], abs=0.005)
    delays_s = [found[f"{name}LTR"].delay_s for name in ("EB", "WB", "NB", "SB")]
    assert delays_s == pytest.approx([30.0, 12.5, 37.4, 20.2], abs=0.1)


def _in_the_library(volumes, shares_left, lanes):
    """The side street's lane is shared, without which the library gives lefts only sneakers."""

    def approach(name, number, green_s, is_main):
        left, through, right = (volumes.get(name + turn, 0) for turn in "LTR")
        has_left_lane = is_main and not shares_left
        phase = {"phase_no": number, "duration_s": green_s + 5, "yellow_s": 4, "red_clearance_s": 1}
        return {
            "direction": name,
            "volume_left": left,
            "volume_through": through,
            "volume_right": right,
            "volume_rtor": 0,
            "ped_flow_ph": 0,
            "bike_flow_ph": 0,
            "pct_heavy_vehicles_left": 2,
            "pct_heavy_vehicles_through": 2,
            "platoon_ratio_left": 1,
            "platoon_ratio_through": 1,
            "upstream_filtering_i": 1,
            "initial_queue_through_veh": 0,
            "initial_queue_left_veh": 0,
            "exclusive_left_lanes": int(has_left_lane),
            "exclusive_right_lanes": int(is_main),
            "through_lanes": lanes - shares_left if is_main else 0,
            "receiving_lanes": 2,
            "shared_left_through_lane": is_main and shares_left,
            "shared_right_through_lane": not is_main,
            "lane_width_ft": 12,
            "grade_pct": 0,
            "speed_limit_mph": 35,
            "parking_present": False,
            "parking_maneuvers_h": 0,
            "bus_stops_h": 0,
            "opposing_right_turn_influences_gaps": True,
            "left_turn_mode": "Permitted" if is_main else "NotPresent",
            "left_turn_sequence": "PermPerm",
            "through_phase": phase,
        }

    approaches = [
        ("EB", 2, 60, True),
        ("WB", 6, 60, True),
        ("NB", 8, 30, False),
        ("SB", 4, 30, False),
    ]
    inputs = {"cycle_length_s": 100, "analysis_period_h": 0.25, "base_saturation_flow": 1900}
    inputs |= {"area_type_cbd": False, "control": "PretimedSignal", "sneakers_per_cycle": 2}
    junction = SignalizedIntersection(
        json.dumps(inputs | {"approaches": [approach(*each) for each in approaches]})
    )
    junction.analyze()
    return junction


@pytest.mark.parametrize(
    ("left", "opposing", "shares_left", "lanes"),
    [(150, 400, False, 2), (200, 900, False, 2), (100, 1400, False, 3), (80, 700, True, 2)],
)
def test_permitted_lefts_against_another_implementation(
    tmp_path, left, opposing, shares_left, lanes
):
    volumes = {"EBL": left, "EBT": 700, "EBR": 90, "WBL": 30, "WBT": opposing, "WBR": 40}
    volumes |= {"NBT": 200, "NBR": 30, "SBT": 150, "SBR": 40}
    model = having(signal(lanes=lanes, own_lanes="R" if shares_left else "LR"), **volumes)
    ours = by_approach(list(figures(imported(model, tmp_path)).values()))
    theirs = _in_the_library(volumes, shares_left, lanes)
    for name in ("EB", "WB", "NB"):
        assert ours["1", name].delay_s == pytest.approx(
            theirs.approach_delay_s(name), rel=0.05, abs=1
        )


def test_an_actuated_coordinated_signal_against_synchros_report():
    """Southbound, the report has a platoon ratio of 2, which the file cannot hold."""
    found = figures(import_scenario([shared_file("data/reports/provo-junction-3.csv")], "provo"))
    reported = {  # saturation flow, capacity, delay, 50th-percentile queue
        "EBL": (3456, 87, 74.8, 1.0),
        "EBT": (3554, 465, 57.7, 1.1),
        "EBR": (1585, 207, 69.6, 7.4),
        "WBL": (3456, 317, 84.6, 6.0),
        "WBT": (3554, 702, 49.6, 1.4),
        "WBR": (1585, 313, 53.9, 5.2),
        "NBL": (3456, 307, 77.4, 5.4),
        "NBT": (5106, 3075, 15.0, 5.6),
        "NBR": (1585, 955, 13.0, 1.7),
    }
    for name, (saturation_vph, capacity_vph, delay_s, queue) in reported.items():
        assert found[name].saturation_vph == pytest.approx(saturation_vph, rel=0.005)
        assert found[name].capacity_vph == pytest.approx(capacity_vph, rel=0.04, abs=16)
        assert found[name].delay_s == pytest.approx(delay_s, rel=0.07)
        assert found[name].queue_50_vehicles == pytest.approx(queue, abs=0.25)


def test_the_files_own_saturation_flow_and_peak_hour_factor_count(tmp_path):
    model = having(signal(), EBT={"Volume": 900, "PHF": 0.75, "SatFlow": 3000})
    own = figures(imported(model, tmp_path))["EBT"]
    assert (own.flow.rate_vph, own.saturation_vph, own.capacity_vph) == pytest.approx(
        (1200, 3000, 1800)
    )


def test_more_traffic_than_capacity_is_an_f_however_short_the_delay(tmp_path):
    own = figures(imported(having(signal(80), EBT=2870), tmp_path))["EBT"]
    assert own.v_c > 1
    assert own.delay_s < 35
    assert own.level == "F"


def test_a_platoon_that_meets_its_green_waits_less(tmp_path):
    def delay_s(offset_s):
        model = corridor()
        splits = {1: 12, 5: 12, 2: 43, 6: 43, 4: 35, 8: 35}
        for node, own_s in ((1, 0), (2, offset_s)):
            model.controller(node, splits, own_s)
            model.set("Lanes", node, "EBT", {"Volume": 900})
        return figures(imported(model, tmp_path, f"at {offset_s}"), "2")["EBTR"].delay_s

    # The signals are 1,500 ft apart, or 26 s at 40 mph.
    assert delay_s(26) < 12
    assert delay_s(71) > 30


def test_a_grid_takes_its_volumes_from_the_queue_model_and_marks_them():
    groups = grid(3, 60, 10).built(present_capacities).lane_groups
    assert len(by_junction(groups)) == 9
    assert all(each.flow.is_assumed and 0 < each.v_c < 1 for each in groups)


def test_the_command_keeps_its_keys(tmp_path):
    imported(having(signal(), EBL=100, WBT=900), tmp_path, "one")
    rows = turnplan_json("capacity", "one")
    left = next(row for row in rows if (row["approach"], row["turns"]) == ("EB", "L"))
    assert left["capacity_vph"] == pytest.approx(360, abs=1)
    assert {key: left[key] for key in ("junction", "lanes", "flow_vph", "los")} == {
        "junction": "1",
        "lanes": 1,
        "flow_vph": 100,
        "los": "B",
    }
    assert {"saturation_vph", "v_c", "delay_s"} <= left.keys()
    (whole,) = turnplan_json("capacity", "one", "--by", "junction")
    assert whole["flow_vph"] == 1000


def test_turns_even_out_their_own_lanes_and_the_one_that_they_share(tmp_path):
    """An off-ramp with the lanes L, LTR and R. On red, only the last one moves."""
    stated = {"NBL": (446, 1681), "NBT": (0, 1461), "NBR": (762, 1504)}
    cells = {name: {"Lanes": 1, "Volume": vph, "SatFlow": s} for name, (vph, s) in stated.items()}
    model = having(signal(), **cells)
    ramp = figures(imported(having(model, NBR={"Allow RTOR": 1}), tmp_path))
    lanes = [ramp[name] for name in ("NBL", "NBLTR", "NBR")]
    assert sum(each.flow.volume_vph for each in lanes) == pytest.approx(446 + 762)
    assert [each.v_c for each in lanes] == pytest.approx([lanes[1].v_c] * 3, abs=0.05)
    assert lanes[1].saturation_vph == pytest.approx(1461)


def test_a_lane_group_with_no_traffic_and_no_green_has_no_letter(tmp_path):
    found = figures(imported(having(signal(), EBT=300), tmp_path))["EBL"]
    assert (found.level != "", replace(found, capacity_vph=0).level) == (True, "")
