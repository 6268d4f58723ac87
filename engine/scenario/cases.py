"""From a scenario with cases to the scenario of each case, and back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from engine.errors import SettingsError
from engine.scenario.case_settings import Case, Document
from engine.scenario.settings import FILE_KEYS, TABLES, ScenarioSettings, parse_settings
from engine.scenario.source import ScenarioSource
from engine.validation import Settings
from engine.wording import suggestion


class PickedCase(NamedTuple):
    """A case of a run. A scenario with no cases is itself one, with no name."""

    name: str
    hours_per_year: float | None
    period: (
        str  # the case whose plan it takes: itself, or the one of the same hours that is searched
    )


def case_named(settings: ScenarioSettings, name: str) -> Case:
    """Capitals do not count."""
    for case in settings.cases:
        if case.name.casefold() == name.strip().casefold():
            return case
    hint = suggestion(name, (case.name for case in settings.cases))
    raise SettingsError({"cases": f"there is no case {name!r}. {hint}"})


def picked_cases(settings: ScenarioSettings, names: Sequence[str]) -> list[PickedCase]:
    """In the scenario's order. Of the cases that share a period, the first is searched."""
    wanted = {case_named(settings, name).name for name in names}
    searched: dict[str, str] = {}
    picked = []
    for case in settings.cases:
        if case.name in wanted:
            period = searched.setdefault(settings.lineage(case)[0].name, case.name)
            picked.append(PickedCase(case.name, case.hours_per_year, period))
    return picked or [PickedCase("", None, "")]


def case_source(source: ScenarioSource, name: str) -> ScenarioSource:
    """The scenario of that case alone. With no name, it is the source itself."""
    if not name:
        return source
    return _with_settings(source, source.settings.of_case(case_named(source.settings, name)))


def varied_source(source: ScenarioSource, case: Case) -> ScenarioSource:
    """Under a case that is none of its own, such as a level of a sweep."""
    document = case.applied_to(source.settings.document())
    return _with_settings(source, parse_settings(document, source.name))


def with_cases(source: ScenarioSource, cases: Sequence[Case]) -> ScenarioSource:
    listed = [case.model_dump(exclude_defaults=True) for case in cases]
    document = source.settings.document() | {"cases": listed}
    return _with_settings(source, parse_settings(document, source.name))


def joined_periods(periods: Mapping[Case, ScenarioSource]) -> ScenarioSource:
    """The first period's scenario, with a case for each that holds what differs from it."""
    first = next(iter(periods.values()))
    files, cases = dict(first.files), []
    for case, source in periods.items():
        new_names = {
            name: _keep(files, name, data, case.name) for name, data in source.files.items()
        }
        own = _with_file_names(source.settings.document(), new_names)
        changes = _differences(first.settings, parse_settings(own, source.name))
        cases.append(case.model_copy(update={"changes": changes}))
    return with_cases(replace(first, files=files), cases)


def _with_settings(source: ScenarioSource, settings: ScenarioSettings) -> ScenarioSource:
    """Without the files of other cases, so that a period has the hash that it would have alone."""
    for name in settings.file_names:
        if name not in source.files:
            raise SettingsError({"cases": f"the scenario has no file {name!r}."}, source.name)
    files = {name: source.files[name] for name in settings.file_names}
    return ScenarioSource(source.name, settings, files)


def _keep(files: dict[str, bytes], name: str, data: bytes, case: str) -> str:
    """Returns the file's name among `files`. One that is there already is shared."""
    while files.get(name) != data and name.casefold() in map(str.casefold, files):
        name = f"{case}-{name}"
    files[name] = data
    return name


def _with_file_names(document: Document, new_names: Mapping[str, str]) -> Document:
    for table, keys in FILE_KEYS.items():
        for key in document.get(table, {}).keys() & set(keys):
            value = document[table][key]
            is_list = isinstance(value, list)
            document[table][key] = [new_names[n] for n in value] if is_list else new_names[value]
    return document


def _differences(first: ScenarioSettings, other: ScenarioSettings) -> Document:
    changes = _changed_keys(first.about, other.about)
    if "account" in changes:  # whole, since its parts would be merged with the first period's
        changes["account"] = other.about.account.model_dump(mode="json", exclude_none=True)
    for table in TABLES:
        if keys := _changed_keys(getattr(first, table), getattr(other, table)):
            changes[table] = keys
    return changes


def _changed_keys(first: Settings, other: Settings) -> Document:
    before, after = (each.model_dump(mode="json", by_alias=True) for each in (first, other))
    return {key: value for key, value in after.items() if value != before.get(key)}
