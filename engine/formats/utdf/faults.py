"""One odd node does not block a city: its fault is named, and the rest is imported."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.remarks import Remarks

_MOST_NAMED = 8


class Consequence(StrEnum):
    NO_NODE = "The node is left out."
    NO_LINK = "The link is left out."
    NO_NAMES = "The streets there have no names."
    USUAL_SPEED = "The link gets the median speed of the others."
    DRAWN_LENGTH = "The link gets the length that it is drawn with."
    NO_MEDIAN = "The link gets no median."
    USUAL_VALUE = "The usual value is taken."
    NO_VOLUMES = "The junction is taken as not counted."
    GUESSED_LANES = "The junction gets all turns and no volumes, and no plan changes it."
    GUESSED_TIMING = "The signal gets a guessed timing, and no plan changes it."


class Fault(NamedTuple):
    node: str
    error: InputError
    consequence: Consequence


class Faults:
    def __init__(self) -> None:
        self._found: list[Fault] = []

    def add(self, node: str, error: InputError, consequence: Consequence) -> None:
        self._found.append(Fault(node, error, consequence))

    @contextmanager
    def tolerated(self, node: str, consequence: Consequence) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(node, error, consequence)

    def nodes_with(self, *consequences: Consequence) -> list[str]:
        return list(dict.fromkeys(f.node for f in self._found if f.consequence in consequences))

    def require_a_sound_one(self, junctions: set[str]) -> None:
        """With a fault at each of its junctions, it is the file that is wrong."""
        if junctions and junctions <= {each.node for each in self._found}:
            raise self._found[0].error

    def report(self, remarks: Remarks) -> None:
        sentences = [f"{each.error} {each.consequence}" for each in self._found]
        for sentence in sentences[:_MOST_NAMED]:
            remarks.warn(sentence)
        if rest := sentences[_MOST_NAMED:]:
            remarks.warn(
                f"The scenario's notes name {len(rest):,} more faults of the Synchro file."
            )
        for sentence in rest:
            remarks.say(sentence)
