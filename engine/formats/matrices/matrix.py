"""What every matrix reader gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from engine.errors import InputError
from engine.formats.limits import MAX_PAIRS, check_count
from engine.formats.sheets import heading
from engine.wording import abridged

Choice = TypeVar("Choice")


@dataclass
class Matrix:
    where: str
    period_s: tuple[float, float] | None = None
    trips: dict[tuple[str, str], float] = field(default_factory=dict)  # by origin and destination
    notes: list[str] = field(default_factory=list)
    vehicle_type: str = ""  # the id of a SUMO vehicle type, where the file names one

    @property
    def total(self) -> float:
        return sum(self.trips.values())

    def add(self, origin: str, destination: str, count: float, line: int | None = None) -> None:
        if not count >= 0:
            place = self.where + (f", line {line}" if line else "")
            raise InputError(f"{place}: {count:g} trips from {origin} to {destination} cannot be.")
        if count:
            self.trips[origin, destination] = self.trips.get((origin, destination), 0) + count
            check_count(self.where, len(self.trips), MAX_PAIRS, "zone pair")


def picked(choices: Mapping[str, Choice], pick: str, where: str, noun: str) -> Choice:
    """The only choice, or the one that `pick` names."""
    named = [each for name, each in choices.items() if name.casefold() == pick.casefold() != ""]
    named = named or [
        each for name, each in choices.items() if heading(name) == heading(pick) != ""
    ]
    if len(choices) > 1 and len(named) != 1:
        raise InputError(
            f"{where}: it is ambiguous which {noun} holds the trips: {abridged(list(choices))}. "
            "Name one with --pick, or in the form's field for it."
        )
    return (named or list(choices.values()))[0]
