"""Demand and zone tables as people lay them out, and what an import makes of them."""

import io

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from engine.errors import InputError
from engine.formats.matrices import check_matrices, read_matrices
from engine.formats.sheets import read_sheets
from engine.importing.importer import import_upload
from engine.importing.options import ImportOptions
from tests import sumo_town
from tests.formats.test_matrices import omx
from tests.support import shared_file
from tests.workbooks import ERROR, UP, html, ods, xls, xlsx

TRIPS = {("1", "2"): 1200, ("1", "3"): 7.5, ("2", "1"): 30, ("2", "3"): 9, ("3", "2"): 4}
HEAD = ("origin", "destination", "trips")
LONG = [HEAD, *((int(o), int(d), count) for (o, d), count in TRIPS.items())]
MERGED = [HEAD, (1, 2, 1200), (UP, 3, 7.5), (2, 1, 30), (UP, 3, 9), (3, 2, 4)]
BANNERS = [
    ("AM peak, 2025",),
    (None, None, "Destination"),
    (None, None, 1, 2, 3, "Total"),
    ("Origin", 1, 0, 1200, 7.5, 1207.5),
    (UP, 2, 30, 0, 9, 39),
    (UP, 3, 0, 4, 0, 4),
]
BODY = "1,0,1200,7.5\n2,30,0,9\n3,0,4,0\n"
TURNED = "1,0,30,0\n2,1200,0,4\n3,7.5,9,0\n"
PERIODS = "period,from,to,trips\nAM,1,2,900\nAM,2,1,100\nPM,1,2,100\nPM,2,1,800\n"
every_workbook = pytest.mark.parametrize("book", [xlsx, xls, ods, html])


def checked(data, pick=""):
    """As an import reads it."""
    data = data.encode() if isinstance(data, str) else data
    check_matrices({"od": data}, pick)
    return read_matrices(data, "od", pick)[0]


def imported(files, **options):
    files = {name: d.encode() if isinstance(d, str) else d for name, d in files.items()}
    files["town.net.xml"] = sumo_town.network()
    return import_upload(files, "town", ImportOptions(**options))


def entries(scenario):
    return set(scenario.demand.streams[0].itinerary.origin.entry_links)


@every_workbook
@pytest.mark.parametrize("rows", [LONG, MERGED, BANNERS], ids=["long", "merged", "banners"])
def test_every_kind_of_workbook_reads_like_a_clean_table(book, rows):
    matrix = checked(book(od=rows))
    assert (matrix.trips, matrix.notes) == (TRIPS, [])


@every_workbook
def test_an_error_in_a_cell_is_no_zero(book):
    with pytest.raises(InputError, match="line 3: '#DIV/0!' is not a number"):
        checked(book(od=[("zone", 1, 2), (1, 0, 5), (2, ERROR, 0)]))


@every_workbook
def test_a_merged_period_holds_for_all_its_rows(book):
    rows = [(*HEAD, "period"), (1, 2, 9, "AM"), (2, 1, 1, UP), (1, 2, 2, "PM"), (2, 1, 5, UP)]
    assert checked(book(od=rows), "PM").total == 7


def test_calamine_reads_the_same_cells_from_an_ods_file():
    data = ods(od=LONG)
    theirs = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()
    assert [row.cells for row in read_sheets(data, "od")[0].rows] == theirs


def test_a_real_xls_file():
    data = shared_file("data/counts/layouts/petra-with-totals.xls").read_bytes()
    assert "Start Time" in {c for s in read_sheets(data, "counts") for r in s.rows for c in r.cells}


