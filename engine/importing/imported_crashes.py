"""Adds lists of crashes to an imported scenario, and reads them back from it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from engine.crashes.matching import CrashMatcher, Locator, by_site
from engine.crashes.records import Crash, years_covered
from engine.demand.matching import Basis, Match
from engine.errors import InputError
from engine.formats.coordinates import from_lon_lat
from engine.formats.counts.stored import read_matches, write_matches
from engine.formats.crashes.columns import holds_crashes
from engine.formats.crashes.reader import read_crashes
from engine.formats.crashes.stored import read_stored_crashes, write_crashes
from engine.formats.sheets import is_table, read_sheets
from engine.importing.encodings import in_known_encoding
from engine.importing.file_names import safe_file_name, unused_file_name
from engine.importing.given_files import read_given
from engine.importing.options import ImportOptions
from engine.network.approaches import Approaches
from engine.network.elements import Network
from engine.network.link_pieces import whole_junction
from engine.network.street_spelling import street_key
from engine.scenario.account import CrashTally, FileUse
from engine.scenario.scenario import Scenario
from engine.scenario.settings import parse_settings
from engine.scenario.source import ScenarioSource
from engine.wording import counted, suggestion

_UNMATCHED = "at no junction of the network"
_LEFT_OUT_BY_USER = "at sites that you left out"


@dataclass(frozen=True)
class CrashRecords:
    """A scenario's crashes, as they are matched now."""

    sites: Mapping[str, list[Crash]]
    matches: Mapping[str, Match]  # by site
    kept_sites: Sequence[str]  # those at a junction that the network has
    years: float

    def match_of(self, site: str) -> Match:
        return self.matches.get(site, Match("", Basis.NONE, "the table of matches lacks it"))

    def left_out(self) -> Counter[str]:
        """Crashes, by the reason."""
        reasons = Counter[str]()
        for site in self.sites.keys() - set(self.kept_sites):
            match = self.match_of(site)
            reason = _UNMATCHED
            if match.junction:
                reason = "outside the study area"
            elif not match.doubt:
                reason = _LEFT_OUT_BY_USER
            reasons[reason] += len(self.sites[site])
        return reasons


def places_for_crashes(network: Network) -> set[str]:
    """Its junctions, without bends and the ends of streets."""
    return {whole_junction(network, node) for node in Approaches(network).junctions}


def crash_records(scenario: Scenario) -> CrashRecords:
    """Ask through `scenario.built`. Without a list, it has no sites."""
    settings, files = scenario.settings.crashes, scenario.source.files
    if not settings.records:
        return CrashRecords({}, {}, (), 0)
    crashes = read_stored_crashes(files[settings.records], settings.records)
    matches = read_matches(files[settings.matches], settings.matches) if settings.matches else {}
    sites = by_site(crashes)
    junctions = places_for_crashes(scenario.network)
    kept = [site for site in sites if site in matches and matches[site].junction in junctions]
    years = settings.years or (years_covered(crashes) if crashes else 0)
    return CrashRecords(sites, matches, kept, years)


def crash_tally(scenario: Scenario) -> CrashTally | None:
    """The import's own, completed with what the network does not take."""
    if not scenario.settings.crashes.records:
        return None
    records = scenario.built(crash_records)
    total = sum(map(len, records.sites.values()))
    tally = scenario.account.crashes or CrashTally(
        files=(scenario.settings.crashes.records,), crashes=total
    )
    return tally.model_copy(
        update={
            "left_out": (*tally.left_out, *records.left_out().most_common()),
            "kept": sum(len(records.sites[site]) for site in records.kept_sites),
            "junctions": len({records.matches[site].junction for site in records.kept_sites}),
            "years": records.years,
        }
    )


def is_crash_list(path: Path) -> bool:
    if not (is_table(path.name) and path.is_file()):
        return False
    try:
        return any(map(holds_crashes, read_sheets(read_given(path), str(path))))
    except InputError:  # the reader of its own kind says what is wrong
        return False


