"""A scenario as the user wrote it: its settings and the bytes of the files that they name."""

import codecs
import hashlib
import json
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.scenario.settings import ScenarioSettings, parse_settings


@dataclass(frozen=True)
class ScenarioSource:
    """Self-contained, so a run can keep its own copy and outlive the user's files."""

    name: str
    settings: ScenarioSettings
    files: Mapping[str, bytes] = field(default_factory=dict, repr=False, hash=False)

    @cached_property
    def hash(self) -> str:
        """Identifies the content. Names, comments and the description do not count."""
        digests = {name: hashlib.sha256(data).hexdigest() for name, data in self.files.items()}
        content = json.dumps([self.settings.tables(), digests], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:32]


def read_source(path: Path, overrides: Iterable[str] = ()) -> ScenarioSource:
    """Read a scenario file. Each override is `KEY=VALUE`, such as `network.size=6`."""
    try:
        document = tomllib.loads(_decoded(read_file(path), path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    changed = [_apply_override(document, override) for override in overrides]
    where = f"{path} (with {', '.join(changed)} set)" if changed else str(path)
    settings = parse_settings(document, where)
    files = {name: read_file(path.parent / name) for name in settings.file_names}
    return ScenarioSource(path.stem, settings, files)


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


def _apply_override(document: dict[str, Any], override: str) -> str:
    key, value = split_assignment(override)
    *tables, last = key.split(".")
    for table in tables:
        document = document.setdefault(table, {})
        if not isinstance(document, dict):
            raise InputError(f"Cannot set {key}: {table} is a value, not a table.")
    document[last] = value
    return key


def _decoded(data: bytes, path: Path) -> str:
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text. Save the file as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")
