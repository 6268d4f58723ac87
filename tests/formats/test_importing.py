"""Which files are read, which never are, and how their demand is accounted for."""

import gzip
import stat
import zipfile
from types import SimpleNamespace

import pytest

from engine.api import evaluate, load_scenario
from engine.errors import InputError
from engine.formats import limits
from engine.importing.converted import Converted
from engine.importing.converters import CONVERTERS
from engine.importing.importer import import_scenario, import_upload
from engine.importing.options import ImportOptions
from tests import gmns_town, sumo_town


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def config(net="town.net.xml", routes="town.rou.xml"):
    return (
        f'<configuration><net-file value="{net}"/><route-files value="{routes}"/></configuration>'
    )


def with_matrix(text, zones=None, **options):
    files = {"town.net.xml": sumo_town.network(), "od.csv": text.encode()}
    return import_upload(
        files | ({"zones.csv": zones.encode()} if zones else {}), "town", ImportOptions(**options)
    )


def test_a_zip_with_folders_other_files_and_windows_paths(tmp_path):
    members = {
        "Köln/run/a.sumocfg": config("..\\Net\\TOWN.net.xml", "my%20trips.xml"),
        "Köln/net/town.net.xml": sumo_town.network(),
        "Köln/run/my trips.xml": sumo_town.TRIPS,
        "Köln/run/old.rou.xml": sumo_town.TRIPS,
        "__MACOSX/._a.sumocfg": "\0",
    }
    scenario = import_scenario([zipped(tmp_path / "my tôwn.zip", members)], "town")
    assert (scenario.demand.mean_trip_count, scenario.notes) == (
        3,
        ("Files not used: old.rou.xml.",),
    )


def test_dropped_files_are_found_without_their_folders_and_their_names_are_no_paths(home):
    files = {
        "a.sumocfg": config("C:\\net\\town.net.xml", "../town.rou.xml").encode(),
        "../../read me": b"Hello",
    }
    files |= {"town.net.xml": sumo_town.network(), "town.rou.xml": sumo_town.TRIPS.encode()}
    assert import_upload(files, "town", ImportOptions()).demand.mean_trip_count == 3
    assert list(home.parent.rglob("*read me")) == []


@pytest.mark.parametrize(
    "reference", ["../secret.xml", "{outside}/secret.xml", "link.xml", "including.xml"]
)
def test_a_file_outside_the_folder_is_read_only_if_it_is_given_too(tmp_path, reference):
    inside = sumo_town.write(tmp_path / "town").parent
    (tmp_path / "secret.xml").write_text(sumo_town.TRIPS)
    (inside / "link.xml").symlink_to(tmp_path / "secret.xml")
    (inside / "including.xml").write_text('<routes><include href="../secret.xml"/></routes>')
    (inside / "town.sumocfg").write_text(config(routes=reference.format(outside=tmp_path)))
    for given in (inside / "town.sumocfg", inside):
        with pytest.raises(InputError, match="lies outside its folder"):
            import_scenario([given], "town")
    scenario = import_scenario([inside / "town.sumocfg", tmp_path / "secret.xml"], "town")
    assert scenario.demand.mean_trip_count == 3


def test_sumo_gets_nothing_from_a_network_that_names_a_file(tmp_path):
    planted = (
        f'<include href="{tmp_path}/missing.xml"/>'
        f'<inductionLoop id="d" lane="WX_0" pos="5" period="9" file="{tmp_path}/loop.out"/>'
    )
    program = (
        '<tlLogic id="light" programID="own" type="actuated">'
        f'<param key="file" value="{tmp_path}/signal.out"/>'
        f'<phase duration="9" minDur="5" maxDur="20" state="{"G" * 12}">{planted}</phase></tlLogic>'
    )
    path = sumo_town.write(tmp_path, additional=program.replace("<include", "<other"))
    net = tmp_path / "town.net.xml"
    net.write_text(net.read_text().replace("</net>", f"{planted}</net>"))
    scenario = import_scenario([path], "town")
    assert evaluate(scenario, scenario.plan("X"))[1].unfinished == 0
    assert list(tmp_path.rglob("*.out")) == []
    assert "Not simulated: 1 <include>, 1 <inductionLoop>." in scenario.notes


