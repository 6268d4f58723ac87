import pytest

from engine.errors import InputError
from engine.importing.assembly import load_scenario
from engine.scenario.library import scenario_paths
from engine.scenario.settings import TABLES
from engine.scenario.source import with_pins
from tests import tntp_town
from tests.support import ROOT, TINY, install


def test_the_bundled_scenarios():
    loaded = {name: load_scenario(name) for name in scenario_paths() if name.startswith("grid")}
    assert {name: round(each.demand.mean_trip_count) for name, each in loaded.items()} == {
        "grid-4x4": 2400,
        "grid-5x5-arrows": 2400,
        "grid-6x6": 5100,
        "grid-6x6-peak": 8400,
        "grid-8x8": 16515,
        "grid-8x8-imperfect": 16515,
    }
    assert len(loaded["grid-8x8"].all_bans()) == 60
    assert len(loaded["grid-8x8-imperfect"].all_bans()) < 60


def test_the_papers_file_spells_out_the_defaults():
    bare = load_scenario(install("bare", "[network]"), ["driver.gap_acceptance=hcm"])
    assert load_scenario("grid-8x8").source.hash == bare.source.hash


def test_the_hash_follows_the_content_and_not_the_wording():
    plain = load_scenario(install("a", TINY)).source.hash
    reworded = f'description = "Mine"\n# A comment\n{TINY}[routing]\nnoise = 0.0\n'
    assert load_scenario(install("b", reworded)).source.hash == plain
    assert load_scenario("a", ["demand.trips_per_minute=41"]).source.hash != plain


@pytest.mark.parametrize("size", ["[4, 3]", "4x3", "4×3"])
def test_overrides_change_the_scenario(size):
    scenario = load_scenario("grid-8x8", [f"network.size={size}", "network.driving_side=left"])
    assert len(scenario.network.signals) == 12
    assert scenario.network.driving_side == "left"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows_read_the_same(encoding, tmp_path):
    path = tmp_path / "zürich.toml"
    path.write_bytes(f'description = "Zürich"\n{TINY}'.replace("\n", "\r\n").encode(encoding))
    scenario = load_scenario(path)
    assert scenario.settings.about.description == "Zürich"
    assert scenario.source.hash == load_scenario(install("clean", TINY)).source.hash


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[network]\nlanez = 2", r"network\.lanez: unknown key\. Did you mean 'lanes'"),
        ("[netwrok]", "netwrok: unknown key. Did you mean 'network'"),
        ("[network]\nlanes = 0", r"network\.lanes: should be greater than or equal to 1 \(got 0\)"),
        ("[network]\nlanes = true", r"network\.lanes: should be a number"),
        ("[network]\nsize = 1", r"network\.size: should be greater than or equal to 2"),
        ("[network]\nsize = 2.5", r"network\.size: should be a whole number"),
        ('[network]\nkind = "hex"', r"network\.kind: unknown kind 'hex'"),
        ('[network]\nleft_phasing = "protected"\ncycle_s = 30', "network: cycle_s of 30 leaves"),
        ("[demand]\ntrips_per_minute = nan", r"demand\.trips_per_minute: should be a finite"),
        ("network = 3", "network: should be a table"),
        ("format = 2", "format: should be 1"),
        ("[network]\nsize = ", "not valid TOML"),
        ('[network]\nkind = "sumo"', r"network\.file: is missing"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_key(text, message):
    with pytest.raises(InputError, match=rf"wrong\.toml: {message}"):
        load_scenario(install("wrong", text))


def test_all_mistakes_are_reported_at_once():
    with pytest.raises(InputError, match=r"(?s)network\.lanes.*demand\.rate"):
        load_scenario(install("wrong", "[network]\nlanes = 9\n[demand]\nrate = 1"))


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("network.size", "KEY=VALUE"),
        ("format.x=1", "format is a value"),
        ("candidates.exclude=['Z9']", "there is no junction 'Z9'"),
    ],
)
def test_a_wrong_override_is_named(override, message):
    with pytest.raises(InputError, match=message):
        load_scenario("grid-4x4", [override])


def test_the_manual_lists_every_key():
    manual = (ROOT / "docs" / "scenario-file.md").read_text(encoding="utf-8")
    models = [model for kinds in TABLES.values() for model in kinds.values()]
    keys = {field.alias or key for model in models for key, field in model.model_fields.items()}
    assert {key for key in keys if f"`{key}`" not in manual} == set()


def test_a_file_as_it_was_typed_or_pasted(tmp_path):
    (path := tmp_path / "typed.toml").write_text("")
    with pytest.raises(InputError, match="is empty"):
        load_scenario(path)
    path.write_text('[network]\nsize\xa0=\xa03\nleft_phasing = "Protected"', encoding="utf-8")
    network = load_scenario(path).settings.network
    assert (network.size, network.left_phasing) == ((3, 3), "protected")


def test_an_override_may_be_spelt_like_a_key_in_the_file():
    assert (
        load_scenario("grid-4x4", ["Network.block-length-m=200"]).settings.network.block_length_m
        == 200
    )


def test_junctions_may_be_excluded_by_their_numbers():
    turns = [[2, 5, 4], [1, 2, 5]]
    scenario = tntp_town.grid(candidates={"turns": turns, "exclude": [5]})
    assert [each.junction for each in scenario.candidates()] == ["2"]


def test_pins_add_to_the_scenarios_own():
    source = load_scenario("zhao-4x4", ['lanes.pins=["B2"]']).source
    assert with_pins(source, ["C3"]).settings.lanes.pins == ("B2", "C3")
