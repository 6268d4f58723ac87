"""The rates that turn saved time into money. They live in the address, so a link keeps them."""

from typing import NamedTuple, Self

from dashboard.components.typed_numbers import typed_number
from dashboard.serving.links import Query
from engine.errors import InputError

LABELS = {
    "value": "Money a person-hour",
    "occupancy": "People a vehicle",
    "times": "Such periods a year",
}


class Rates(NamedTuple):
    """The defaults are round figures, to be replaced by the agency's own."""

    value: float = 20
    occupancy: float = 1.2
    times: float = 250

    def overridden(self, query: Query) -> Self:
        return self._replace(**{n: _rate(n, query[n]) for n in self._fields if query.get(n)})

    def person_hours(self, vehicle_hours: float) -> float:
        return vehicle_hours * self.occupancy * self.times

    def money(self, vehicle_hours: float) -> float:
        return self.person_hours(vehicle_hours) * self.value

    @property
    def sentence(self) -> str:
        return (
            f"At {self.value:g} a person-hour, {self.occupancy:g} people a "
            f"vehicle, and {self.times:g} such periods a year. Other times of day are not counted."
        )


def _rate(name: str, text: str) -> float:
    if (rate := typed_number(text)) is None or not 0 <= rate < 1e9:
        raise InputError(f"{LABELS[name]} should be a number of 0 or more (got {text!r}).")
    return rate
