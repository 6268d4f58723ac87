"""The periods of an import: each from a Synchro file, or from some hours of the count sheets."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from engine.demand.period import Period, clock_time
from engine.demand.unplaced import survey_of
from engine.errors import InputError, SettingsError
from engine.formats.utdf.records import UtdfFile, recognizes
from engine.formats.utdf.same_streets import on_streets_of
from engine.importing.given_files import read_given, read_start
from engine.scenario.account import Account, FileUse
from engine.scenario.case_settings import WORKING_DAYS, Case
from engine.scenario.cases import joined_periods
from engine.scenario.scenario import Scenario
from engine.scenario.source import ScenarioSource
from engine.validation import validated


@dataclass(frozen=True)
class AskedPeriod:
    name: str
    file: Path | None = None
    hours: str = ""  # of the count sheets. With none, it is when the file's volumes hold.


def asked_periods(cases: Sequence[str], paths: Sequence[Path]) -> list[AskedPeriod]:
    """Each case is NAME=FILE or NAME=07:00-08:00, and one name may have both.

    Beside such files, a Synchro file that no case names is a period too, named after itself.
    """
    periods: dict[str, AskedPeriod] = {}
    for text in cases:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            cause = f"should be NAME=FILE or NAME=07:00-08:00 (got {text!r})."
            raise SettingsError({"cases": cause})
        period = periods.get(name, AskedPeriod(name))
        if is_hours(value) and not period.hours:
            periods[name] = replace(period, hours=value)
        elif not is_hours(value) and not period.file:
            periods[name] = replace(period, file=_synchro_file(Path(value)))
        else:
            raise SettingsError({"cases": f"{name} is given twice."})
    named = [period.file for period in periods.values() if period.file]
    unnamed = [
        AskedPeriod(re.sub(r"[^\w.-]+", " ", path.stem)[:48].strip(" .-"), path)
        for path in synchro_files(paths)
        if named and not any(read_given(path) == read_given(each) for each in named)
    ]
    found = [*unnamed, *periods.values()]
    for period in found:
        if named and not period.file:
            cause = f"{period.name} has no Synchro file, and other periods have. Give it one."
            raise SettingsError({"cases": cause})
        _case(period.name, 1)
    return found


def is_hours(text: str) -> bool:
    """Whether it is meant as a time of day. If it is malformed, that raises its own error."""
    if not re.fullmatch(r"[\d\s:T\u2013-]+([apAP][mM])?((to|[\d\s:\u2013-])+([apAP][mM])?)?", text):
        return False
    try:
        Period.parse(text)
    except SettingsError as error:
        raise SettingsError({"cases": error.problems["period"]}) from None
    return True


def synchro_files(paths: Sequence[Path]) -> list[Path]:
    return [path for path in paths if path.is_file() and recognizes(read_start(path))]


def _synchro_file(path: Path) -> Path:
    if not recognizes(read_start(path)):
        raise InputError(f"{path}: is no Synchro (UTDF) file, which a period's file must be.")
    return path


def with_streets_of(streets: Path, path: Path, folder: Path) -> tuple[Path, list[str]]:
    """A file of the same name, with the first one's streets. Also says where those differ."""
    data = read_given(path)
    found = on_streets_of(
        UtdfFile(read_given(streets), streets.name), UtdfFile(data, path.name), data
    )
    if not found.differences:
        return path, []
    folder.mkdir(parents=True)
    (folder / path.name).write_bytes(found.data)
    return folder / path.name, found.differences


def joined(
    periods: Sequence[AskedPeriod], scenarios: Sequence[Scenario], warnings: Sequence[str]
) -> ScenarioSource:
    """One scenario with a case for each period. The first one's account lists the files of all."""
    names = [period.name for period in periods]
    warnings = [*warnings, *_other_turns(names, scenarios)]
    sources, description = {}, scenarios[0].settings.about.description
    for period, scenario in zip(periods, scenarios, strict=True):
        about = scenario.settings.about
        changed = {"warnings": (*about.warnings, *warnings), "description": description}
        about = about.model_copy(update=changed)
        if scenario is scenarios[0]:
            about = about.model_copy(update={"account": _whole_account(names, scenarios)})
        hours = (scenario.demand.end_s - scenario.demand.begin_s) / 3600
        time_of_day = ""
        if period.hours and not _has_sheets(scenario):
            span = Period.parse(period.hours)
            hours = span.hours
            time_of_day = f"{clock_time(span.begin_s)}-{clock_time(span.end_s)}"
        settings = replace(scenario.settings, about=about)
        sources[_case(period.name, hours, time_of_day)] = replace(
            scenario.source, settings=settings
        )
    return joined_periods(sources)


def _has_sheets(scenario: Scenario) -> bool:
    survey = survey_of(scenario)
    return survey is not None and any(count.has_profile for count in survey.counts)


def _case(name: str, period_h: float, time_of_day: str = "") -> Case:
    hours_per_year = round(WORKING_DAYS * min(period_h, 24), 1)
    values = {"name": name, "hours_per_year": hours_per_year, "time_of_day": time_of_day}
    try:
        return validated(Case, values)
    except SettingsError as error:
        raise SettingsError({"cases": f"a name should {error.problems['name']}"}) from None


def _other_turns(names: Sequence[str], scenarios: Sequence[Scenario]) -> Iterator[str]:
    """Synchro opens a turn that has no lane wherever it has a volume."""
    for name, scenario in zip(names[1:], scenarios[1:], strict=True):
        networks = scenarios[0].network, scenario.network
        junctions = {
            network.movements[turn].junction
            for network in networks
            for turn in networks[0].movements.keys() ^ networks[1].movements.keys()
            if turn in network.movements
        }
        if junctions:
            yield (
                f"Other turns are open in {name} than in {names[0]}, at the junctions "
                f"{', '.join(sorted(junctions))}."
            )


def _whole_account(names: Sequence[str], scenarios: Sequence[Scenario]) -> Account:
    first = scenarios[0].settings.about.account
    files = {each.name: each for each in first.files}
    for name, scenario in zip(names[1:], scenarios[1:], strict=True):
        for file in scenario.account.files:
            if file.used and not (file.name in files and files[file.name].used):
                detail = f"the period {name}"
                files[file.name] = FileUse(name=file.name, used=True, detail=detail)
    return Account(files=tuple(files.values()), counts=first.counts)
