"""Reading an agency's list, and placing its crashes."""

import csv
from collections import Counter

import pytest

from engine.api import InputError, load_scenario
from engine.crashes.records import Kind, Severity
from engine.formats.crashes.reader import read_crashes
from engine.importing.imported_crashes import crash_tally
from engine.importing.importer import import_scenario
from engine.importing.match_corrections import correct_crash_site
from engine.importing.options import ImportOptions
from engine.left_turns.table import left_turn_rows
from engine.runs.study.scope import expected_crashes
from tests.support import shared_file
from tests.synchro_town import corridor, imported

HEAD = "Date,Street,Cross street,Severity,Manner,Direction 1,Action 1,Direction 2,Action 2\n"
LEFT = "3/1/2023,Main St,Oak Ave,Possible injury,Left turn,East,Turning left,West,Straight\n"


def with_list(folder, text, **options):
    (path := folder / "list.csv").write_text(text, encoding="utf-8")
    return imported(corridor(), folder, crashes=[path], **options)


def recorded(scenario):
    rows = left_turn_rows(expected_crashes(scenario))
    return {row.turn.id: row.crashes_observed for row in rows if row.crashes_observed}


def test_a_crash_belongs_to_the_driver_who_turned_whichever_comes_first():
    second = "3/2/2023,Main St,Oak Ave,No injury,Left turn,West,Straight,East,Turning left\n"
    crashes = read_crashes((HEAD + LEFT + second).encode(), "list.csv").crashes
    assert [(each.kind, each.approach) for each in crashes] == [(Kind.LEFT_TURN, "EB")] * 2
    assert [each.severity for each in crashes] == [Severity.INJURY, Severity.DAMAGE]


@pytest.mark.parametrize(
    ("manner", "first", "is_left_hand", "approach"),
    [
        ("Ran off road left", "East,Straight", False, None),
        ("Sideswipe left side", "East,Straight", False, None),
        ("Rear end left turn", "East,Turning left", False, None),
        ("Angle - no left turn", "North,Straight", False, None),
        ("Left turn", "East,Making U Turn", False, "EB"),
        ("Left turn", "North,Turning left", False, "EB"),  # as noted after its turn
        ("Right turn against", "East,Turning right", True, "EB"),
        ("Right turn against", "South,Turning right", True, "EB"),
        ("Left turn", "East,Turning left", True, None),
        ("Right angle", "North,Straight", True, None),
    ],
)
def test_only_a_turn_across_traffic_has_a_left_turn_crash(manner, first, is_left_hand, approach):
    row = f"3/1/2023,Main St,Oak Ave,Fatal,{manner},{first},West,Straight\n"
    (crash,) = read_crashes((HEAD + row).encode(), "list.csv", is_left_hand).crashes
    assert (crash.approach if crash.kind is Kind.LEFT_TURN else None) == approach


@pytest.mark.parametrize(
    ("text", "severity"),
    [
        ("No Fatality", Severity.UNKNOWN),
        ("Non-fatal injury", Severity.INJURY),
        ("Injury and property damage", Severity.INJURY),
        ("Property damage only", Severity.DAMAGE),
        ("No injury/PDO", Severity.DAMAGE),
        ("K", Severity.FATAL),
    ],
)
def test_severities_are_read_by_their_words(text, severity):
    listed = HEAD + LEFT.replace("Possible injury", text)
    assert read_crashes(listed.encode(), "list.csv").crashes[0].severity is severity


def test_a_bad_last_year_is_not_hidden_by_the_quiet_ones_before_it(tmp_path):
    old = "1/1/2021,Main St,Elm Ave,No injury,Rear end,,,,\n"
    scenario = with_list(tmp_path, HEAD + old + 6 * LEFT.replace("3/1/", "12/1/"))
    (row,) = (row for row in left_turn_rows(expected_crashes(scenario)) if row.turn.id == "1:EB")
    assert (row.guideline, row.criteria[0].reason) == ("protected", "6 crashes in a year")