def with_crashes(scenario: Scenario, options: ImportOptions) -> ScenarioSource:
    if not scenario.can_be_simulated:
        raise InputError("Crashes need a network with lanes, which a TNTP file lacks.")
    crashes, tally, uses, notes = _read_lists(options, scenario.network.driving_side == "left")
    matcher = CrashMatcher(scenario.network, crashes, _locator(scenario.network))
    crashes = matcher.with_sites_apart(crashes)
    matches = {site: matcher.match(of_site) for site, of_site in by_site(crashes).items()}
    if options.crash_matches:
        matches |= _corrections(options.crash_matches, matches, scenario.network)
        name = safe_file_name(options.crash_matches.name)
        uses.append(FileUse(name=name, used=True, detail="the junctions of the crashes"))

    document, files = scenario.settings.document(), dict(scenario.source.files)
    tables = {"records": write_crashes(crashes), "matches": write_matches(matches)}
    for key, usual_name in (("records", "crashes.csv"), ("matches", "crash-matches.csv")):
        name = unused_file_name(usual_name, {each.casefold() for each in files})
        files[name] = tables[key]
        document.setdefault("crashes", {})[key] = name
    document["notes"] = [*document.get("notes", ()), *notes]
    if not any(match.junction for match in matches.values()):
        document.setdefault("warnings", []).append(
            "No crash could be placed at a junction, so crashes are national averages. Give their "
            "sites a junction, under Correct a crash site on the scenario's page."
        )
    account = scenario.settings.about.account
    account = account.model_copy(update={"files": (*account.files, *uses), "crashes": tally})
    document["account"] = account.model_dump(mode="json", exclude_defaults=True)
    return replace(scenario.source, settings=parse_settings(document, scenario.name), files=files)


def _read_lists(
    options: ImportOptions, is_left_hand: bool
) -> tuple[list[Crash], CrashTally, list[FileUse], list[str]]:
    """The crashes of all lists, their account, what became of each file, and notes."""
    crashes: list[Crash] = []
    left_out = Counter[str]()
    uses, notes = list[FileUse](), list[str]()
    for path in options.crashes:
        name = safe_file_name(path.name)
        data, encoding_note = in_known_encoding(read_given(path), name, options.encoding)
        found = read_crashes(data, name, is_left_hand)
        notes += filter(None, [encoding_note, *found.notes])
        left_out += found.left_out
        repeated = Counter(found.crashes) & Counter(crashes)
        if 2 * repeated.total() > len(found.crashes):  # as where two lists overlap in years
            left_out["that an earlier list has too"] += repeated.total()
            found.crashes = list((Counter(found.crashes) - repeated).elements())
        crashes += found.crashes
        uses.append(FileUse(name=name, used=True, detail="crash records"))
    years = sorted({crash.year for crash in crashes})
    if empty_years := years[-1] - years[0] + 1 - len(years):
        notes.append(
            f"The crashes are from {years[0]} to {years[-1]}, with none in "
            f"{counted(empty_years, 'year')} between. If the list skips those, set crashes.years."
        )
    tally = CrashTally(
        files=tuple(use.name for use in uses),
        crashes=len(crashes) + left_out.total(),
        left_out=tuple(left_out.most_common()),
    )
    return _with_one_spelling(crashes), tally, uses, notes


def _with_one_spelling(crashes: Sequence[Crash]) -> list[Crash]:
    """`MAIN ST & Oak` and `Main St & Oak Ave` are one site."""
    first_spelling: dict[tuple[str, ...], str] = {}
    renamed = []
    for crash in crashes:
        keys = tuple(map(street_key, crash.streets))
        site = first_spelling.setdefault(keys, crash.site) if keys else crash.site
        renamed.append(crash._replace(site=site))
    return renamed


def _locator(network: Network) -> Locator | None:
    if not (projection := network.projection):
        return None
    return lambda lon_lat: from_lon_lat([lon_lat], projection)[0]


def _corrections(path: Path, sites: Mapping[str, Match], network: Network) -> dict[str, Match]:
    given = read_matches(read_given(path), str(path))
    junctions = places_for_crashes(network)
    for site, match in given.items():
        if site not in sites:
            raise InputError(f"{path}: {site!r} is no site of a crash. {suggestion(site, sites)}")
        if match.junction and match.junction not in junctions:
            hint = suggestion(match.junction, sorted(junctions))
            raise InputError(f"{path}: there is no junction {match.junction!r}. {hint}")
    return given
