"""Sheets find their junctions, and whole trips meet their counts."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from engine.api import InputError, Plan, evaluate, load_scenario
from engine.demand.counts import geh
from engine.demand.entropy import most_likely_flows
from engine.demand.fit import expected_fit, simulated_fit
from engine.demand.matching import Basis, Match
from engine.formats.coordinates import to_lon_lat
from engine.importing.importer import import_scenario
from engine.importing.match_corrections import correct_match
from engine.importing.options import ImportOptions
from engine.network.street_spelling import is_same_street
from engine.scenario.library import path_by_name
from tests.support import shared_file, turnplan
from tests.synchro_town import corridor, imported, smalltown

HEAD = "NBL,NBT,NBR,SBL,SBT,SBR,EBL,EBT,EBR,WBL,WBT,WBR"
VOLUMES = "10,20,30,40,50,60,70,80,90,100,110,120"


@pytest.fixture
def counted(tmp_path):
    """Imports sheets, given by file name, onto the bare network of the made-up town."""
    net = path_by_name(imported(smalltown(), tmp_path).name).with_name("network.net.xml")

    def build(sheets, *demand, **options):
        for name, text in sheets.items():
            (tmp_path / name).write_text(text)
        counts = [tmp_path / name for name in sheets if name not in demand]
        paths = [tmp_path / name for name in demand]
        return import_scenario([net], "counted", paths, ImportOptions(counts=counts, **options))

    return build


def matches(scenario):
    return {
        each.site.name: (each.match.junction, each.match.basis)
        for each in scenario.demand.survey.sites
    }


def on_turns(trips):
    return Counter(turn for trip in trips for turn in pairwise(trip.itinerary.route))


def test_entropy_shares_a_count_out_as_the_prior_does():
    passes = csr_array(np.array([[1.0, 1, 0]]))
    assert most_likely_flows(passes, np.array([400.0]), np.array([1.0, 3, 7])) == pytest.approx(
        [100, 300, 7], rel=0.03
    )


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_counts_that_some_flows_give_are_met(seed):
    random = np.random.RandomState(seed)
    passes = csr_array((random.rand(12, 30) < 0.25).astype(float))
    counts = passes @ (300 * random.rand(30))
    assert (
        geh(passes @ most_likely_flows(passes, counts, 1 + 100 * random.rand(30)), counts).max() < 1
    )


def test_driveways_take_the_imbalance_and_the_rest_drives_on(tmp_path):
    """400 leave junction 1 eastward, and 490 arrive at junction 2."""
    trips = imported(corridor(), tmp_path).demand.trips(1)
    between = [
        each.itinerary
        for each in trips
        if any(link.startswith("1_2") for link in each.itinerary.route)
    ]
    joining = sum(each.route[0].startswith("1_2") and each.origin.is_mid_block for each in between)
    leaving = sum(
        each.route[-1].startswith("1_2") and each.destination.is_mid_block for each in between
    )
    assert joining - leaving == pytest.approx(90, abs=8)
    assert leaving < 30


def test_seeds_draw_other_trips_that_meet_the_same_counts(tmp_path):
    demand = imported(smalltown(), tmp_path).demand
    assert demand.trips(1) == demand.trips(1)
    assert np.abs(demand.flows(1) - demand.flows(2)).sum() > 0.2 * demand.mean_trip_count
    for seed in (1, 2):
        driven = on_turns(trips := demand.trips(seed))
        assert max(geh(driven[each.path], each.vehicles) for each in demand.survey.counts) < 1
        assert all(len(set(each.itinerary.route)) == len(each.itinerary.route) for each in trips)


def test_the_quarter_hours_keep_their_shares(counted):
    lines = "".join(f"2,17:{15 * n:02},{cars},0\n" for n, cars in enumerate((10, 20, 60, 30)))
    trips = counted({"c.csv": "INTID,Time,EBT,EBL\n" + lines}).demand.trips(1)
    quarters = Counter(int(each.depart_s - 17 * 3600) // 900 for each in trips)
    assert [quarters[n] for n in range(4)] == pytest.approx([10, 20, 60, 30], abs=2)


def test_a_matrix_decides_what_the_counts_leave_open(counted):
    sheets = {
        "c.csv": "INTID,EBT,EBL\n1,300,0",
        "od.csv": "origin,destination,trips\n31,32,100\n31,13,50\n33,34,40",
    }
    ends = Counter(
        (t.itinerary.route[0][:2], t.itinerary.route[-1])
        for t in counted(sheets, "od.csv").demand.trips(1)
    )
    assert ends["33", "6_34"] > 10
    assert ends["31", "3_32"] + ends["31", "3_13"] > 250


def test_sheets_are_matched_by_id_and_by_streets_and_the_rest_are_named(counted):
    scenario = counted(
        {
            "ids.csv": f"INTID,{HEAD}\n1,{VOLUMES}\n77,{VOLUMES}",
            "a.csv": f"Location:,PARK STREET at N. Elm Avenue\n{HEAD}\n{VOLUMES}",
            "Main St & Pine Ave.csv": f"{HEAD}\n{VOLUMES}",
            "b.csv": f"Location:,Main St & Birch Rd\n{HEAD}\n{VOLUMES}",
        }
    )
    assert matches(scenario) == {
        "1": ("1", Basis.ID),
        "77": ("", Basis.NONE),
        "a": ("5", Basis.STREETS),
        "Main St & Pine Ave": ("3", Basis.STREETS),
        "b": ("", Basis.NONE),
    }
    assert "unmatched, and not used: 77, b." in " ".join(scenario.caveats)
    left = next(
        row
        for row in expected_fit(scenario.demand).counts
        if (row.site, row.movement) == ("a", "SB left")
    )
    assert (left.links, left.counted_vph) == (["22_5", "5_6"], 40)


@pytest.mark.parametrize(
    ("one", "other", "is_same"),
    [
        ("Huntindon Avenue", "Huntington Ave", True),
        ("St. James Av", "Saint James Avenue", True),
        ("Fifth St", "5th Street", True),
        ("115th St", "116th St", False),
        ("Mill Ave", "Miller Rd", False),
    ],
)
def test_spellings_of_a_street(one, other, is_same):
    assert is_same_street(one, other) == is_same


def test_a_correction_is_kept_and_moves_the_fit(counted):
    before = counted({"Main St & Pine Ave.csv": f"{HEAD}\n{VOLUMES}"})
    with pytest.raises(InputError, match="junction '99', which does not exist"):
        correct_match("counted", "Main St & Pine Ave", Match("99", Basis.USER))
    assert load_scenario("counted").source.hash == before.source.hash
    correct_match(
        "counted", "Main St & Pine Ave", Match("4", Basis.USER, "", {"NB": "21_4", "SB": "1_4"})
    )
    fit = expected_fit(load_scenario("counted").demand)
    assert {row.junction for row in fit.counts} == {"4"}
    assert next(row.links for row in fit.counts if row.movement == "NB through") == [
        "21_4",
        "4_1~1",
    ]


def test_a_sheet_with_coordinates_finds_its_junction(tmp_path):
    net = shared_file("data/counts/chattanooga/chatt.net.xml")
    network = import_scenario([net], "bare").network
    ((lon, lat),) = to_lon_lat(
        [(network.junctions["3"].x_m + 9, network.junctions["3"].y_m)], network.projection
    )
    (sheet := tmp_path / "c.csv").write_text(
        f"location_name,longitude,latitude,{HEAD}\nMall,{lon},{lat},{VOLUMES}"
    )
    assert matches(import_scenario([net, sheet], "counted")) == {"Mall": ("3", Basis.COORDINATES)}


def test_chattanoogas_sheets_match_as_its_authors_have_it_and_are_called_unsure():
    folder = shared_file("data/counts/chattanooga")
    scenario = import_scenario(
        [folder / "chatt.net.xml"], "counted", options=ImportOptions(counts=[folder])
    )
    found = {name[12:-9]: junction for name, (junction, _) in matches(scenario).items()}
    assert found == {
        "Amin": "12",
        "Gunbarrel": "2",
        "I75N": "8",
        "I75S": "9",
        "Lifestyle": "3",
        "Napier": "10",
    }
    assert "unsure" in " ".join(scenario.caveats)


@pytest.mark.parametrize(
    "files",
    [("SR1-3.net.xml", "SR1-3_volume.xml"), ("Wildau.net.xml.gz", "edgedata-file_Wildau.xml")],
)
def test_sumos_own_counts_are_met(files):
    scenario = import_scenario(
        [shared_file(f"data/counts/sumo/{name}") for name in files], "counted"
    )
    assert expected_fit(scenario.demand).share_under_5 == 1


def test_check_fails_where_sumo_cannot_carry_the_counts(tmp_path):
    model = corridor(1)
    for column in ("NBL", "NBT", "SBL", "SBT"):
        model.set("Lanes", 1, column, {"Volume": 700})
    scenario = imported(model, tmp_path, overrides=["simulation.recovery_minutes=0"])
    assert not expected_fit(scenario.demand).is_poor
    finished = turnplan("check", "model", "--seeds", "1")
    assert (finished.returncode, "NB through" in finished.stdout) == (1, True)


@pytest.mark.parametrize("scale", [1, 0.5])
def test_a_fit_says_if_the_simulated_demand_was_scaled(tmp_path, scale):
    scenario = load_scenario(imported(corridor(), tmp_path).name, [f"demand.scale={scale}"])
    details = {1: evaluate(scenario, Plan())[1].details}
    fit = simulated_fit(scenario.demand, details)
    assert fit.share_under_5 == 1
    assert ("0.5 times the counted traffic" in fit.sentence) == (scale != 1)
