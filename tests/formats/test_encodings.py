"""Text that is not Unicode."""

import gzip

import pytest

from engine.errors import InputError, SettingsError
from engine.importing.encodings import in_known_encoding
from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.scenario.source import read_source
from tests import gmns_town, workbooks
from tests.support import TINY

STREETS = {
    "cp1251": "Тверская",
    "gbk": "长安街",
    "cp932": "表参道",
    "cp1250": "Marszałkowska",
    "cp949": "테헤란로",
}


@pytest.mark.parametrize(("encoding", "street"), STREETS.items())
def test_the_note_offers_the_encoding_that_reads_right(encoding, street):
    data = f"id,name\n1,{street}\n".encode(encoding)
    kept, note = in_known_encoding(data, "link.csv", "")
    assert kept == data
    assert all(part in note for part in (repr(street), "--encoding", encoding))
    assert in_known_encoding(gzip.compress(data), "link.csv", encoding) == (
        f"id,name\n1,{street}\n".encode(),
        "",
    )


def test_western_text_gets_no_other_candidate():
    note = in_known_encoding("Größe,Café,Peña,Åsgård".encode("cp1252"), "a.csv", "")[1]
    assert note.endswith("If names look wrong, import it again with --encoding NAME.")


def test_an_import_in_a_named_encoding(tmp_path):
    gmns_town.write(tmp_path / "town", lambda t: t.replace("Café Road", "表参道").encode("cp932"))
    town = import_scenario([tmp_path / "town"], "town", (), ImportOptions(encoding="Shift-JIS"))
    assert town.network.links["W_X"].street == "表参道"


@pytest.mark.parametrize(
    "data",
    [
        workbooks.xlsx(a=[["é"]]),
        workbooks.xls(a=[["é"]]),
        b"\0\0\0\r\n\tOSMHeader\xff",
        "Köln".encode(),
        "Köln".encode("utf-16"),
        '<?xml version="1.0" encoding="ISO-8859-1"?><a b="ö"/>'.encode("latin-1"),
    ],
    ids=range(6),
)
def test_binary_files_and_those_that_show_their_encoding_are_left_alone(data):
    assert in_known_encoding(data, "file", "cp1251") == (data, "")


@pytest.mark.parametrize(
    ("encoding", "message"),
    [
        ("klingon", "there is no encoding 'klingon'"),
        ("base64", "there is no encoding"),
        ("utf-8", "a.csv, line 2: byte 0xf6 is not utf-8"),
        ("utf-16", "a.csv is not utf-16"),
    ],
)
def test_an_encoding_that_cannot_be_right_is_refused(encoding, message):
    with pytest.raises(SettingsError, match=f"encoding: {message}"):
        in_known_encoding("a\nKöln".encode("cp1252"), "a.csv", encoding)


def test_a_scenario_file_can_name_its_encoding(tmp_path):
    def read(first_line, encoding):
        text = f'{first_line}\ndescription = "Тверская"\n{TINY}'
        (tmp_path / "s.toml").write_bytes(text.encode(encoding))
        return read_source(tmp_path / "s.toml")

    guessed, named = read("", "cp1251"), read("# encoding: cp1251", "cp1251")
    assert "# encoding: cp1251" in guessed.settings.about.notes[0]
    assert (named.settings.about.description, named.settings.about.notes) == ("Тверская", ())
    assert guessed.hash == named.hash == read("", "utf-8").hash
    assert read("# encoding: cp1251", "utf-8").settings.about.description == "Тверская"
    with pytest.raises(InputError, match="no encoding 'russian'"):
        read("# encoding: russian", "cp1251")


def test_a_format_that_is_written_as_text_is_named(tmp_path):
    (tmp_path / "s.toml").write_text('format = "1"')
    with pytest.raises(SettingsError, match="format: should be 1"):
        read_source(tmp_path / "s.toml")
