"""The files that a user has handed over. Nothing outside them, or their folders, is ever read."""

import os
import re
import unicodedata
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from urllib.parse import unquote

from engine.errors import InputError
from engine.formats.limits import MAX_FILES, check_count, check_size
from engine.formats.unpacking import extract_zip
from engine.scenario.source import read_file


def read_given(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: not an ordinary file.")
    check_size(str(path), path.stat().st_size if path.exists() else 0)
    return read_file(path)


def read_start(path: Path) -> bytes:
    """Enough to tell its kind, whatever its size."""
    if not path.is_file():
        return read_given(path)  # which says what is wrong
    try:
        with path.open("rb") as file:
            return file.read(2**20)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


class GivenFiles:
    """`named` were given one by one, and `found` lie in a folder or a zip that was."""

    def __init__(self, paths: Sequence[Path], scratch: Path) -> None:
        self.named: list[Path] = []
        self.found: list[Path] = []
        self.notes: list[str] = []
        self._folders: list[Path] = []
        for number, path in enumerate(paths):
            if path.suffix.lower() == ".zip" and not path.is_dir():
                folder = scratch / str(number) / path.name
                extract_zip(read_given(path), str(path), folder)
                self._add_folder(folder)
            elif path.is_dir():
                self._add_folder(path)
            else:
                self.named.append(path)

    def _add_folder(self, folder: Path) -> None:
        self._folders.append(folder.resolve())
        walked = (
            Path(parent, name)
            for parent, _, names in os.walk(folder)
            for name in names
            if not re.search(
                r"(^|[/\\])(\.|__MACOSX|~\$)", str(Path(parent, name).relative_to(folder))
            )
        )
        paths = sorted(islice(walked, MAX_FILES + 1))
        check_count(str(folder), len(paths), MAX_FILES, "file")
        for path in paths:
            if self._is_inside(path, folder) and path.is_file():
                self.found.append(path)
            else:
                self.notes.append(f"{path.name} is not read: it is no ordinary file of its folder.")

    def beside(self, path: Path) -> list[Path]:
        others = sorted(path.parent.iterdir())
        return [
            other for other in others if self._is_inside(other, path.parent) and other.is_file()
        ]

    def referred_to(self, name: str, by: Path) -> Path:
        """The file that a configuration or an include names."""
        # SUMO's tools write spaces as %20, and on Windows they write backslashes.
        spellings = [
            by.parent / each
            for each in (name, unquote(name).replace("\\", "/"))
            if "\0" not in each
        ]
        permitted = [path for path in spellings if self._is_inside(path, by.parent)]
        for path in filter(os.path.isfile, permitted):
            return path
        # Files lose their folders when dropped on a page, and Windows ignores letter case.
        neighbours = self.beside(by) if permitted and by in self.named else []
        for group in (self.named + self.found, neighbours):
            same = [
                p for p in group if spellings and _folded(p.name) == _folded(spellings[-1].name)
            ]
            if len(same) == 1:
                return same[0]
        if permitted:
            raise InputError(f"{by}: names {name}, which does not exist.")
        raise InputError(
            f"{by}: names {name}, which lies outside its folder and so is not read. To use that "
            "file, give it to the import too."
        )

    def _is_inside(self, path: Path, folder: Path) -> bool:
        real = Path(os.path.realpath(path))
        is_given = real in (Path(os.path.realpath(each)) for each in self.named)
        return is_given or any(map(real.is_relative_to, [folder.resolve(), *self._folders]))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
