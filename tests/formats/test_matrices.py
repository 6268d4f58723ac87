import bz2
import gzip
import io

import h5py
import numpy as np
import openpyxl
import pytest

from engine.errors import InputError
from engine.formats.matrices import read_matrices
from tests.support import shared_file

TRIPS = {("1", "2"): 1200.5, ("1", "3"): 7, ("2", "1"): 30, ("3", "2"): 4}
LONG = "origin,destination,trips\n1,2,1200.5\n1,3,7\n2,1,30\n3,2,4\n"
SQUARE = ",1,2,3\n1,0,1200.5,7\n2,30,0,0\n3,0,4,0\n"
TOTALS = (
    "from \\ to,1,2,3,Total\n1,,1200.5,7,1207.5\n2,30,-,,30\n3,,4,,4\nTotal,30,1204.5,7,1241.5\n"
)


def read(data, pick=""):
    (matrix,) = read_matrices(data.encode() if isinstance(data, str) else data, "od", pick)
    return matrix


def workbook(**sheets):
    book, packed = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(packed)
    return packed.getvalue()


def omx(prepare=lambda file: None, **matrices):
    packed = io.BytesIO()
    with h5py.File(packed, "w") as file:
        for name, counts in matrices.items():
            file[f"data/{name}"] = np.array(counts, float)
        prepare(file)
    return packed.getvalue()


def german(text):
    return text.replace(",", ";").replace("1200.5", "1.200,5").replace(".5", ",5")


