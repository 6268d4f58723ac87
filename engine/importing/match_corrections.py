"""Stores a user's correction of where a sheet was counted."""

import os
from dataclasses import replace

from engine.demand.matching import Match
from engine.demand.unplaced import require_placed_counts
from engine.errors import InputError
from engine.formats.counts.stored import read_matches, write_matches
from engine.importing.assembly import assemble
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
        is_own = name and (path.parent / name).parent == path.parent
        if not (is_own and is_deletable(scenario_name)):
            raise InputError(f"{scenario_name} was not made in Turnplan. Edit its matches by hand.")
        if site in (matches := read_matches(source.files[name], name)):
            tables[name] = write_matches(matches | {site: match})
    if not tables:
        raise InputError(f"{scenario_name} has no sheet {site!r}.")
    require_placed_counts(assemble(replace(source, files={**source.files, **tables})))
    for name, table in tables.items():
        draft = path.parent / f"{name}.{os.getpid()}.new"
        draft.write_bytes(table)
        draft.replace(path.parent / name)
