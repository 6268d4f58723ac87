"""Count sheets in their layouts."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.api import InputError
from engine.demand.period import Period, within_period
from engine.formats.counts.reader import read_counts
from engine.formats.remarks import Remarks
from tests.support import shared_file
from tests.synchro_town import smalltown_counts

TIMES = ("07:00", "07:15", "07:30", "07:45")


def read(text, name="sheet.csv"):
    return read_counts({name: text if isinstance(text, bytes) else text.encode()}, {}, Remarks())


def totals(readings, period="", field="vehicles"):
    found = Counter()
    for each in within_period(readings, period)[0]:
        found[each.column.label] += getattr(each, field)
    return {label: vehicles for label, vehicles in found.items() if vehicles}


def rows(head, cells):
    return head + "".join(f"\n{time},{cells}" for time in TIMES) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        rows(",Southbound,,Eastbound,\nTime,Left,Thru,Left,Thru", "1,2,3,4"),
        rows(
            ",From North,,,From West,,\nStart Time,Thru,Left,Peds,Thru,Left,App. Total",
            "2,1,9,4,3,7",
        ),
        rows(",North Leg,,West Approach,\n,1L,1T,2L,2T", "1,2,3,4") + "Hour Total,4,8,12,16",
        rows(",,S.B.,,E.B.\n,L,T,L,T", "1,2,3,4"),
        rows("Time,SBL,SBT,EB Left,Eastbound Through,Total", "1,2,3,4,10"),
        rows("time;SBL;SBT;EBL;EBT", "1,2,3,4").replace(",", ";"),
        "INTID,SBL,SBT,EBL,EBT\n7,4,8,12,16",
        "junction,approach,turn,count\n7,SB,left,4\n7,North,T,8\n7,EB,L,12\n7,eastbound,thru,16\n7,EB,total,28",
        "site,movement,start,minutes,volume\n"
        + "".join(
            f"A,{m},{t},15,{n}\n"
            for t in TIMES
            for n, m in enumerate(("SBL", "SBT", "EBL", "EBT"), 1)
        ),
    ],
)
def test_every_layout_gives_the_same_turns(text):
    assert totals(read(text)) == {"SB left": 4, "SB through": 8, "EB left": 12, "EB through": 16}


def test_classes_are_added_once():
    blocks = {
        "Cars": "10,20",
        "Buses": "1,0",
        "Trucks": "2,3",
        "Heavy Vehicles": "3,3",
        "Bicycles": "5,5",
        "All Vehicles": "13,23",
    }
    readings = read(
        "".join(rows(f"{title}\nTime,NBL,NBT", cells) for title, cells in blocks.items())
    )
    assert totals(readings) == {"NB left": 52, "NB through": 92}
    assert totals(readings, field="heavy") == {"NB left": 12, "NB through": 12}


def test_the_peak_hour_is_the_busiest_that_was_counted_whole():
    volumes = {
        "7:00": 90,
        "7:15": 90,
        "11:45": 1,
        "12:00": 5,
        "12:15": 6,
        "12:30": 7,
        "12:45": 8,
        "1:00": 9,
        "1:15": 1,
    }
    readings = read("Time,NBL,NBT\n" + "".join(f"{time},{n},0\n" for time, n in volumes.items()))
    kept, notes = within_period(readings, "")
    assert [each.vehicles for each in kept if each.column.turn == "left"] == [6, 7, 8, 9]
    assert notes == ["The counts are those of 12:15 to 13:15, their peak."]
    assert totals(readings, "11:45-12:15") == {"NB left": 6}


def test_a_gap_is_filled_and_named():
    kept, notes = within_period(
        read(rows("Time,NBL,NBT", "10,20").replace("07:15,10", "07:15,*")), ""
    )
    assert sum(each.vehicles for each in kept) == 120
    assert "Gaps are filled at the mean rate of the rest: sheet." in notes


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("16:30-17:30", (16.5, 17.5)),
        ("4:30-5:30 PM", (16.5, 17.5)),
        ("11-1pm", (11, 13)),
        ("0700", (7, 8)),
    ],
)
def test_periods(text, hours):
    assert Period.parse(text)[:2] == tuple(3600 * hour for hour in hours)


def peak_of(name, period=""):
    path = shared_file(f"data/counts/{name}")
    return totals(read(path.read_bytes(), path.name), period)


@pytest.mark.parametrize(
    ("name", "period", "label", "vehicles"),
    [
        ("layouts/hand-made.xls", "7:00", "WB through", 542),
        ("layouts/petra-with-totals.xls", "7:15", "WB through", 1089),
        ("layouts/miovision.csv", "7:00", "NB left", 184 + 5 + 1),
        ("layouts/toronto.csv", "17:00-17:45", "SB through", 351 + 10 + 4),
        ("chattanooga/Shallowford+Amin_07112023.xls", "12:15", "SB left", 84),
    ],
)
def test_real_sheets_give_their_own_sums(name, period, label, vehicles):
    """Where a sheet prints that sum itself, this is its figure."""
    assert peak_of(name, period)[label] == vehicles


def test_a_week_gives_one_day_for_all_its_junctions():
    path = shared_file("data/counts/layouts/utdf-volume-week.csv")
    kept, _ = within_period(read(path.read_bytes()), "2025-11-16 00:00-01:00")
    assert {each.site.junction_id for each in kept} == set("12345")
    assert [e.vehicles for e in kept if (e.site.name, e.column.label) == ("1", "WB right")] == [
        8,
        15,
        18,
        7,
    ]


def test_sumos_turns_and_links():
    interval = (
        '<interval begin="{}" end="{}"><edgeRelation from="a" to="b" count="5"/>'
        '<edge id="c" entered="2" departed="1"/></interval>'
    )
    readings = read(
        f"<data>{interval.format(0, 1800)}{interval.format(1800, 3600)}</data>", "c.xml"
    )
    assert totals(readings) == {"a to b": 10, "c": 6}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rows("Time,NBL,NBT", "1,2").replace("07:30,1", "07:30,l"), "line 4: 'l' is not a number"),
        (rows("Time,NBL,NBT", "1,-2"), "line 2: the count -2 is negative"),
        (rows("Time,NBL,NBT", "1,2").replace("07:30", "07:3O"), "line 4: '07:3O' is no time"),
        (rows("Time,NBL,NBT", "1,2") + "07:15,5,2", "line 6: counts NB left again"),
        ("junction,approach,turn,count\n7,up,left,4", "line 2: 'up' is no approach"),
        ("name,age\nx,1", "holds no counts"),
    ],
)
def test_bad_sheets_name_the_line_and_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.data())
def test_a_damaged_sheet_is_read_or_refused(data):
    cells = [line.split(",") for line in smalltown_counts().splitlines()]
    junk = st.sampled_from(
        ["", "0", "-1", "1e999", "Left", "From East", "Total", "25:61", "4:15 PM", '"', "nan"]
    )
    for _ in range(data.draw(st.integers(1, 6))):
        row = data.draw(st.sampled_from(cells))
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(junk)
    try:
        kept, _ = within_period(read("\n".join(map(",".join, cells))), "")
    except InputError as error:
        assert "sheet.csv" in str(error)  # noqa: PT017
    else:
        assert all(0 <= each.heavy <= each.vehicles for each in kept)


def table(title, cells):
    return rows(f"{title}\nTime,NBL,NBT", cells)


@pytest.mark.parametrize(
    ("text", "through"),
    [
        (table("Passenger Vehicles", "1,100") + table("Commercial Vehicles", "1,5"), 420),
        (table("Cars", "1,100") + table("OGV1", "1,5") + table("OGV2", "1,3"), 432),
        (table("Cars", "1,100") + table("% Heavy Vehicles", "1,5"), 400),
        (table("", "1,100") + "Rolling Hour\nTime,NBL,NBT\n08:00,4,400", 400),
        (rows(",Northbound,,,\n,Cars,,Trucks,\nTime,Left,Thru,Left,Thru", "1,100,1,5"), 420),
        ("junction,approach,turn,count\n2,Allen St NB,T,300", 300),
        ("junction,approach,turn,minutes,count\n2,NB,T,15,100", 400),
        ("junction,approach,turn,start,end,vph\n2,NB,T,7:00,7:30,400\n2,NB,T,7:30,8:00,600", 500),
        ("junction,approach,turn,class,count\n2,NB,T,Car,100\n2,NB,T,PCU,140", 100),
        ("Intersection,NBL,NBT\nA & B,1,100\nC & D,2,200\nTotal,3,300", 300),
    ],
)
def test_each_vehicle_counts_once(text, through):
    assert totals(read(text))["NB through"] == through


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("DATE,TIME,INTID,NBL,NBT\n1/5/2026,1630,1,1,9\n1/5/2026,1645,2,2,8", "no interval"),
        ("junction;NBL;NBT\n2;10;1.050", "thousands or a fraction"),
        ("junction;NBL;NBT\n2;10;1.203", "thousands or a fraction"),
        ("junction;NBL;NBT\n2;10;1,203", "thousands or a fraction"),
        (rows(",Northbound,,,\n,Left,,Thru,\nTime,Cars,Trucks,Cars,Trucks", "9,1,9,1"), "classes"),
        (table("Others", "1,5") + table("Cars", "1,100"), "not their total"),
    ],
)
def test_what_can_be_read_in_two_ways_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "vehicles"),
    [
        ('junction,NBL,NBT\n2,10,"1,203"', 1203),
        ("junction,NBL,NBT\n2,10,12.333", 12.333),
        ("junction;NBL;NBT\n2;10;12,333\n3;10;0,5", 12.333),
        ("junction\tNBL\tNBT\n2\t10\t12.330\n3\t10\t7.25", 12.33),
    ],
)
def test_three_digits_after_a_mark_are_read_as_the_table_shows(text, vehicles):
    assert read(text)[1].vehicles == vehicles