@pytest.mark.parametrize("table", [LONG, SQUARE, TOTALS], ids=["long", "square", "totals"])
@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-16-le"),
        lambda text: f"Zählung Köln\n\n{german(text)}".encode("cp1252"),
        lambda text: f"sep=;\n{german(text)}".encode(),
        lambda text: f"Morning peak, 2024,,\n,,\n{text.upper()}\n,,\nSource: a survey\n".encode(),
        lambda text: text.replace(",", " , ").replace("\n", "\n\n").encode(),
        lambda text: text.replace("1200.5", '"1,200.5"').encode(),
        lambda text: "".join(f",{line}\n" for line in text.splitlines()).encode(),
        lambda text: gzip.compress(text.encode()),
        lambda text: workbook(
            od=[
                [float(c) if c[:1].isdigit() else c for c in row.split(",")]
                for row in text.splitlines()
            ]
        ),
    ],
    ids=[
        "plain",
        "mark",
        "UTF-16",
        "unmarked",
        "German",
        "sep",
        "title",
        "spaces",
        "thousands",
        "margin",
        "gzip",
        "xlsx",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(table, saved):
    matrix = read(saved(table))
    assert (matrix.trips, matrix.notes) == (TRIPS, [])


@pytest.mark.parametrize(
    "text",
    [
        "Trips (veh/h);To Zone;From Zone\n1200,5;2;1\n7;3;1\n30;1;2\n4;2;3\n",
        LONG.replace("origin,destination,trips", "o_zone_id,d_zone_id,volume") + "Total,,1241.5\n",
        LONG + ",,1241.5\n",
        LONG.partition("\n")[2].replace(",", "   "),
        LONG.replace("1,3,7", "1,3,3\n1,3,4"),
        SQUARE[1:],
        "0" + SQUARE,
        ",1,2,3,\n1,0,1200.5,7,1207.5\n2,30,0,0,30\n3,0,4,0,4\n,30,1204.5,7,1241.5\n",
        ",Destination,,\nOrigin" + SQUARE,
        "$ON\n1 2 1200.5\n1 3 7\n* a remark\n2 1 30\n3 2 4\n",
        '$VMR;D2\n4\n7.00 8.30\n0,5\n3\n1 2\n3\n0 2401 14 60\n0 0 0 8 0\n$NAMES\n1 "Mitte"\n',
        omx(cars=[[0, 1200.5, 7], [30, 0, 0], [0, 4, np.nan]]),
    ],
    ids=range(12),
)
def test_other_layouts(text):
    assert read(text).trips == TRIPS


def test_zones_named_like_headings_are_zones():
    assert read(",I,J\nI,0,5\nJ,6,0\n").trips == {("I", "J"): 5, ("J", "I"): 6}


@pytest.mark.parametrize(
    "data",
    [
        '$V\n* from, to\n7.00 8.00\n* factor\n2\n2\n11 12\n0 1.5\n4 0\n$NAMES\n11 "West"\n',
        "$VMR\n* vehicle type\n4\n7.00 8.00\n1\n2\n11\n12\n0 3 8\n0\n",
        bz2.compress(b"$VN;D3\r\n2\r\n11 12\r\n* 11, sum 3\r\n0.000 3.000\r\n8.000 0.000\r\n"),
        "$OM;D2\n4\n7.00 8.00\n1.00\n11 12 3\n12 11 8\n",
        '<data><interval begin="0" end="60"><tazRelation from="11" to="12" count="3"/>'
        '<tazRelation from="12" to="11" count="8"/></interval></data>',
        omx(lambda file: file.create_dataset("lookup/zones", data=[11, 12]), am=[[0, 3], [8, 0]]),
        "<NUMBER OF ZONES> 12\n<END OF METADATA>\nOrigin 11\n12 : 3;\nOrigin 12\n11 : 8;\n",
        "o_zone_id,d_zone_id,volume\n11,12,3\n12,11,8\n",
    ],
    ids=["V", "VM", "packed VN", "OM", "tazRelation", "OMX", "TNTP", "GMNS"],
)
def test_each_format_gives_the_same_trips(data):
    assert dict(read(data).trips) == {("11", "12"): 3, ("12", "11"): 8}


def test_periods():
    assert read("$O\n7.00 8.30\n1\n1 2 5\n").period_s == (7 * 3600, 8.5 * 3600)
    relation = '<interval begin="{}" end="{}"><tazRelation from="a" to="b" count="3"/></interval>'
    text = f"<data>{relation.format(0, 60)}{relation.format(60, '0:5:0')}</data>"
    assert [each.period_s for each in read_matrices(text.encode(), "od")] == [(0, 60), (60, 300)]


@pytest.mark.parametrize(
    ("data", "noun"),
    [
        ("from,to,AM,PM\n1,2,5,6\n", "column"),
        (
            workbook(AM=[["from", "to", "n"], [1, 2, 5]], PM=[["from", "to", "n"], [1, 2, 6]]),
            "sheet",
        ),
        (omx(AM=[[0, 5], [0, 0]], PM=[[0, 6], [0, 0]]), "matrix"),
    ],
    ids=["column", "sheet", "matrix"],
)
def test_one_of_several_must_be_picked(data, noun):
    with pytest.raises(InputError, match=f"ambiguous which {noun} holds the trips: AM, PM"):
        read(data)
    assert read(data, "pm").trips == {("1", "2"): 6}


def link_out(file):
    file["data/cars"] = h5py.ExternalLink("elsewhere.h5", "/data/cars")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ('from,to,trips\n1,2,"1,200"\n', "'1,200' in line 2 is ambiguous"),
        ("from;to;trips\n1;2;1.200\n", "'1.200' in line 2 is ambiguous"),
        ("from;to;trips\n1;2;1.5\n2;1;1,5\n", "mixes decimal marks"),
        ("from,to,trips\n1,2,5\n2,1,many\n", "line 3: 'many' is not a number"),
        ("from,to,trips\n1,2,-5\n", "line 2: -5 trips"),
        ("from,to,trips\n1,2,5\n,1,5\n2,1,5\n", "line 3: needs an origin"),
        ("from,to,trips\n1,2,5,5\n2,1,7,25\n", "line 2: .*more cells than"),
        ("0,5,6\n7,0,8\n9,4,0\n", "layout is ambiguous"),
        (",1,2\n1,0,5,9\n2,6,0\n", "line 2: 9 stands under no destination"),
        (workbook(od=[["from", "to", "trips"], [1, 2, "=2+3"]]), "'=2\\+3' is not a number"),
        ("$V\n0 1\n1\n2\n1 2\n0 5 6\n", "ends before its matrix"),
        ("", "empty"),
        (omx(link_out), "links to other data"),
        (b"\x89HDF\r\n\x1a\n", "broken OMX"),
        (b"PK\x03\x04", "broken zip"),
    ],
    ids=range(15),
)
def test_what_cannot_be_read_is_named(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_a_wrong_total_is_pointed_out():
    assert "its 2,000 is not the sum of the trips, 1,242" in read(LONG + "Total,,2000\n").notes[0]


@pytest.mark.parametrize(
    ("path", "total"),
    [
        *((f"demand/format-samples/{name}.fma", 100) for name in ("om", "v", "vm")),
        ("demand/format-samples/tazrelation.xml", 10),
        ("demand/SiouxFalls.omx", 360_600),
        ("gmns/Lima/demand.csv", 32_041),
    ],
)
def test_public_samples(path, total):
    assert read(shared_file(f"data/{path}").read_bytes()).total == total


def test_a_real_visum_export_has_the_row_sums_that_it_states():
    data = shared_file("data/demand/visum-export/CAR_TTC.mtx.bz2").read_bytes()
    stated = [
        int(line.split()[-1]) for line in bz2.decompress(data).splitlines() if b"Summe" in line
    ]
    assert (len(stated), read(data).total) == (96, pytest.approx(sum(stated), abs=48))


def test_ids_that_were_written_as_decimals_along_the_top():
    assert read(SQUARE.replace(",1,2,3", "zone,1.0,2.0,3.0")).trips == TRIPS


def test_a_square_table_that_has_lost_its_origins_is_not_taken_for_a_long_one():
    with pytest.raises(InputError, match="ambiguous"):
        read(",1,2,3\n,0,1200.5,7\n,30,0,0\n,0,4,0\n")


def test_a_zone_is_not_silently_taken_for_a_total():
    assert read("from,to,trips\nSoMa,Mission,100\nMission,SoMa,50\n").total == 150
    matrix = read("from,to,trips\nSomme,Oise,100\nOise,Aisne,7\n")
    assert (matrix.total, matrix.notes) == (7, ["od: rows with Somme are taken as totals."])


def test_a_pick_is_taken_to_the_letter():
    table = "from,to,Trips (AM),Trips (PM),trips\n1,2,3,4,7\n"
    assert read(table, "trips (pm)").total == 4
    with pytest.raises(InputError, match="has no column 'Tirps'"):
        read(table, "Tirps")
    rows = [("from", "to", "trips", "km")]
    assert read(workbook(am=[*rows, (1, 2, 3, 9)], pm=[*rows, (1, 2, 4, 9)]), "pm").total == 4
