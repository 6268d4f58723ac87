"""The user's choice among the sheets, matrices, columns and rows of a file."""

from collections.abc import Callable, Collection, Mapping
from typing import TypeVar

from engine.errors import InputError
from engine.formats.tables.cells import heading, words
from engine.wording import abridged

Choice = TypeVar("Choice")
HOW_TO_PICK = "Name one with --pick, or in the form's field for it."

# The closest kind of match that any name has is the one that counts.
_MATCHES: tuple[Callable[[str, str], bool], ...] = (
    lambda part, name: part.casefold() == name.casefold(),
    lambda part, name: "".join(words(part)) == "".join(words(name)) != "",
    lambda part, name: "".join(words(part)) == heading(name) != "",
    lambda part, name: set() < set(words(part)) <= set(words(name)),
)


class Pick:
    """Commas separate its parts, as in `Weekday, PM` for a sheet and a column."""

    def __init__(self, text: str) -> None:
        self.text = text.strip()
        self.parts = [part.strip() for part in text.split(",") if part.strip()]
        self.used: set[str] = set()

    def among(self, names: Collection[str], is_loose: bool = True) -> list[str]:
        """The names that it matches. Loosely, `PM` matches `Trips (PM)`."""
        if len(self.parts) > 1 and (found := _matching(self.text, names, is_loose=False)):
            self.used.update(self.parts)
            return found
        matches = {part: _matching(part, names, is_loose) for part in self.parts}
        self.used.update(part for part, found in matches.items() if found)
        return list(dict.fromkeys(name for found in matches.values() for name in found))

    def one_of(self, choices: Mapping[str, Choice], where: str, noun: str) -> Choice:
        """The only choice, or the one that it names."""
        names = self.among(choices) or list(choices)
        if len(names) > 1:
            raise InputError(ambiguous(where, noun, names))
        return choices[names[0]]


def ambiguous(where: str, noun: str, names: Collection[str]) -> str:
    listed = abridged(list(names))
    return f"{where}: it is ambiguous which {noun} holds the trips: {listed}. {HOW_TO_PICK}"


def _matching(part: str, names: Collection[str], is_loose: bool) -> list[str]:
    for matches in _MATCHES if is_loose else _MATCHES[:2]:
        if found := [name for name in names if matches(part, name)]:
            return found
    return []
