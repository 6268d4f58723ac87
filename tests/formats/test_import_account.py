"""An import accounts for each file and each counted vehicle, and one odd file blocks nothing."""

import subprocess

import pytest

from engine.api import InputError, Plan, evaluate, load_scenario
from engine.area.cutting import save_area
from engine.importing.importer import import_scenario, import_upload
from engine.importing.options import ImportOptions
from engine.sumo.programs import program_path
from tests import sumo_town, workbooks
from tests.formats.test_counts import rows
from tests.support import scenario_from, shared_file, turnplan, turnplan_json, write_simulation
from tests.synchro_town import corridor

OAK = rows("Time,EBL,EBT,EBU,Total", "10,100,9,119") + "08:00,1,1,0,2"


def uploaded(files, **options):
    own = {name: data if isinstance(data, bytes) else data.encode() for name, data in files.items()}
    model = {"model.csv": corridor().text().encode()}
    return import_upload(model | own, "town", ImportOptions(**options))


def unused(scenario):
    return {each.name: each.detail for each in scenario.account.files if not each.used}


def reasons(tally):
    return {each.reason: each.vehicles for each in tally.left_out}


def test_the_output_and_the_json_hold_the_account(tmp_path):
    (sheets := tmp_path / "sheets").mkdir()
    (sheets / "Main St & Oak Ave.csv").write_text(OAK)
    (sheets / "Main St & Elm Ave.csv").write_text(OAK.replace("07:15,10", "07:15,1O"))
    (sheets / "photo.jpg").write_bytes(b"\xff\xd8")
    shown = turnplan_json("import", corridor().write(tmp_path), "--counts", sheets, "--name", "t")
    files = {each["name"]: each for each in shown["files"]}
    assert [name for name in files if files[name]["used"]] == ["model.csv", "Main St & Oak Ave.csv"]
    assert "line 3: '1O' is not a number" in files["Main St & Elm Ave.csv"]["detail"]
    assert any("Main St & Elm Ave.csv, line 3" in each for each in load_scenario("t").caveats)
    assert str(tmp_path) not in str(shown)
    sheet, model = shown["counts"]
    assert (sheet["vehicles"], sheet["kept"], sheet["totals_checked"]) == (478, 440, 5)
    assert (model["vehicles"], model["kept"]) == (2090, 2090 - 60 - 350)
    printed = turnplan("show", "t").stdout
    assert "photo.jpg is not used" in printed
    assert "478 vehicles, and 440 are kept. Left out: 2 in intervals in which" in printed
    assert "36 of turns that the network does not have. Its own totals: 5 of 5 agree" in printed


def test_a_study_area_says_what_lies_outside_it(tmp_path):
    whole = import_scenario([corridor(3).write(tmp_path)], "whole")
    (tally,) = save_area(whole, "1", "part", margin_m=0).account.counts
    assert reasons(tally) == {"outside the study area": tally.vehicles - tally.kept}
    assert 0 < tally.kept < tally.vehicles == whole.account.counts[0].kept


def test_sheets_of_one_name_in_two_folders_are_two_sites(tmp_path):
    for folder, street in (("a", "Oak"), ("b", "Elm")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "counts.csv").write_text(
            f"Location:,Main St & {street} Ave\nEBT,EBL\n{len(street) + ord(folder)},0"
        )
    options = ImportOptions(counts=[tmp_path / "a", tmp_path / "b"])
    scenario = import_scenario([corridor().write(tmp_path)], "town", options=options)
    assert [(t.files, t.kept) for t in scenario.account.counts[:2]] == [
        (("a/counts.csv",), 100),
        (("b/counts.csv",), 101),
    ]


@pytest.mark.parametrize("copy", ["Main St & Oak Ave (1).csv", "Copy.csv", "Main St & Oak Ave.txt"])
def test_a_copy_is_named_and_counts_once(copy):
    scenario = uploaded({"Main St & Oak Ave.csv": OAK, copy: OAK})
    assert unused(scenario) == {copy: "it is a duplicate of Main St & Oak Ave.csv."}
    assert len([each for each in scenario.demand.survey.counts if not each.column.links]) == 2


def test_the_same_counts_for_two_junctions_are_both_kept_with_a_warning():
    scenario = uploaded({"Main St & Oak Ave.csv": OAK, "Main St & Elm Ave.csv": OAK})
    assert not unused(scenario)
    assert "have the same counts" in " ".join(scenario.caveats)


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        (
            "table.xlsx",
            workbooks.xlsx(Sheet=[["From", "To", "Turn", "File"], [3, 4, "left", "a"]]),
            "table.xlsx",
        ),
        ("broken.xls", b"\xd0\xcf\x11\xe0 and no more", "not a readable xls"),
        ("model.syn", b"\x00\x01", "Export it from Synchro as UTDF"),
    ],
)
def test_an_odd_file_among_the_sheets_blocks_nothing(name, data, cause):
    scenario = uploaded({name: data, "Main St & Oak Ave.csv": OAK})
    assert cause in f"{name} {unused(scenario)[name]}"
    assert scenario.account.counts[0].kept == 440


