"""Gathers what a conversion assumed, and what it could not honour."""

from collections import defaultdict

from engine.wording import abridged, counted


class Remarks:
    def __init__(self) -> None:
        self._sentences: list[str] = []
        self._warned: list[str] = []
        self._doubted: dict[str, list[str]] = defaultdict(list)
        self._assumed: dict[str, list[str]] = defaultdict(list)
        self._lost: dict[tuple[str, str], list[str]] = defaultdict(list)

    def say(self, sentence: str) -> None:
        self._sentences.append(sentence)

    def say_once(self, sentence: str) -> None:
        if sentence not in self._sentences:
            self.say(sentence)

    def warn(self, sentence: str) -> None:
        """For what must stand beside every result, such as a contradiction in a file."""
        if sentence not in self._warned:
            self._warned.append(sentence)

    def warn_of(self, fate: str, case: str) -> None:
        """The same for one more of a kind, such as "Links that are shorter than drawn"."""
        self._doubted[fate].append(case)

    def note_once(self, fate: str, name: str) -> None:
        if name not in self._assumed[fate]:
            self.note(fate, name)

    def note(self, fate: str, name: str = "") -> None:
        """Count one more of `fate`, such as "Links not for cars, left out"."""
        self._assumed[fate].append(name)

    def count(self, fate: str, number: int) -> None:
        for _ in range(number):
            self.note(fate)

    def lose(self, noun: str, rest: str, name: str = "") -> None:
        """Count one more that is not honoured, such as a "link" "with a toll"."""
        self._lost[noun, rest].append(name)

    def lose_once(self, noun: str, rest: str, name: str) -> None:
        if name not in self._lost[noun, rest]:
            self.lose(noun, rest, name)

    def absorb(self, other: "Remarks") -> None:
        """Its sentences, notes and warnings, but for those that are here already."""
        for fate, cases in other._doubted.items():
            self._doubted[fate] += [case for case in cases if case not in self._doubted[fate]]
        for sentence in other._sentences:
            self.say_once(sentence)
        for fate, names in other._assumed.items():
            self._assumed[fate] += [name for name in names if name not in self._assumed[fate]]

    @property
    def notes(self) -> list[str]:
        counts = (f"{fate}: {len(own):,}{_named(own)}." for fate, own in self._assumed.items())
        return [*self._sentences, *counts]

    @property
    def warnings(self) -> list[str]:
        kinds = (f"{fate}: {abridged(cases)}." for fate, cases in self._doubted.items())
        return [*self._warned, *kinds]

    @property
    def not_honoured(self) -> list[str]:
        return [
            f"{counted(len(own), noun)} {rest}{_named(own)}"
            for (noun, rest), own in self._lost.items()
        ]


def _named(names: list[str]) -> str:
    return f" ({abridged(names, 20)})" if all(names) else ""
