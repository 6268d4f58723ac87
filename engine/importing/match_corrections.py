"""Stores a user's correction of where a sheet was counted, or where crashes happened."""

import os
from dataclasses import replace
from pathlib import Path

from engine.demand.matching import Basis, Match
from engine.demand.unplaced import require_placed_counts
from engine.errors import InputError
from engine.formats.counts.stored import read_matches, write_matches
from engine.importing.assembly import assemble
from engine.importing.imported_crashes import places_for_crashes
from engine.scenario.library import is_deletable, path_by_name
from engine.scenario.source import read_source


def correct_match(scenario_name: str, site: str, match: Match) -> None:
    """Nothing changes unless the counts can then be fitted. Old runs keep their own copy."""
    path = path_by_name(scenario_name)
    source = read_source(path)
    settings = source.settings
    periods = [settings, *map(settings.of_case, settings.cases)]
    tables = {}
    for name in dict.fromkeys(getattr(each.demand, "matches", "") for each in periods):
        _require_own(scenario_name, name)
        if site in (matches := read_matches(source.files[name], name)):
            tables[name] = write_matches(matches | {site: match})
    if not tables:
        raise InputError(f"{scenario_name} has no sheet {site!r}.")
    require_placed_counts(assemble(replace(source, files={**source.files, **tables})))
    for name, table in tables.items():
        _write(path.parent / name, table)


def correct_crash_site(scenario_name: str, site: str, junction: str) -> None:
    """With no junction, the site's crashes are left out."""
    path = path_by_name(scenario_name)
    source = read_source(path)
    name = source.settings.crashes.matches
    _require_own(scenario_name, name)
    matches = read_matches(source.files[name], name)
    if site not in matches:
        raise InputError(f"{scenario_name} has no crash site {site!r}.")
    if junction and junction not in places_for_crashes(assemble(source).network):
        raise InputError(f"{scenario_name} has no junction {junction!r}.")
    _write(path.parent / name, write_matches(matches | {site: Match(junction, Basis.USER)}))


def _require_own(scenario_name: str, file_name: str) -> None:
    folder = path_by_name(scenario_name).parent
    is_beside = file_name and (folder / file_name).parent == folder
    if not (is_beside and is_deletable(scenario_name)):
        raise InputError(f"{scenario_name} was not made in Turnplan. Edit its matches by hand.")


def _write(path: Path, data: bytes) -> None:
    draft = path.with_name(f"{path.name}.{os.getpid()}.new")
    draft.write_bytes(data)
    draft.replace(path)
