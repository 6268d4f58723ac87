"""Makes a scenario of a user's files, in the data folder and under a name."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from engine.demand.fit import fitted_demand
from engine.errors import InputError, SettingsError
from engine.formats.assembly import assemble
from engine.formats.calibration import suited_to_traffic
from engine.formats.converters import CONVERTERS
from engine.formats.importing.draft import Draft, safe_file_name
from engine.formats.importing.encodings import check_encoding
from engine.formats.importing.given_files import GivenFiles
from engine.formats.importing.options import ImportOptions
from engine.formats.importing.sorting import sort_files
from engine.formats.matrices import check_matrices
from engine.formats.remarks import Remarks
from engine.formats.sumo.trial_load import load_in_sumo
from engine.scenario.library import check_new_name, save_scenario
from engine.scenario.scenario import Scenario
from engine.scenario.settings import FileDemandSettings, parse_settings
from engine.scenario.source import ScenarioSource
from engine.scratch import scratch_folder, sweep_scratch
from engine.wording import abridged

StorePart = Callable[[Scenario], Scenario]  # stores a part of the scenario, in place of the whole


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
        try:
            given = GivenFiles(paths, scratch / "files")
            files = sort_files(given, GivenFiles(demand, scratch / "demand"))
            counts = GivenFiles(options.counts, scratch / "counts")
            draft = Draft(files, options, given.notes + counts.notes, counts)
            document = draft.document(
                abridged([path.name or path.resolve().name for path in paths], 3)
            )
            source = ScenarioSource(
                name, parse_settings(document, "The import's settings"), draft.files
            )
            if isinstance(wanted := source.settings.demand, FileDemandSettings):
                check_matrices({each: source.files[each] for each in wanted.matrices}, wanted.pick)
            scenario = assemble(source)
            if files.network_kind in CONVERTERS and (fitted := fitted_demand(scenario)):
                remarks, net_file = Remarks(), document["network"]["file"]
                draft.files[net_file] = suited_to_traffic(draft.files[net_file], fitted, remarks)
                document["notes"] += remarks.notes
                scenario = assemble(
                    ScenarioSource(name, parse_settings(document, name), draft.files)
                )
            if scenario.can_be_simulated:
                load_in_sumo(scenario)
        except SettingsError:
            raise
        except InputError as error:  # the user knows an unpacked file by its place in the zip
            unpacked = re.escape(str(scratch)) + r"[/\\]\w+[/\\]\d+[/\\]"
            raise InputError(re.sub(unpacked, "", str(error))) from None
    if store_part:
        return store_part(scenario)
    save_scenario(name, document, draft.files)
    return scenario


def import_upload(
    uploads: Mapping[str, bytes],
    name: str,
    options: ImportOptions,
    store_part: StorePart | None = None,
) -> Scenario:
    """The same for files that came without their folders. A browser chooses no path."""
    with scratch_folder() as folder:
        paths = [folder / safe_file_name(each) for each in uploads]
        for path, data in zip(paths, uploads.values(), strict=True):
            path.write_bytes(data)
        try:
            return import_scenario(paths, name, (), options, store_part)
        except SettingsError:
            raise
        except InputError as error:
            raise InputError(str(error).replace(f"{folder}{os.sep}", "")) from None
