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
    name = getattr(source.settings.demand, "matches", "")
    if not (name and is_deletable(scenario_name) and (path.parent / name).parent == path.parent):
        raise InputError(f"{scenario_name} was not made in Turnplan. Edit its matches by hand.")
    matches = read_matches(source.files[name], name)
    if site not in matches:
        raise InputError(f"{scenario_name} has no sheet {site!r}.")
    table = write_matches(matches | {site: match})
    require_placed_counts(assemble(replace(source, files={**source.files, name: table})))
    draft = path.parent / f"{name}.{os.getpid()}.new"
    draft.write_bytes(table)
    draft.replace(path.parent / name)
