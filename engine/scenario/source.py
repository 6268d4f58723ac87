"""A scenario as the user wrote it: its settings and the bytes of the files that they name."""

import hashlib
import json
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.home import sumo_home
from engine.scenario.settings import About, ScenarioSettings, parse_settings
from engine.text import decode, decode_as, encoding_note, is_encoding_guessed, unknown_encoding

_IN_SUMO = "sumo:"  # before the path of a file that is installed with SUMO
_ENCODING_COMMENT = re.compile(rb"\s*#[\s*-]*(?:en)?coding\s*[:=]\s*([\w.-]+)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class ScenarioSource:
    """Self-contained, so a run can keep its own copy and outlive the user's files."""

    name: str
    settings: ScenarioSettings
    files: Mapping[str, bytes] = field(default_factory=dict, repr=False)

    def __eq__(self, other: object) -> bool:
        """By the hash: settings that compare equal may differ in which keys were given."""
        return isinstance(other, ScenarioSource) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def _identity(self) -> tuple[str, str, About]:
        return self.name, self.hash, self.settings.about

    @cached_property
    def hash(self) -> str:
        """Identifies the content. Names, comments and the description do not count."""
        digests = {name: hashlib.sha256(data).hexdigest() for name, data in self.files.items()}
        content = json.dumps([self.settings.tables(), digests], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:32]


def read_source(path: Path, overrides: Iterable[str] = ()) -> ScenarioSource:
    """Read a scenario file. Each override is `KEY=VALUE`, such as `network.size=6`."""
    settings = read_settings(path, overrides)
    files = {name: read_file(_located(name, path)) for name in settings.file_names}
    return ScenarioSource(path.stem, settings, files)


def read_settings(path: Path, overrides: Iterable[str] = ()) -> ScenarioSettings:
    text, note = _decoded(read_file(path), path)
    if not text.strip():
        raise InputError(f"{path}: the file is empty.")
    try:
        # Text that was copied from a web page has no-break spaces in its indents and after keys.
        text = re.sub(r"(?m)^[^\"'\n]*", lambda start: start[0].replace("\xa0", " "), text)
        document = _plain_keys(tomllib.loads(text), path)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: its lists or tables are nested too deeply.") from None
    changed = [apply_override(document, override) for override in overrides]
    if note and isinstance(document.setdefault("notes", []), list):
        document["notes"].append(note)
    where = f"{path} (with {', '.join(changed)} set)" if changed else str(path)
    return parse_settings(document, where)


def _decoded(data: bytes, path: Path) -> tuple[str, str]:
    """Also a note if the encoding was guessed. A comment in the first line can name it."""
    if not is_encoding_guessed(data):
        return decode(data), ""
    if not (comment := _ENCODING_COMMENT.match(data)):
        return decode(data), encoding_note(data, path.name, "start it with the line # encoding: {}")
    if cause := unknown_encoding(encoding := comment[1].decode()):
        raise InputError(f"{path}: {cause}")
    return decode(decode_as(data, encoding, str(path)).encode()), ""


def with_overrides(source: ScenarioSource, overrides: Iterable[str]) -> ScenarioSource:
    """The same files under other settings."""
    document = source.settings.document()
    for override in overrides:
        apply_override(document, override)
    return replace(source, settings=parse_settings(document, source.name))


def with_pins(source: ScenarioSource, pins: Sequence[str]) -> ScenarioSource:
    """These are pinned in addition to its own."""
    every = json.dumps([*source.settings.lanes.pins, *pins])
    return with_overrides(source, [f"lanes.pins={every}"]) if pins else source


def _located(name: str, scenario_file: Path) -> Path:
    if name.startswith(_IN_SUMO):
        return sumo_home() / name.removeprefix(_IN_SUMO)
    as_written = scenario_file.parent / name
    return as_written if as_written.exists() else scenario_file.parent / name.replace("\\", "/")


def read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def split_assignment(text: str) -> tuple[str, Any]:
    """Split `KEY=VALUE`. The value is read as TOML where it can be, and is text otherwise."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise InputError(f"{text!r} should have the form KEY=VALUE.")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key, value


def apply_override(document: dict[str, Any], override: str) -> str:
    """It holds for all cases, even those that have their own value for the key."""
    key, value = split_assignment(override)
    *tables, last = map(_plain_key, key.split("."))
    if len(tables) == 1:
        for changes in _changes_of_cases(document):
            if isinstance(changes.get(tables[0]), dict):
                changes[tables[0]].pop(last, None)
    for table in tables:
        document = document.setdefault(table, {})
        if not isinstance(document, dict):
            raise InputError(f"Cannot set {key}: {table} is a value, not a table.")
    document[last] = value
    return key


def _changes_of_cases(document: dict[str, Any]) -> list[dict[str, Any]]:
    """What is malformed is left for the settings to name."""
    cases = document.get("cases")
    listed = (case for case in cases if isinstance(case, dict)) if isinstance(cases, list) else ()
    return [case["changes"] for case in listed if isinstance(case.get("changes"), dict)]


def _plain_key(key: str) -> str:
    """`Block Length M` and `block-length-m` are `block_length_m`."""
    return re.sub(r"[\s-]+", "_", key.strip().lower())


def _plain_keys(table: dict[str, Any], path: Path) -> dict[str, Any]:
    plain: dict[str, Any] = {}
    for key, value in table.items():
        name = _plain_key(key)
        if name in plain:
            raise InputError(f"{path}: {name} is given twice, in different spellings.")
        plain[name] = _plain_keys(value, path) if isinstance(value, dict) else value
    return plain
