"""What counting boards, detectors and open-data portals do to a sheet."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.api import InputError
from engine.demand.period import counts_of_period
from engine.formats.counts.reader import CountFiles
from engine.formats.remarks import Remarks
from tests import workbooks
from tests.formats.test_counts import TIMES, read, rows, totals
from tests.support import shared_file

BUSY = rows("Time,NBL,NBT", "30,100")
HOUR = {"NB left": 120, "NB through": 400}


def told(text, name="sheet.csv"):
    remarks = Remarks()
    data = text if isinstance(text, bytes) else text.encode()
    return CountFiles({name: data}, {}, remarks), remarks


@pytest.mark.parametrize("missed", ["07:30,,", "07:30", "07:30,0,0", "07:30,30,", "07:30,*,-"])
def test_what_was_not_counted_is_a_gap_and_not_an_empty_street(missed):
    period = counts_of_period(read(BUSY.replace("07:30,30,100", missed)), "7-8")
    assert totals(period.readings) == HOUR
    assert sum(period.filled.values()) == pytest.approx(100 if "30," in missed[6:] else 130)


def test_a_blank_among_few_vehicles_and_a_blank_row_of_trucks_are_zero():
    cars = rows("Cars\nTime,NBL,NBT", "2,100").replace("07:15,2", "07:15,")
    trucks = "Trucks\nTime,NBL,NBT\n07:00,0,4\n07:15\n07:30\n07:45,0,1"
    assert totals(read(cars + trucks)) == {"NB left": 6, "NB through": 405}


def test_trucks_that_have_a_row_only_where_there_were_some():
    cars = portal("time,movement,class,count", "{start},NBT,car,100")
    assert totals(read(f"{cars}\n07:00,NBT,truck,4\n07:45,NBT,truck,1")) == {"NB through": 405}


def test_hours_that_no_quarter_hour_covers_are_accounted_for():
    hours = "Time,NBL,NBT\n07:00-08:00,120,400\n09:00-10:00,50,200"
    (site,) = told(BUSY + hours)[0].sites
    assert dict(site.left_out) == {"in longer intervals than the rest": 250}


def test_trucks_alone_do_not_pass_for_an_interval():
    cars = rows("Cars\nTime,NBL,NBT", "30,95").replace("07:15,30,95", "07:15")
    assert totals(read(cars + rows("Trucks\nTime,NBL,NBT", "0,5"))) == HOUR


@pytest.mark.parametrize(
    "rest", ["08:00,120,400", "08:00\n08:15,120,400", "08:00,30,99\n09:45,120,400"]
)
def test_a_sum_beside_a_time_is_left_out_and_named(rest):
    files, remarks = told(BUSY + rest)
    assert totals(files.readings) == HOUR
    assert "sum of rows above" in remarks.notes[0]
    assert f"line {5 + len(rest.splitlines())}" in remarks.notes[0]


def test_a_spike_that_is_no_sum_is_kept_with_a_warning():
    (warning,) = counts_of_period(read(BUSY + "08:00,30,1000"), "").warnings
    assert "1,030 vehicles at 08:00, and at most 130" in warning


@pytest.mark.parametrize(
    ("head", "cells", "wanted"),
    [
        ("L,T,TR", "10,40,50", {"left": 40, "through": 320, "right": 40}),
        ("LT,TR", "50,50", {"left": 40, "through": 320, "right": 40}),
        ("L,LT,R", "4,86,10", {"left": 40, "through": 320, "right": 40}),
        ("LR,U", "100,0", {"left": 200, "right": 200}),
        ("LT,TH,RT", "50,30,20", {"left": 200, "through": 120, "right": 80}),
        ("Left,Thru/Right,UTrn", "5,90,5", {"left": 20, "through": 320, "right": 40, "U-turn": 20}),
    ],
)
def test_shared_lanes_are_split_by_the_stated_rule(head, cells, wanted):
    files, remarks = told(rows(f",Northbound\nTime,{head}", cells))
    assert totals(files.readings) == {f"NB {turn}": n for turn, n in wanted.items()}
    assert bool(remarks.warnings) == (head != "LT,TH,RT")


def portal(head, line):
    lines = (line.format(start=a, end=b) for a, b in zip(TIMES, (*TIMES[1:], "08:00"), strict=True))
    return "\n".join([head, *lines])


@pytest.mark.parametrize(
    "text",
    [
        portal(
            "read_date,intersection_name,direction,movement,heavy_vehicle,volume,bin_duration",
            "\n".join(
                f"2020-05-20T{{start}}:00.000,A / B,NORTHBOUND,{rest},900"
                for rest in ("LEFT TURN,false,30", "THRU,false,97", "THRU,true,3")
            ),
        ),
        portal(
            "count_id,count_date,location,time_start,time_end,nb_cars_l,nb_cars_t,nb_truck_t",
            "1,2022-03-01,A AT B,2022-03-01 {start}:00-05,2022-03-01 {end}:00-05,30,97,3",
        ),
    ],
)
def test_open_data_headings(text):
    assert (totals(read(text)), totals(read(text), field="heavy")) == (HOUR, {"NB through": 12})


@pytest.mark.parametrize(
    "text",
    [
        "intersection,direction,l,t,r\nA & B,nb,120,400,0\nA & B,eb,0,0,7",
        "Intersection,Approach,Left,Thru,Right,Total\nA & B,South,120,400,,520\n,West,,,7,7",
        "Location:,A & B\n,Left,Thru,Right\nNorthbound,120,400\nEastbound,,,7\nTotal,120,400,7",
        "Turn,NB,EB\nLeft,120,0\nThru,400,0\nRight,0,7",
        portal("time,approach,L,T,R", "{start},NB,30,100,0\n{start},EB,0,0,1.75"),
    ],
)
def test_a_row_an_approach_or_a_row_a_turn(text):
    assert totals(read(text)) == HOUR | {"EB right": 7}


@pytest.mark.parametrize(
    ("text", "checked", "difference"),
    [
        (rows("Time,NBL,NBT,Peds,Total", "30,100,4,134") + "Total,120,400,16,536", 5, ""),
        (rows("Time,NBL,NBT,Hour Total", "30,100,520"), 0, ""),
        (rows("Time,NBL,NBT,Total", "30,100,150"), 4, "line 2: the total is 150, but .* to 130"),
        (BUSY + "Total,120,500", 1, "line 6: the total is 620, but .* to 520"),
        ("approach,L,T,Total\nNB,1,2,4", 1, "line 2: the total is 4, but .* to 3"),
    ],
)
def test_counts_are_held_against_the_sheets_own_totals(text, checked, difference):
    files, remarks = told(text)
    assert (files.totals["sheet.csv"].checked, bool(remarks.warnings)) == (
        checked,
        bool(difference),
    )
    assert re.search(difference, " ".join(remarks.warnings))


def test_the_vehicles_under_a_heading_that_is_not_understood_are_counted_as_left_out():
    files, remarks = told(rows("Time,NBL,NB Slip,NBT,Temperature", "30,9,100,21"))
    (site,) = files.sites
    assert "sheet (36 of 556)" in remarks.warnings[0]
    assert (site.vehicles, list(site.left_out.values())) == (556, [36])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("approach,turn,count,camera\nNB,T,5,1\nNB,T,7,2", "not understood: camera"),
        (rows("Time,NBT,SBT,Time,NBT,SBT", "1,2,16:00,3,4"), "NB through twice"),
        ("Flow rates (vph)\n" + BUSY, "has a row each 15 minutes"),
        (portal("time,movement,Volume (vph)", "{start},NBT,400"), "needs its end or minutes"),
        (BUSY.replace("07:30", "07:35"), "Is one mistyped"),
        ("approach,turn,start,minutes,count\nNB,L,16:30,1e9,20", "line 2: .* more than a day"),
        ("approach,turn,start,minutes,count\nNB,L,16:30,525600,20", "more than a day"),
        ("approach,turn,start,minutes,count\nNB,L,16:30,15,1e308", "line 2: no street carries"),
        (portal("approach,turn,start,duration,count", "NB,L,{start},900,5"), "must not overlap"),
    ],
)
def test_what_cannot_be_is_refused_with_its_line(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def at(*times, head="Time,NBL,NBT", cells="30,100"):
    return "\n".join([head, *(f"{time},{cells}" for time in times)])


AFTERNOON = ("16:00", "16:15", "16:30", "16:45")


@pytest.mark.parametrize(
    "text",
    [
        at(*(f"PM Peak,{time}" for time in AFTERNOON), head="Session,Time,NBL,NBT"),
        at("4:00", "4:15", "4:30", "4:45"),
        at("1/5/2026,11:45", head="Date,Time,NBL,NBT")
        + at(*(f",4:{m}" for m in ("00", 15, 30, 45)), head=""),
        at("16:00-16:14", "16:15-16:29", "16:30-16:44", "16:45-16:59"),
        at(*AFTERNOON[1:], "17:00", head="15 Min Period Ending,NBL,NBT"),
        at(*AFTERNOON, head="Time,NBL,NBT,NBL %,NBT %", cells="30,100,23,77"),
        at(*AFTERNOON, head=",Vehicles,,Bicycles\nTime,NBL,NBT,NBL,NBT", cells="30,100,2,3"),
        at(*AFTERNOON) + at(*AFTERNOON, head="\nBicycle Turning Movement Count\nTime,NBL,NBT"),
        "When,Movement,Lane,Count\n16:00-17:00,NBL,1,120\n16:00-17:00,NBT,2,200\n16:00-17:00,NBT,3,200",
    ],
)
def test_other_ways_to_write_the_same_hour(text):
    period = counts_of_period(read(text), "")
    assert (totals(period.readings), period.notes[0][24:38]) == (HOUR, "16:00 to 17:00")


def test_a_row_among_the_counts_whose_time_is_unreadable_is_a_warning():
    assert "line 3" in told(BUSY.replace("07:15", "o7:15"))[1].warnings[0]


def test_tables_under_the_titles_of_two_junctions_are_two_sites():
    sites = told(f"Main St & Elm Ave\n{BUSY}Main St & Oak Ave\n{BUSY}")[0].sites
    assert [each.site.place for each in sites] == ["Main St & Elm Ave", "Main St & Oak Ave"]


def test_a_boards_spare_tabs_are_no_cars():
    def tab(left, through, day=""):
        return [["Time", "NB Left", "NB Thru"], *([day + time, left, through] for time in TIMES)]

    tabs = {
        "Cars": tab(30, 90),
        "Light Trucks": tab(0, 5),
        "PCU": tab(30, 110),
        "Trucks": tab(0, 5, "2023-10-02 "),
        "Bank3": tab(2, 0),
    }
    (site,) = told(workbooks.xlsx(**tabs, Queue=tab(1, 0)), "a.xlsx")[0].sites
    assert (totals(site.readings), sorted(site.left_out.values())) == (HOUR, [4, 8])


def test_an_xls_file_with_its_streams_out_of_order():
    data = workbooks.xls_with_streams_out_of_order(Cars=[["NBL", "NBT"], [120, 400]])
    # calamine 0.11 refuses this file, so it is then the other reader's work.
    assert totals(read(data, "a.xls")) == HOUR


@pytest.mark.parametrize(
    ("name", "label", "vehicles"),
    [
        ("int100.xlsx", "NB left", 227 + 13),
        ("int102.xlsx", "SB through", 964 + 8),
        ("eb-ramps.xls", "SB through", 964 + 8),
    ],
)
def test_paysons_peak_is_the_hour_that_its_authors_added_up(name, label, vehicles):
    """Their sum of the cars, and the trucks of the same rows."""
    readings = read(shared_file(f"data/counts/payson/{name}").read_bytes(), name)
    assert "16:30 to 17:30" in counts_of_period(readings, "").notes[0]
    assert totals(readings)[label] == vehicles


cells = st.one_of(st.integers(0, 200), st.sampled_from(["", "*", 0]))


@given(st.lists(st.tuples(cells, cells, cells), min_size=4, max_size=12))
def test_every_vehicle_of_a_sheet_is_kept_or_has_its_reason(table):
    table[0] = (10, 20, 30)
    lines = (f"{7 + n // 4:02}:{15 * n % 60:02},{a},{b},{c}" for n, (a, b, c) in enumerate(table))
    files, remarks = told("\n".join(["Time,NBL,NBT,NBTR", *lines]))
    in_cells = sum(cell for row in table for cell in row if isinstance(cell, int))
    (site,) = files.sites
    assert site.vehicles == pytest.approx(in_cells) or "sum of rows" in str(remarks.notes)
    period = counts_of_period(site.readings, "")
    left_out = sum(site.left_out.values()) + sum(period.left_out[site.site].values())
    kept = sum(each.vehicles for each in period.readings)
    assert kept == pytest.approx(site.vehicles - left_out + period.filled[site.site], abs=0.2)
