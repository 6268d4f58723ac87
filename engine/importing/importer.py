"""Makes a scenario of a user's files, in the data folder and under a name."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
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
from engine.importing.imported_crashes import is_crash_list, with_crashes
from engine.importing.options import ImportOptions
from engine.importing.periods import (
    AskedPeriod,
    asked_periods,
    is_hours,
    joined,
    synchro_files,
    with_streets_of,
)
from engine.importing.sorting import Sorted, sort_files
from engine.scenario.library import check_new_name, save_scenario
from engine.scenario.scenario import Scenario
from engine.scenario.settings import FileDemandSettings, parse_settings
from engine.scenario.source import ScenarioSource
from engine.scratch import scratch_folder, sweep_scratch
from engine.sumo.trial_load import load_in_sumo
from engine.wording import abridged, shortened, suggestion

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
    crash_lists = list(filter(is_crash_list, paths))
    paths = [path for path in paths if path not in crash_lists]
    options = replace(options, crashes=list(dict.fromkeys([*options.crashes, *crash_lists])))
    if options.crash_matches and not options.crashes:
        raise SettingsError({"crash_matches": "is for a list of crashes, and none was given."})
    sweep_scratch()
    with scratch_folder() as scratch:
        try:
            if options.cases:
                scenario = _with_periods(paths, name, demand, options, scratch)
                document = scenario.settings.document()
            else:
                inputs = _Inputs(paths, demand, options, scratch)
                scenario, document = inputs.scenario(name), inputs.document
            if options.crashes:
                scenario = assemble(with_crashes(scenario, options))
                document = scenario.settings.document()
        except SettingsError:
            raise
        except InputError as error:
            error.args = (_without_folders(str(error), scratch),)
            raise
    if store_part:
        require_placed_counts(scenario, "To place them first, import it without a study area.")
        return store_part(scenario)
    save_scenario(name, document, scenario.source.files)
    return scenario


def _with_periods(
    paths: Sequence[Path], name: str, demand: Sequence[Path], options: ImportOptions, scratch: Path
) -> Scenario:
    """Each period is imported by itself, and then they are joined."""
    if options.period:
        raise SettingsError({"period": "give either this or cases, which have their own periods."})
    periods = asked_periods(options.cases, paths)
    files = [period.file for period in periods if period.file]
    shared = [path for path in paths if not files or path not in synchro_files(paths)]
    streets = next(iter([*synchro_files(paths), *files]), None) if files else None
    if streets and _sorted([*shared, streets], scratch).network_kind != "utdf":
        streets = None  # each file is then laid over the network that was given with it
    scenarios, warnings = list[Scenario](), list[str]()
    for number, period in enumerate(periods):
        own = [period.file] if period.file else []
        if streets and period.file:
            own[0], differences = with_streets_of(streets, own[0], scratch / "cases" / str(number))
            warnings += differences
        has_sheets = options.counts or _sorted([*own, *shared], scratch / str(number)).counts
        # With no count sheets to take them from, hours only say when the period is.
        hours = period.hours if has_sheets or not period.file else ""
        own_options = replace(options, period=hours, cases=())
        with scratch_folder() as own_scratch:
            inputs = _Inputs([*own, *shared], demand, own_options, own_scratch)
            scenarios.append(inputs.period(name, period, next(iter(scenarios), None)))
    return assemble(joined(periods, scenarios, warnings))


def _sorted(paths: Sequence[Path], scratch: Path) -> Sorted:
    given, no_demand = GivenFiles(paths, scratch / "sorted"), GivenFiles((), scratch)
    return sort_files(given, no_demand, {})


def _without_folders(text: str, scratch: Path) -> str:
    """The user knows an unpacked file by its place in the zip, and an upload by its name."""
    any_scratch = re.escape(str(scratch.parent)) + r"[/\\][^/\\]+[/\\]"
    return re.sub(rf"{any_scratch}(\w+[/\\]\d+|{_UPLOADS})[/\\]", "", text)


class _Inputs:
    def __init__(
        self, paths: Sequence[Path], demand: Sequence[Path], options: ImportOptions, scratch: Path
    ) -> None:
        self._paths, self._demand, self._options, self._scratch = paths, demand, options, scratch
        self.document: dict[str, Any] = {}
        self._draft: Draft | None = None

    def period(self, name: str, period: AskedPeriod, first: Scenario | None) -> Scenario:
        """A map's lanes and signals are fitted to the traffic, so all periods get the first's."""
        try:
            scenario = self.scenario(name)
        except SettingsError as error:
            if "period" not in error.problems:
                raise
            raise SettingsError({"cases": f"{period.name}: {error.problems['period']}"}) from None
        assert self._draft
        if self._draft.has_sheets and not period.hours:
            cause = f"{period.name} needs its hours of the count sheets too, as in "
            raise SettingsError({"cases": f"{cause}{period.name}=07:00-08:00."})
        if first and self._draft.is_from_map:
            net_file = self.document["network"]["file"]
            files = {**scenario.source.files, net_file: first.source.files[net_file]}
            return assemble(replace(scenario.source, files=files))
        return scenario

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
        self._draft, self.document = draft, draft.document(origin)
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
        return _without_folders(draft.uses.with_names(text), self._scratch)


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
        by_given_name = {}
        for given_name, data in uploads.items():
            own = unused_file_name(safe_file_name(given_name), paths)
            paths[own.casefold()] = by_given_name[given_name] = folder / own
            (folder / own).write_bytes(data)
        cases = [_with_upload(case, by_given_name) for case in options.cases]
        options = replace(options, cases=cases)
        return import_scenario(_in_order(paths.values(), cases), name, (), options, store_part)


def _with_upload(case: str, uploads: Mapping[str, Path]) -> str:
    """A case can name only a file that was uploaded."""
    name, _, value = (part.strip() for part in case.partition("="))
    if not value or is_hours(value):
        return case
    if value not in uploads:
        hint = suggestion(value, uploads)
        raise SettingsError({"cases": f"{value!r} is not among the files. {hint}"})
    return f"{name}={uploads[value]}"


def _in_order(paths: Iterable[Path], cases: Sequence[str]) -> list[Path]:
    """The first case's file comes first, so that it gives the streets."""
    named = [case.partition("=")[2] for case in cases]
    return sorted(
        paths, key=lambda path: named.index(str(path)) if str(path) in named else len(named)
    )