@pytest.mark.parametrize(
    "text",
    [
        "zone,1,2,3\n1,x,1200,7.5\n2,30,X,9\n3,,4,n/a\n",
        "Zone,Name,1,2,3\n1,West,0,1200,7.5\n2,East,30,0,9\n3,Mill 2,0,4,0\n",
        "Name,Zone,1,2,3\nWest,1,0,1200,7.5\nEast,2,30,0,9\nMill,3,0,4,0\n",
        f",West,East,Mill\n,1,2,3\n{BODY}",
        f",1,2,3\nzone,West,East,Mill\n{BODY}Source:,a survey\n",
        "o,1,2,3,Productions\n1,0,1200,7.5,1207.5\n2,30,0,9,39\n3,0,4,0,4\nDj,30,1204,16.5,\n",
        "o,1,2,3,Razem\n1,0,1200,7.5,1208\n2,30,0,9,39\n3,0,4,0,4\nRazem,30,1204,17,1251\n",
        "from,to,n\n1,2,1200\n,3,7.5\n1 Total,,1207.5\n2,1,30\n,3,9\n3,2,4\nTotal,,1250.5\n",
        "zone,1,2,\uff13\n1,0,1200,\uff17\uff0e\uff15\n2,30,0,9\n3,0,4,0\n",
        "from,to,km,trips\n1,2,1,1200\n1,1,,\n1,3,1,7.5\n2,1,1,30\n2,3,1,9\n3,2,1,4\n3,1,1,NA\n",
        "source,origin,dest,trips\n" + "".join(f"survey,{o},{d},{n}\n" for o, d, n in LONG[1:]),
        f"destination,1,2,3\norigin,,,\n{BODY}",
        f"zone,1,2,3\n,-,-,-\n{BODY}",
        f"From/To,1,2,3\n{BODY}",
        f"To → From ↓,1,2,3\n{BODY}",
        f"Origin-destination matrix\nFrom → To,1,2,3\n{BODY}",
        f"Destination \\ Origin,1,2,3\n{TURNED}",
        f",From,,\nTo,1,2,3\n{TURNED}",
        f",Origin zone,,\n,1,2,3\n{TURNED}",
        f"To ↓ / From →,1,2,3\n{TURNED}",
        f"origin,1,2,3\ndestination,,,\n{TURNED}",
        f"Rows are destinations and columns are origins\n,1,2,3\n{TURNED}",
        ",,1,2,3\nTo,1,0,30,0\n,2,1200,0,4\n,3,7.5,9,0\n",
    ],
)
def test_ordinary_layouts(text):
    assert checked(text).trips == TRIPS


@pytest.mark.parametrize("ends", [HEAD[:2], HEAD[1::-1]], ids=["origins down", "origins across"])
def test_a_pivot_table_by_pandas(ends):
    table = pd.DataFrame(LONG[1:], columns=HEAD).pivot_table("trips", *ends, "sum", margins=True)
    assert checked(table.to_csv(index_label="\\".join(ends))).trips == TRIPS


@pytest.mark.parametrize("zones", ["12", "WN"])
def test_a_short_long_table_with_no_header_is_not_square(zones):
    a, b = zones
    assert checked(f"{a},{b},50\n{b},{a},60\n").trips == {(a, b): 50, (b, a): 60}


def test_banners_over_two_zones():
    assert checked(",From,\nTo,1,2\n1,0,10\n2,900,0\n").trips == {("1", "2"): 900, ("2", "1"): 10}
    assert checked("From,To,\n,1,2\n1,0,900\n2,10,0\n").trips == {("1", "2"): 900, ("2", "1"): 10}


def test_an_exit_that_takes_half_of_all_trips_is_no_total():
    assert checked(",X,Y,Z\nA,10,10,20\nB,20,20,40\nC,5,5,10\n").total == 140