def symbolic_link():
    entry = zipfile.ZipInfo("town.rou.xml")
    entry.external_attr = (stat.S_IFLNK | 0o777) << 16
    return entry


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"../up.xml": ""}, "leads outside"),
        ({"a\\..\\..\\up.xml": ""}, "leads outside"),
        ({"/up.xml": ""}, "leads outside"),
        ({symbolic_link(): "../up.xml"}, "is a link"),
        ({f"{number}.txt": "" for number in range(limits.MAX_FILES + 1)}, "limit of 2,000"),
        ({"a.sumocfg": config(), "b.sumocfg": config()}, r"ambiguous .*: up\.zip/a\.sumocfg, up"),
        ({"a.sumocfg": config()}, r"^up\.zip/a\.sumocfg: names town\.net\.xml, which does not"),
        ({"notes.txt": "Hello"}, "There is no network"),
    ],
)
def test_a_bad_zip_is_refused_and_leaves_nothing(tmp_path, home, members, message):
    with pytest.raises(InputError, match=message):
        import_scenario([zipped(tmp_path / "up.zip", members)], "town")
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["up.zip"]


def test_a_file_that_unpacks_past_the_limit_is_refused(tmp_path):
    (tmp_path / "a.net.xml.gz").write_bytes(
        gzip.compress(b"<net>") + gzip.compress(b" " * 10**7) * 51
    )
    with pytest.raises(InputError, match="unpacked: larger than the limit of 500 MB"):
        import_scenario([tmp_path / "a.net.xml.gz"], "town")


def test_every_trip_of_a_matrix_is_accounted_for():
    scenario = with_matrix("from,to,trips\nW,N,10\nw,F,5\nW,W,4\nW,Atlantis,3\n", scale=2)
    notes = "\n".join(scenario.notes)
    assert [len(scenario.demand.trips(seed)) for seed in (1, 2)] == [30, 30]
    assert scenario.demand.trips(1) != scenario.demand.trips(2)
    assert (scenario.trips_left_out, scenario.demand.end_s) == (7, 3600)
    for text in (
        "22 trips read",
        "Unknown zones: Atlantis.",
        "3 trips left out for an unknown",
        "4 trips left out for staying",
    ):
        assert text in notes
    assert load_scenario("town").notes == scenario.notes


def test_a_trip_with_no_route_is_counted():
    scenario = with_matrix("from,to,trips\nWX,XN,10\nXN,XW,2\n")
    assert "2 trips left out for having no route" in scenario.notes[-1]


def test_zones_from_a_table_of_links_and_junctions():
    zones = "Zone,Link,Junction\n1,WX,\n1,XW,\n02,,N\n02,,F\n"
    scenario = with_matrix(",1,2\n1,0,6\n2,4,0\n", zones)
    starts = {trip.itinerary.origin.entry_links for trip in scenario.demand.trips(1)}
    assert starts == {("WX", "XW"), ("NX", "FE")}
    assert evaluate(scenario, scenario.plan("X"))[1].trips == 10


def test_zones_by_longitude_and_latitude(tmp_path):
    # Far to the east of the town, and then close to its junction E.
    for name, lon, expected in (("far", -84.0, None), ("near", -84.1051, {"E_X", "E_F", "E_L"})):
        zones = f"zone,lon,lat\nN,{lon},40.7427\n"
        folder = gmns_town.write(tmp_path / name, places=zones, demand="from,to,trips\nN,W,3\n")
        if expected:
            assert (
                set(import_scenario([folder], name).demand.trips(1)[0].itinerary.origin.entry_links)
                == expected
            )
        else:
            with pytest.raises(InputError, match="line 2: lies over 5 km"):
                import_scenario([folder], name)


