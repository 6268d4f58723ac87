"""Gathers what a conversion assumed, and what it could not honour."""

import re
from collections import defaultdict
from collections.abc import Container

from engine.scenario.notes import NotePlaces
from engine.wording import abridged, counted

_NODE = re.compile(r"\b[Nn]ode (\w+)")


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
        return [*self._sentences, *(_assumption(*each) for each in self._assumed.items())]

    @property
    def warnings(self) -> list[str]:
        return [*self._warned, *(_doubt(*each) for each in self._doubted.items())]

    @property
    def not_honoured(self) -> list[str]:
        return [_loss(noun, rest, names) for (noun, rest), names in self._lost.items()]

    def places(self, nodes: Container[str]) -> list[NotePlaces]:
        """For a file whose remarks name its nodes, as in "12", "12 NBL" or "D7 of node 12"."""

        def placed(sentence: str, lead: str, names: list[str]) -> NotePlaces:
            places = tuple((_node_in(name, nodes), name) for name in names)
            return NotePlaces(sentence=sentence, lead=lead, places=places)

        found = [placed(_assumption(*each), *each) for each in self._assumed.items()]
        found += [placed(_doubt(*each), *each) for each in self._doubted.items()]
        for (noun, rest), names in self._lost.items():
            found.append(placed(_loss(noun, rest, names), f"each {noun} {rest}", names))
        for sentence in (*self._sentences, *self._warned):
            named = [node for node in _NODE.findall(sentence) if node in nodes]
            places = tuple((node, node) for node in named)
            found.append(NotePlaces(sentence=sentence, lead="", places=places))
        return [each for each in found if each.junctions]


def _node_in(name: str, nodes: Container[str]) -> str:
    mentioned = [*_NODE.findall(name), name.partition(" ")[0]]
    return next((node for node in mentioned if node in nodes), "")


def _assumption(fate: str, names: list[str]) -> str:
    return f"{fate}: {len(names):,}{_named(names)}."


def _doubt(fate: str, cases: list[str]) -> str:
    return f"{fate}: {abridged(cases)}."


def _loss(noun: str, rest: str, names: list[str]) -> str:
    return f"{counted(len(names), noun)} {rest}{_named(names)}"


def _named(names: list[str]) -> str:
    return f" ({abridged(names, 20)})" if all(names) else ""