def test_every_row_is_kept_or_has_its_reason(tmp_path):
    rows = [
        LEFT,
        LEFT.replace("Main St,Oak Ave", "OAK AV,E MAIN STREET"),
        LEFT.replace("3/1/2023", "soon"),
        LEFT.replace("Main St,Oak Ave", ","),
        LEFT.replace("Oak Ave", "Nowhere Rd"),
    ]
    scenario = with_list(tmp_path, HEAD + "".join(rows))
    tally = crash_tally(scenario)
    assert (tally.crashes, tally.kept) == (5, 2)
    assert dict(tally.left_out) == {
        "with no date that can be read": 1,
        "with no place": 1,
        "at no junction of the network": 1,
    }
    assert recorded(scenario) == {"1:EB": 2}


def test_a_corrected_site_moves_its_crashes_and_can_be_left_out(tmp_path):
    with_list(tmp_path, HEAD + LEFT + LEFT.replace("Oak Ave", "Nowhere Rd"))
    correct_crash_site("model", "Main St & Nowhere Rd", "2")
    assert recorded(load_scenario("model")) == {"1:EB": 1, "2:EB": 1}
    correct_crash_site("model", "Main St & Oak Ave", "")
    assert recorded(load_scenario("model")) == {"2:EB": 1}
    with pytest.raises(InputError, match="no junction '77'"):
        correct_crash_site("model", "Main St & Oak Ave", "77")


def test_a_list_with_no_kinds_does_not_show_that_lefts_are_safe(tmp_path):
    scenario = with_list(tmp_path, "Date,Street,Cross street\n3/1/2023,Main St,Oak Ave\n")
    rows = left_turn_rows(expected_crashes(scenario))
    assert {row.crashes_observed for row in rows} == {None}
    assert "no crash is marked as one of a left turn" in " ".join(scenario.notes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Street,Cross street\nMain St,Oak Ave\n", "no column such as Date"),
        ("Date,Severity\n3/1/2023,Fatal\n", "no column such as Street"),
        (HEAD + LEFT.replace("3/1/2023", ""), "1 with no date"),
    ],
)
def test_a_list_that_cannot_be_used_is_refused_with_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read_crashes(text.encode(), "list.csv")


def test_a_list_that_lies_in_a_folder_is_named_for_what_it_is(tmp_path):
    (folder := tmp_path / "given").mkdir()
    corridor().write(folder)
    (folder / "list.csv").write_text(HEAD + LEFT, encoding="utf-8")
    uses = {each.name: each for each in import_scenario([folder], "model").account.files}
    assert not uses["list.csv"].used
    assert "list of crashes" in uses["list.csv"].detail


def test_tempes_lefts_have_the_crashes_that_a_plain_count_of_the_list_gives():
    path = shared_file("data/crashes/tempe-2012-2015.csv")
    options = ImportOptions(crashes=[path])
    tempe = import_scenario([shared_file("data/utdf/tempe.csv")], "tempe", options=options)
    with path.open(newline="", encoding="utf-8") as file:
        listed = list(csv.DictReader(file))
    tally = crash_tally(tempe)
    assert tally.kept + sum(dict(tally.left_out).values()) == tally.crashes == len(listed)
    there = [
        row
        for row in listed
        if {row["StreetName"], row["CrossStreet"]} == {"Rural Rd", "Southern Ave"}
        and row["Collisionmanner"] == "Left Turn"
    ]
    going_straight = Counter(
        row[f"Traveldirection_{unit}"]
        for row in there
        for unit in ("One", "Two")
        if row[f"Unitaction_{unit}"] == "Going Straight Ahead"
    )
    # Officers note a few directions that cannot be, and call a few such crashes otherwise.
    found = recorded(tempe)
    assert found["127:WB"] == pytest.approx(going_straight["East"], abs=2)
    assert found["127:EB"] == pytest.approx(going_straight["West"], abs=4)
    assert sum(n for name, n in found.items() if name.startswith("127:")) == pytest.approx(
        len(there), abs=3
    )
