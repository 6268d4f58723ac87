import bz2
import gzip
import random

import osmium
import pytest

from engine.errors import InputError, SettingsError
from engine.formats import limits
from engine.formats.bounding_box import BoundingBox
from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.importing.osm.converter import recognizes
from tests.formats.osm_maps import Built, crossroads, document, node, restriction, way

# The crossroads, and a street that goes on east for 3 km. The box holds only the signal.
MAP = crossroads(
    node(2, 1_000, 0),
    node(3, 3_000, 0),
    way(20, [13, 2, 3]),
    restriction(11, 1, 12, "restriction=no_left_turn"),
    west="name=Große Straße",
)
BOX = "6.999,49.999,7.001,50.001"


def as_pbf(folder, data):
    with osmium.SimpleWriter(folder / "written.osm.pbf") as writer:
        for each in osmium.FileProcessor(osmium.io.FileBuffer(data, "osm")):
            writer.add(each)
    return (folder / "written.osm.pbf").read_bytes()


FORMS = {
    "pbf": as_pbf,
    "gzip": lambda _, data: gzip.compress(data),
    "bzip2": lambda _, data: bz2.compress(data),
    "utf-16": lambda _, data: data.decode().encode("utf-16"),
    "latin-1": lambda _, data: (
        b'\n<?xml version="1.0" encoding="ISO-8859-1"?>' + data.decode().encode("latin-1")
    ),
    "ways first": lambda _, data: document(*data.decode().splitlines()[-2:0:-1]),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("bbox", "east_m"), [("", 3_000), (BOX, 200)])
def test_every_form_reads_alike(tmp_path, form, bbox, east_m):
    data = FORMS[form](tmp_path, MAP)
    assert recognizes(data, "download")
    built = Built(tmp_path, data, bbox=bbox, name="download")
    assert built.network.links["11"].street == "Große Straße"
    assert built.network.links["-13"].length_m == pytest.approx(east_m, abs=20)
    assert built.exits("11") == {"-13", "-14"}


def test_a_pbf_file_is_imported_with_a_box(tmp_path):
    (tmp_path / "a.osm.pbf").write_bytes(as_pbf(tmp_path, MAP))
    scenario = import_scenario([tmp_path / "a.osm.pbf"], "a", (), ImportOptions(bbox=BOX))
    assert len(scenario.candidates("movement")) == 3


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress])
def test_a_compressed_file_is_known_by_its_first_megabyte(compress):
    noise = random.Random(1).randbytes(1_200_000).hex()
    assert recognizes(compress(document(f"<!--{noise}-->"))[: 2**20], "map")


def test_a_street_that_leaves_the_box_and_returns_is_cut(tmp_path):
    places = {2: (-20, 40), 3: (-20, 300), 4: (0, 900), 5: (20, 300), 6: (20, 40)}
    parts = [node(name, *at) for name, at in places.items()]
    built = Built(tmp_path, crossroads(*parts, way(20, [1, *places, 1])), bbox=BOX)
    assert max(link.length_m for link in built.network.links.values()) < 350


def test_a_street_does_not_jump_over_missing_nodes(tmp_path):
    built = Built(tmp_path, crossroads(way(20, [11, 98, 12])))
    assert len(built.network.links) == 8
    assert "lacks nodes of 1 street" in built.notes


@pytest.mark.parametrize("mark", ['action="delete"', 'visible="false"'])
def test_deleted_objects_are_left_out(tmp_path, mark):
    parts = (
        node(2, 900, 900, attributes=mark),
        node(-3, 400, 0, attributes='action="modify"'),
        way(20, [11, 12], attributes=mark),
        way(-13, [13, 2, -3]),
        restriction(11, 1, 12, "restriction=no_left_turn", attributes=mark),
    )
    built = Built(tmp_path, crossroads(*parts))
    assert built.exits("11") == {"-12", "-13", "-14"}
    assert len(built.network.links) == 8
    assert built.network.links["-13"].length_m == pytest.approx(400, abs=20)
    assert "restriction" not in built.notes


@pytest.mark.parametrize(
    ("bbox", "message"),
    [
        ("8,51,9,52", r"nothing lies inside the box 8,51,9,52\. The map covers 6\.99.*\d\.$"),
        ("49.9,6.9,50.1,7.1", "Longitude comes first.* Try 6.9,49.9,7.1,50.1"),
    ],
)
def test_a_box_beside_the_map(tmp_path, bbox, message):
    with pytest.raises(InputError, match=message):
        Built(tmp_path, MAP, bbox=bbox)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("33.4,-111.95,33.5,-111.9", "Try -111.95,33.4,-111.9,33.5"),
        ("7,50,7,51", "west < east"),
        ("7,50,nan,51", "west < east"),
        ("7,50,8", "four numbers"),
    ],
)
def test_a_box_that_is_none(text, message):
    with pytest.raises(SettingsError, match=message):
        BoundingBox.parse(text)


@pytest.mark.parametrize(
    ("limit", "most"), [("MAX_LINKS", 4), ("MAX_LINKS", 9), ("MAX_ELEMENTS", 14)]
)
def test_a_map_that_is_too_large_needs_a_box(tmp_path, monkeypatch, limit, most):
    monkeypatch.setattr(limits, limit, most)
    with pytest.raises(InputError, match=r"more than the limit.*--bbox"):
        Built(tmp_path, MAP)
    if most > 4:
        assert len(Built(tmp_path, MAP, bbox=BOX).network.links) == 8


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "planet.osm.pbf").open("wb") as file:
        file.write(as_pbf(tmp_path, MAP))
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match=r"larger than the limit.*--bbox"):
        import_scenario([tmp_path / "planet.osm.pbf"], "planet")


@pytest.mark.parametrize(
    "damage",
    [lambda d: d[:-20], lambda d: d[:9], lambda d: d[:-30] + bytes(30), lambda d: bytes(20) + d],
)
def test_a_damaged_pbf_file(tmp_path, damage):
    (tmp_path / "a.osm.pbf").write_bytes(damage(as_pbf(tmp_path, MAP)))
    with pytest.raises(InputError, match=r"a\.osm\.pbf: this PBF file is cut short or damaged"):
        import_scenario([tmp_path / "a.osm.pbf"], "a")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (MAP[:-30], "line 14.*cut short"),
        (gzip.compress(MAP)[:-30], "cut short or damaged"),
        (MAP.replace(b"</way>", b"</wy>"), "line 7.*mismatched tag"),
        (MAP.replace(b'lat="50.0000000"', b'lat="50,0"'), "line 2: bad value.*50,0"),
        (MAP.replace(b'<nd ref="11"/>', b"<nd/>"), "line 7: 'ref' is missing"),
        (b'<!DOCTYPE osm [<!ENTITY a "b">]>' + MAP, "entities are not allowed"),
        (crossroads("<remark> runtime error: Query timed out. </remark>"), "incomplete.*timed out"),
        (document(way(1, [1, 2])), "not their nodes"),
        (document(node(1, 0, 0), node(2, 90, 0), way(1, [1, 2], "access=no")), "open to cars"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_bad_xml(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        Built(tmp_path, data)
