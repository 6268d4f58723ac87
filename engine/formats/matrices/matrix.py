"""What every matrix reader gives."""

from dataclasses import dataclass, field

from engine.errors import InputError
from engine.formats.limits import MAX_PAIRS, MAX_ZONES, check_count


@dataclass
class Matrix:
    where: str
    period_s: tuple[float, float] | None = None
    trips: dict[tuple[str, str], float] = field(default_factory=dict)  # by origin and destination
    notes: list[str] = field(default_factory=list)
    vehicle_type: str = ""  # the id of a SUMO vehicle type, where the file names one
    # What may have been meant otherwise. An import is refused for it; a stored scenario shows it.
    doubts: list[str] = field(default_factory=list)
    picked: set[str] = field(default_factory=set)  # the parts of the pick that named something
    other_names: dict[str, str] = field(default_factory=dict)  # of zones with a name and an id
    _zones: set[str] = field(default_factory=set, repr=False, compare=False)

    @property
    def total(self) -> float:
        return sum(self.trips.values())

    def add(self, origin: str, destination: str, count: float, line: int | None = None) -> None:
        if not count >= 0:
            place = self.where + (f", line {line}" if line else "")
            raise InputError(f"{place}: {count:g} trips from {origin} to {destination} cannot be.")
        if count:
            self.trips[origin, destination] = self.trips.get((origin, destination), 0) + count
            self._zones.update((origin, destination))
            check_count(self.where, len(self._zones), MAX_ZONES, "zone")
            check_count(self.where, len(self.trips), MAX_PAIRS, "zone pair")