@pytest.mark.parametrize(
    ("data", "pick", "total"),
    [
        (",,AM,PM\nOrigin,Destination,Trips,Trips\n1,2,900,100\n2,1,100,50\n", "AM", 1000),
        ("from,to,Trips,\n,,AM,PM\n1,2,900,100\n", "pm", 100),
        (",,AM,,PM,\nfrom,to,cars,vans,cars,vans\n1,2,1,2,3,4\n", "PM vans", 4),
        ("from,to,trips,trips\n1,2,9,1\n", "column 3", 9),
        ("from,to,trips,,from,to,trips\n1,2,9,,2,1,5\n1,3,1\n", "column 7", 5),
        (PERIODS, "PM", 900),
        (PERIODS, "all", 1900),
        (
            PERIODS.replace("AM", "2025").replace("PM", "2040").replace("period", "year"),
            "2040",
            900,
        ),
        ("AM\nfrom,to,trips\n1,2,9\nPM\nfrom,to,trips\n1,2,4\n", "AM", 9),
        ("class,from,to,trips\ncar,1,2,9\nvan,1,2,4\nbus,1,2,1\n", "car, van", 13),
        ("class,from,to,trips\ncar,1,2,9\nvan,1,2,4\n", "", 13),
        (xlsx(Mon=[(*HEAD[:2], "AM", "PM"), (1, 2, 3, 4)], Sun=LONG), "Mon,PM", 4),
        ("from;to;trips\n1;2;1,200\n2;1;0,500\n", "", 1.7),
        ("from,to,trips\n1,2,1.125\n2,1,3\n", "", 4.125),
    ],
    ids=range(14),
)
def test_picks_and_numbers(data, pick, total):
    assert checked(data, pick).total == total


@pytest.mark.parametrize(
    ("text", "pick", "message", "stored_total"),
    [
        (",,AM,PM\nfrom,to,Trips,Trips\n1,2,9,1\n", "", "which column.*AM Trips, PM Trips", 1),
        (PERIODS, "", "which rows.*AM, PM", 1900),
        ("from,to,trips\n1,2,5\n", "PM", "named 'PM'", 5),
        ("from,to,Trips (AM)\n1,2,5\n", "Trips (PM)", "named 'Trips \\(PM\\)'", 5),
        (f"zone,1,2,3\n{BODY}", "PM", "named 'PM'", 1250.5),
        ("$ON\n1 2 5\n", "PM", "named 'PM'", 5),
        ("from;to;trips\n1;2;1,200\n2;1;310\n", "", "'1,200' in line 2 is ambiguous", 311.2),
        ("from,to,trips\n1,2,1.200\n2,1,310\n", "", "'1.200' in line 2 is ambiguous", 311.2),
        ("0,2,3,4\n2,0,50,60\n3,50,0,70\n4,60,70,0\n", "", "line 1 may hold zones or trips", 360),
        (f"To/From,1,2,3\n{BODY}", "", "down the side or along the top", 1250.5),
    ],
    ids=range(10),
)
def test_a_doubt_refuses_an_import_but_a_stored_scenario_opens(text, pick, message, stored_total):
    with pytest.raises(InputError, match=message):
        imported({"od.csv": text}, pick=pick)
    (stored,) = read_matrices(text.encode(), "od.csv", pick)
    assert stored.total == stored_total
    assert pd.Series(stored.notes).str.contains(message).any()


def test_a_pick_need_only_name_something_in_one_file():
    files = {"od.csv": "from,to,AM,PM\nW,N,1,2\n", "trucks.csv": "from,to,trips\nN,W,4\n"}
    scenario = imported(files, pick="PM")
    assert scenario.demand.mean_trip_count == 6
    assert "trucks.csv has nothing named 'PM' to pick." in scenario.notes


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (xlsx(od=[HEAD, (1, 2, "1,200")]), "ambiguous.*The cell holds text"),
        ('from,to,trips\n1,2,5\n"Main,1,5\n2,1,5\n', "line 3: a quotation mark is not closed"),
        ("from,to,trips\n1,2,5\n3;1;5\n2,1,5\n", "line 3: has another separator"),
        ("zone,1,2\n1,0,x\n2,5,0\n", "line 2: 'x' is not a number"),
        ("<html><p>Please sign in", "web page with no table"),
        ('<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"/>', "Excel 2003 XML"),
        (xls(od=LONG)[:700], "not a readable xls workbook"),
        (ods(od=[]), "the table is empty"),
    ],
    ids=range(8),
)
def test_the_message_fits_the_file(data, message):
    with pytest.raises(InputError, match=message):
        imported({"od.xls": data})