def test_random_demand_replaces_the_files_own_and_says_so(tmp_path):
    scenario = import_scenario([sumo_town.write(tmp_path)], "town", (), ImportOptions(900, scale=2))
    assert scenario.demand.mean_trip_count == pytest.approx(1800)
    assert scenario.notes == ("Random demand replaces that of town.rou.xml.",)
    assert "synthetic" in scenario.caveats[0]


def test_a_right_hand_network_is_not_passed_off_as_left_hand(tmp_path):
    with pytest.raises(InputError, match="built for right-hand traffic"):
        import_scenario([sumo_town.write(tmp_path)], "town", (), ImportOptions(is_left_hand=True))


@pytest.mark.parametrize(
    "data",
    [
        f'\n<?xml version="1.0" encoding="UTF-8"?>\n<!-- é -->{sumo_town.TRIPS}'.encode("cp1252"),
        f'<?xml version="1.0" encoding="UTF-8"?>{sumo_town.TRIPS}'.encode("utf-16"),
        f'<?xml version="1.0" encoding="UTF-16"?>{sumo_town.TRIPS}'.encode("utf-8-sig"),
    ],
    ids=["code page", "UTF-16", "mark"],
)
def test_xml_whose_declaration_an_editor_has_outdated(data):
    files = {"town.net.xml": sumo_town.network(), "trips.xml": data}
    assert import_upload(files, "town", ImportOptions()).demand.mean_trip_count == 3


def with_routes(*texts, **others):
    files = {f"{n}.xml": f"<routes>{text}</routes>".encode() for n, text in enumerate(texts)}
    return import_upload({"net.xml": sumo_town.network(), **files, **others}, "t", ImportOptions())


TRIP = '<trip id="a" depart="25200" from="WX" to="XN"/>'


def test_a_routers_input_and_output_are_one_demand():
    flow = '<flow id="f" from="NX" to="XS" begin="25200" end="25300" number="1"/>'
    routed = (
        '<vehicle id="a" depart="25200.00"><route edges="WX XN"/></vehicle>'
        '<vehicle id="f.0" depart="25200.00"><route edges="NX XS"/></vehicle>'
    )
    scenario = with_routes(routed, routed, TRIP + flow)
    assert scenario.demand.mean_trip_count == 2
    assert "4 trips stood in several files, and are taken once" in " ".join(scenario.notes)


def test_different_trips_with_one_id_both_count():
    scenario = with_routes(TRIP, TRIP.replace("XN", "XS"))
    assert scenario.demand.mean_trip_count == 2
    assert "the id of a different trip" in scenario.notes[0]


def test_a_matrix_with_no_period_starts_with_the_route_files():
    demand = with_routes(TRIP, **{"od.csv": b"from,to,trips\nW,N,5"}).demand
    assert (demand.begin_s, demand.end_s) == (25_200, 28_800)


def test_given_demand_replaces_that_of_a_configuration(tmp_path):
    (other := tmp_path / "other.xml").write_text(f"<routes>{TRIP}</routes>")
    scenario = import_scenario([sumo_town.write(tmp_path / "town")], "town", [other])
    assert scenario.demand.mean_trip_count == 1
    assert scenario.notes == ("Files not used: town.rou.xml.",)


def test_a_network_format_needs_only_its_module_and_its_entry(tmp_path, monkeypatch):
    module = SimpleNamespace(
        recognizes=lambda data, file_name: data.startswith(b"[Town]"),
        convert=lambda given: Converted(sumo_town.network(), {}, False, ["One crossroads."]),
    )
    monkeypatch.setitem(CONVERTERS, "Town", module)
    (path := tmp_path / "town.csv").write_text("[Town]\n")
    scenario = import_scenario([path], "town")
    assert ([each.id for each in scenario.candidates()], scenario.notes[0]) == (
        ["X"],
        "One crossroads.",
    )
