"""What a reader must know beside an answer: each note with its severity and its places."""

from collections.abc import Container
from enum import StrEnum
from typing import Any, Self

from pydantic import model_validator

from engine.validation import Settings
from engine.wording import abridged

_MOST_DETAILS = 20


class Severity(StrEnum):
    """The gravest comes first."""

    FAULT = "fault"  # it undermines the answer
    CAUTION = "caution"  # check it before you act
    ASSUMPTION = "assumption"


class Note(Settings):
    text: str
    severity: Severity = Severity.CAUTION
    junctions: tuple[str, ...] = ()
    signals: tuple[str, ...] = ()
    lead: str = ""
    """The text without its list of places, for where they are shown beside it."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_sentence(cls, given: Any) -> Any:
        """Older releases stored the text alone."""
        return {"text": given} if isinstance(given, str) else given


class NotePlaces(Settings):
    """All that one sentence of an import is about. The sentence itself cuts a long list short."""

    sentence: str
    lead: str
    """What is so at each of the places. It is empty where the sentence is about one place."""
    places: tuple[tuple[str, str], ...]
    """Each junction, or an empty text where that is not known, with what is said of it."""

    @property
    def junctions(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(junction for junction, _ in self.places if junction))

    @property
    def names_only_junctions(self) -> bool:
        return all(junction == detail for junction, detail in self.places)

    def within(self, junctions: Container[str]) -> Self | None:
        """For a study area. None if it is about no place there."""
        places = tuple(each for each in self.places if not each[0] or each[0] in junctions)
        if not places:
            return None
        if places == self.places or not self.lead:
            return self.model_copy(update={"places": places})
        details = abridged([detail for _, detail in places], _MOST_DETAILS)
        stop = "." if self.sentence.endswith(".") else ""
        return self.model_copy(
            update={"places": places, "sentence": f"{self.lead}: {details}{stop}"}
        )