@pytest.mark.parametrize("marker", [-999.9, np.array([-999.9]), b"-999.9"], ids=range(3))
def test_omx_cells_that_are_marked_as_missing(marker):
    def mark(file):
        file["data/cars"] = np.array([[-999.9, 50], [0, -999.9]], np.float32)
        file["data/cars"].attrs["NA"] = marker

    assert checked(omx(mark)).trips == {("1", "2"): 50}


@every_workbook
@pytest.mark.parametrize("order", [1, -1])
def test_zones_and_trips_in_one_workbook(book, order):
    sheets = [("OD", [HEAD, ("W", "N", 6)]), ("Zones", [("zone", "node"), ("W", "S"), ("N", "N")])]
    scenario = imported(
        {"study.ods" if book is ods else "study.xls": book(**dict(sheets[::order]))}
    )
    assert (scenario.demand.mean_trip_count, entries(scenario)) == (6, {"SX", "SL"})


@pytest.mark.parametrize(
    "zones",
    [
        "zone,link,link\n1,WX,FE\n2,XN\n",
        "Zone ID,Link 1,Link 2\n1,WX,FE\n2,XN\n",
        "zone,links\n1,WX FE\n2,XN\n",
        "zone,link\n1,WX,FE\n2,XN\n",
        "zone,link,junction\n1,WX,F\n2,XN,\n",
        "zone,link\n1,WX\n1.0,FE\n2,XN\n",
        xlsx(a=[("zone", "link"), (1, "WX"), (UP, "FE"), (2, "XN")]),
        xlsx(a=[("zone", "link"), (1, "WX")], b=[("zone", "node"), (1, "F"), (2, "N")]),
    ],
    ids=range(8),
)
def test_every_place_of_a_zone_counts(zones):
    scenario = imported({"od.csv": "from,to,trips\n1,2,6\n", "places.csv": zones})
    assert entries(scenario) == {"WX", "FE"}


def test_zones_that_differ_only_in_case_are_named():
    with pytest.raises(InputError, match="line 3: zone 'North' is also written 'NORTH'"):
        imported({"od.csv": "from,to,trips\nNorth,W,6\n", "z.csv": "zone,node\nNORTH,N\nNorth,F\n"})


def test_ids_that_pandas_wrote_as_decimals_in_a_zone_table():
    files = {
        "node.csv": b"node_id,x_coord,y_coord\n5,10,50\n6,10.003,50\n7,10.006,50\n",
        "link.csv": b"link_id,from_node_id,to_node_id\n56,5,6\n67,6,7\n",
        "od.csv": b"from,to,trips\n1,2,6\n",
        "places.csv": b"zone,link,junction\n1,,5.0\n2,67.0,\n",
    }
    assert entries(import_upload(files, "line", ImportOptions())) == {"56"}


@pytest.mark.parametrize("name", ["distance_km", "travel time (min)", "share (%)", "trips ('000)"])
def test_another_measure_is_taken_for_trips_only_when_it_is_picked(name):
    table = f"from,to,{name}\n1,2,3.5\n"
    with pytest.raises(InputError, match="counts single trips"):
        checked(table)
    assert checked(table, name).total == read_matrices(table.encode(), "od")[0].total == 3.5


def test_trips_on_foot_are_not_added_to_those_by_car():
    table = "from,to,mode,trips\n1,2,car,5\n1,2,truck,2\n2,1,walk,50\n"
    with pytest.raises(InputError, match="By 'mode' there are car, truck, walk"):
        checked(table)
    assert (
        checked(table, "car,truck").total == checked(table.replace("walk,50", "van,0")).total == 7
    )


def test_a_pick_takes_every_spelling_of_its_period():
    assert checked(PERIODS + "A.M.,1,3,20\n\uff21\uff2d,3,1,4\n", "AM").total == 1024


def test_of_two_columns_of_origins_the_one_that_is_read_is_named():
    matrix = checked("o_node_id,d_node_id,o_zone_id,d_zone_id,volume\n101,102,1,2,5\n")
    assert matrix.trips == {("101", "102"): 5}
    assert matrix.notes == ["od: the zones are those of 'o_node_id' and 'd_node_id'."]