def test_sheets_that_contradict_each_other_or_the_map_are_named_with_both_values():
    sheets = {
        f"Main St & Oak Ave {name}.csv": f"EBL,EBT\n0,{n}" for name, n in (("AM", 100), ("PM", 900))
    }
    sheets["turned.csv"] = (
        "Location:,Main St & Elm Ave\nMain St,,Elm Ave\nNB,,EB\nL,T,L,T\n1,50,1,50"
    )
    scenario = uploaded(sheets)
    assert "is 100 in Main St & Oak Ave AM and 900 in" in " ".join(scenario.caveats)
    assert "its NB is Main St, and the network's is Elm Ave" in " ".join(scenario.notes)


def test_synchros_own_file_alone_gets_advice():
    with pytest.raises(InputError, match=r"^a\.syn: .*Export it from Synchro as UTDF"):
        import_upload({"a.syn": b"\x00\x01"}, "town", ImportOptions())


def test_dropped_matches_are_used():
    scenario = uploaded({"sheet.csv": OAK, "matches.csv": "site,junction\nsheet,2\nother,1"})
    assert scenario.demand.survey.sites[0].match.junction == "2"
    assert "Matches of sites that were not given: other." in scenario.notes


def test_a_period_in_minutes_is_refused_where_nothing_would_obey_it():
    with pytest.raises(InputError, match="duration_minutes: is for a matrix"):
        uploaded({}, overrides=["demand.duration_minutes=30"])


def test_chattanoogas_matches_do_not_depend_on_the_period_or_on_a_copy():
    files = {p.name: p.read_bytes() for p in shared_file("data/counts/chattanooga").iterdir()}
    files["copy.xls"] = files["Shallowford+Amin_07112023.xls"]
    found = []
    for name, period in (("am", "07:30-08:30"), ("pm", "")):
        scenario = import_upload(files, name, ImportOptions(period=period))
        assert set(unused(scenario)) == {"MatchupTable.xlsx", "Shallowford+Amin_07112023.xls"}
        found.append({each.site.name: each.match.junction for each in scenario.demand.survey.sites})
    assert found[0] == found[1]
    assert found[0]["Shallowford+Gunbarrel_07112023"] == "2"  # as its authors matched it


def test_a_matrix_with_a_name_and_an_id_for_each_zone():
    table = [
        ["", "", "West", "North"],
        ["", "", "W", "N"],
        ["West", "W", 0, 12],
        ["North", "N", 5, 0],
    ]
    files = {"town.net.xml": sumo_town.network(), "od.xlsx": workbooks.xlsx(Sheet=table)}
    assert import_upload(files, "by id", ImportOptions()).demand.mean_trip_count == 17
    files["zones.csv"] = b"zone,junction\nWest,W\nNorth,F"
    trips = import_upload(files, "by name", ImportOptions()).demand.trips(1)
    assert {trip.itinerary.origin.entry_links[0] for trip in trips} == {"WX", "FE"}


def test_sumos_counts_of_turns_through_a_roundabout(tmp_path):
    places = {"A": (1, 0), "B": (0, 1), "C": (-1, 0), "D": (0, -1)}
    nodes = "".join(
        f'<node id="{name}{end}" x="{x * far}" y="{y * far}"/>'
        for name, (x, y) in places.items()
        for end, far in (("", 20), ("x", 300))
    )
    edges = "".join(
        f'<edge id="in{a}" from="{a}x" to="{a}"/><edge id="out{a}" from="{a}" to="{a}x"/>'
        f'<edge id="{a}{b}" from="{a}" to="{b}"/>'
        for a, b in zip("ABCD", "BCDA", strict=True)
    )
    (tmp_path / "n.xml").write_text(f"<nodes>{nodes}</nodes>")
    (tmp_path / "e.xml").write_text(f"<edges>{edges}</edges>")
    build = [program_path("netconvert"), "-n", "n.xml", "-e", "e.xml", "-o", "r.net.xml"]
    subprocess.run(build, cwd=tmp_path, check=True, capture_output=True)
    turns = """<data><interval begin="0" end="3600">
        <edgeRelation from="inA" to="outC" count="80"/></interval></data>"""
    files = {"r.net.xml": (tmp_path / "r.net.xml").read_bytes(), "turns.xml": turns.encode()}
    (count,) = import_upload(files, "round", ImportOptions()).demand.survey.counts
    assert (count.path, count.vehicles) == (("inA", "AB", "BC", "outC"), 80)


def test_a_route_files_emission_class_is_kept_without_as_given(tmp_path):
    routes = """<routes><vType id="e" emissionClass="Zero"/>
        <trip id="a" type="e" depart="0" from="WX" to="XN"/></routes>"""
    document = {
        "network": {"kind": "sumo", "file": "n.xml"},
        "demand": {"kind": "files", "files": ["r.xml"]},
    }
    scenario = scenario_from(document, {"n.xml": sumo_town.network(), "r.xml": routes.encode()})
    write_simulation(scenario, Plan(), 1, tmp_path)
    assert 'emissionClass="Zero"' in (tmp_path / "trips.rou.xml").read_text()
    assert evaluate(scenario, Plan())[1].trips == 1


def test_a_network_in_the_folder_of_its_counts_is_used(tmp_path):
    (folder := tmp_path / "study").mkdir()
    (folder / "Main St & Oak Ave.csv").write_text(OAK)
    model = corridor().write(folder).rename(folder / "model.utdf")
    shown = turnplan_json("import", model, "--counts", folder, "--name", "t")
    assert [each["used"] for each in shown["files"]] == [True, True]
