"""Scenarios by name: the bundled ones, and the user's own in the data folder."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit

from engine.errors import InputError, SettingsError
from engine.home import home_folder
from engine.scenario.case_settings import Case
from engine.scenario.settings import ScenarioSettings
from engine.scenario.source import ScenarioSource, read_file, read_settings, with_overrides
from engine.scratch import scratch_folder
from engine.text import decode
from engine.wording import suggestion

_LONG_TABLES = ("account", "note_places")  # they come last in a file


def scenario_paths() -> dict[str, Path]:
    """Every scenario's file, by name."""
    own = home_folder("scenarios")
    paths = sorted(bundled_folder().glob("*.toml"), key=lambda path: path.stem)
    paths += sorted(own.glob("*.toml"))
    paths += sorted(path for path in own.glob("*/*.toml") if path.stem == path.parent.name)
    return {path.stem: path for path in paths}


def readable_settings() -> dict[str, ScenarioSettings]:
    """By name. It reads none of the files that they name."""
    found = {}
    for name, path in scenario_paths().items():
        with suppress(InputError):
            found[name] = read_settings(path)
    return found


def path_by_name(name: str) -> Path:
    paths = scenario_paths()
    if name not in paths:
        raise InputError(f"There is no scenario named {name!r}. {suggestion(name, paths)}")
    return paths[name]


def find_scenario(name_or_path: str | Path) -> Path:
    path = Path(name_or_path)
    return path if path.suffix.lower() == ".toml" else path_by_name(str(name_or_path))


def check_new_name(name: str) -> None:
    if not re.fullmatch(r"\w([\w .-]{0,62}\w)?", name) or name.lower().endswith(".toml"):
        cause = "use up to 64 letters and digits, with spaces, dots or dashes between"
        raise SettingsError({"name": f"{cause} (got {name!r})."})
    if name.casefold() in map(str.casefold, scenario_paths()):
        raise SettingsError({"name": f"there is already a scenario named {name!r}."})


def unused_name(wanted: str) -> str:
    """A valid name for a new scenario, as near to `wanted` as can be."""
    stem = re.sub(r"[^\w .-]+", " ", wanted)[:56].strip(" .-").removesuffix(".toml") or "scenario"
    taken = set(map(str.casefold, scenario_paths()))
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(name for name in names if name.casefold() not in taken)


def save_scenario(name: str, document: Mapping[str, Any], files: Mapping[str, bytes]) -> None:
    """Add a scenario to the data folder, whole or not at all."""
    check_new_name(name)
    with scratch_folder() as scratch:
        folder = scratch / "scenario"
        folder.mkdir()
        for file_name, data in files.items():
            (folder / file_name).write_bytes(data)
        header = "# Edit freely: old runs keep their own copy of this scenario.\n"
        last = dict(sorted(document.items(), key=lambda item: item[0] in _LONG_TABLES))
        (folder / f"{name}.toml").write_text(header + tomlkit.dumps(last), encoding="utf-8")
        try:
            folder.rename(home_folder("scenarios") / name)
        except OSError as error:
            raise InputError(f"Cannot store the scenario {name!r}: {error.strerror}.") from None


def save_source(source: ScenarioSource) -> None:
    save_scenario(source.name, source.settings.document(), source.files)


def save_with_hcm_drivers(source: ScenarioSource) -> str:
    """Returns the copy's name."""
    name = unused_name(f"{source.name[:44]} HCM drivers")
    save_source(replace(with_overrides(source, ["driver.gap_acceptance=hcm"]), name=name))
    return name


def save_cases(name: str, cases: Sequence[Case]) -> None:
    """In place of the scenario's own. The rest of its file stays as the user wrote it."""
    document = _editable_document(name)
    document.pop("cases", None)
    listed = [case.model_dump(exclude_defaults=True) for case in cases]
    added = "\n" + tomlkit.dumps({"cases": listed}) if listed else ""
    _replace_file(name, tomlkit.dumps(document).rstrip() + "\n" + added)


def save_stated_detours(name: str, detours: Sequence[Mapping[str, Any]]) -> None:
    """In place of those that the scenario has."""
    document = _editable_document(name)
    table = dict(document.pop("detours", {}).items()) | {"stated": list(detours)}
    added = "\n" + tomlkit.dumps({"detours": table})
    _replace_file(name, tomlkit.dumps(document).rstrip() + "\n" + added)


def save_junction_names(name: str, names: Mapping[str, str]) -> None:
    """In place of those that the scenario has."""
    document = _editable_document(name)
    document.pop("junction_names", None)
    if names:
        document["junction_names"] = [list(each) for each in names.items()]
    _replace_file(name, tomlkit.dumps(document))


def is_editable(name: str) -> bool:
    """Whether there is such a scenario, with a file of the user's own."""
    path = scenario_paths().get(name)
    return path is not None and path.parent != bundled_folder()


def _editable_document(name: str) -> tomlkit.TOMLDocument:
    path = path_by_name(name)
    if path.parent == bundled_folder():
        raise InputError(f"{name} is bundled, and cannot be changed. Give a name for a copy.")
    return tomlkit.parse(decode(read_file(path)))


def _replace_file(name: str, text: str) -> None:
    path = path_by_name(name)
    draft = path.with_name(f"{path.name}.{os.getpid()}.new")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot store the scenario {name!r}: {error.strerror}.") from None


def is_deletable(name: str) -> bool:
    """Those that Turnplan saved have a folder of their own. Loose files are the user's."""
    return path_by_name(name).parent == home_folder("scenarios") / name


def delete_scenario(name: str) -> None:
    if not is_deletable(name):
        raise InputError(f"{name} was not made in Turnplan, so Turnplan does not delete it.")
    with scratch_folder() as scratch:  # gone at once, or not at all
        path_by_name(name).parent.rename(scratch / "deleted")


def study_paths() -> dict[str, Path]:
    """Published studies whose data is not ours to ship. Each holds keys to set on an import."""
    return {path.stem: path for path in sorted((bundled_folder() / "studies").glob("*.toml"))}


def bundled_folder() -> Path:
    in_wheel = Path(__file__).parent / "bundled"
    return in_wheel if in_wheel.is_dir() else Path(__file__).parents[2] / "scenarios"


def example_files() -> list[Path]:
    """A made-up town, as an engineer would bring it: a Synchro model and a count sheet."""
    return sorted((bundled_folder() / "smalltown").glob("*.csv"))


def example_day_files() -> list[Path]:
    """The same town in three periods, each a Synchro model, and a list of its crashes."""
    return sorted((bundled_folder() / "smalltown" / "day").glob("*.csv"))


def example_day_cases(folder: Path = Path()) -> list[str]:
    """The periods of those files, as an import takes them."""
    hours = {"AM": "07:00-09:00", "Midday": "11:00-13:00", "PM": "16:00-18:00"}
    return [
        f"{name}={value}"
        for name in hours
        for value in (folder / f"{name.lower()}.csv", hours[name])
    ]
