"""Makes a scenario of a user's files, in the data folder and under a name."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from engine.demand.fit import fitted_demand
from engine.demand.unplaced import require_placed_counts
from engine.errors import InputError, SettingsError
from engine.formats.counts.stored import MATCHES_ADVICE
from engine.formats.matrices import check_matrices
from engine.formats.remarks import Remarks
from engine.importing.assembly import assemble
from engine.importing.calibration import suited_to_traffic
from engine.importing.draft import Draft
from engine.importing.encodings import check_encoding
from engine.importing.file_names import safe_file_name, unused_file_name
from engine.importing.file_uses import FileUses
from engine.importing.given_files import GivenFiles
from engine.importing.options import ImportOptions
from engine.importing.sorting import sort_files
from engine.scenario.library import check_new_name, save_scenario
from engine.scenario.scenario import Scenario
from engine.scenario.settings import FileDemandSettings, parse_settings
from engine.scenario.source import ScenarioSource
from engine.scratch import scratch_folder, sweep_scratch
from engine.sumo.trial_load import load_in_sumo
from engine.wording import abridged, shortened

StorePart = Callable[[Scenario], Scenario]  # stores a part of the scenario, in place of the whole
_UPLOADS = "uploads"


def import_scenario(
    paths: Sequence[Path],
    name: str,
    demand: Sequence[Path] = (),
    options: ImportOptions | None = None,
    store_part: StorePart | None = None,
) -> Scenario:
    """Nothing is stored unless all of it can be read, and the user's files are never changed."""
    options = options or ImportOptions()
    check_new_name(name)
    check_encoding(options.encoding)
    if options.pick and options.random_trips_per_hour is not None:
        raise SettingsError({"demand.pick": "random demand has nothing to pick from."})
    if demand and options.random_trips_per_hour is not None:
        raise InputError("Give either demand files or random demand, and not both.")
    sweep_scratch()
    with scratch_folder() as scratch:
        inputs = _Inputs(paths, demand, options, scratch)
        try:
            scenario = inputs.scenario(name)
        except SettingsError:
            raise
        except InputError as error:
            raise InputError(inputs.without_folders(str(error))) from None
    if store_part:
        require_placed_counts(scenario, "To place them first, import it without a study area.")
        return store_part(scenario)
    save_scenario(name, inputs.document, scenario.source.files)
    return scenario


class _Inputs:
    def __init__(
        self, paths: Sequence[Path], demand: Sequence[Path], options: ImportOptions, scratch: Path
    ) -> None:
        self._paths, self._demand, self._options, self._scratch = paths, demand, options, scratch
        self.document: dict[str, Any] = {}

    def without_folders(self, text: str) -> str:
        """The user knows an unpacked file by its place in the zip, and an upload by its name."""
        unpacked = re.escape(str(self._scratch)) + r"[/\\]\w+[/\\]\d+[/\\]"
        uploaded = re.escape(str(self._scratch.parent)) + rf"[/\\][^/\\]+[/\\]{_UPLOADS}[/\\]"
        return re.sub(f"{unpacked}|{uploaded}", "", text)

    def scenario(self, name: str) -> Scenario:
        """Beside counts, a table that only looks like a matrix blocks nothing."""
        given, demand, counts = (
            GivenFiles(paths, self._scratch / folder)
            for folder, paths in (
                ("files", self._paths),
                ("demand", self._demand),
                ("counts", self._options.counts),
            )
        )
        refused: dict[Path, InputError] = {}
        while True:
            files = sort_files(given, demand, refused)
            every = (path for own in (given, demand, counts) for path in own.named + own.found)
            draft = Draft(files, self._options, given.notes + counts.notes, counts, FileUses(every))
            try:
                return self._assembled(draft, name)
            except InputError as error:
                unasked = [path for path in files.matrices if path in given.named + given.found]
                blamed = [path for path in unasked if safe_file_name(path.name) in str(error)]
                if isinstance(error, SettingsError) or not (
                    blamed and (files.has_sheets or counts.named or counts.found)
                ):
                    raise
                refused |= dict.fromkeys(blamed, error)

    def _assembled(self, draft: Draft, name: str) -> Scenario:
        origin = abridged([shortened(p.name or p.resolve().name, 48) for p in self._paths], 3)
        self.document = draft.document(origin)
        for key in {"notes", "warnings"} & self.document.keys():
            self.document[key] = [self._by_file_name(text, draft) for text in self.document[key]]
        settings = parse_settings(self.document, "The import's settings")
        if isinstance(wanted := settings.demand, FileDemandSettings):
            check_matrices({each: draft.files[each] for each in wanted.matrices}, wanted.pick)
        scenario = assemble(ScenarioSource(name, settings, draft.files))
        if not self._options.keeps_unmatched:
            require_placed_counts(scenario, MATCHES_ADVICE)
        if draft.is_from_map and (fitted := fitted_demand(scenario)):
            remarks, net_file = Remarks(), self.document["network"]["file"]
            draft.files[net_file] = suited_to_traffic(draft.files[net_file], fitted, remarks)
            self.document["notes"] += remarks.notes
            settings = parse_settings(self.document, name)
            scenario = assemble(ScenarioSource(name, settings, draft.files))
        if scenario.can_be_simulated:
            load_in_sumo(scenario)
        return scenario

    def _by_file_name(self, text: str, draft: Draft) -> str:
        """What is stored may be shared, so it names no folder of this machine."""
        return self.without_folders(draft.uses.with_names(text))


def import_upload(
    uploads: Mapping[str, bytes],
    name: str,
    options: ImportOptions,
    store_part: StorePart | None = None,
) -> Scenario:
    """The same for files that came without their folders. A browser chooses no path."""
    with scratch_folder() as scratch:
        (folder := scratch / _UPLOADS).mkdir()
        paths: dict[str, Path] = {}
        for given_name, data in uploads.items():
            own = unused_file_name(safe_file_name(given_name), paths)
            paths[own.casefold()] = folder / own
            (folder / own).write_bytes(data)
        return import_scenario(list(paths.values()), name, (), options, store_part)
