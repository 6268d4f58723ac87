"""Lengths as the scenario's owner knows them: in feet and miles if their Synchro model is."""

from typing import NamedTuple

from dashboard.panels.content import Number, number
from engine.scenario.scenario import Scenario
from engine.workspace import is_model_in_feet


class Units(NamedTuple):
    """One unit for queues and detours, and one for distances driven."""

    short: str
    short_m: float
    long: str
    long_m: float

    def length(self, length_m: float, pattern: str = ",.0f") -> Number:
        return number(length_m / self.short_m, pattern)

    def vehicle_distance(self, distance_m: float, pattern: str = ",.0f") -> str:
        return f"{distance_m / self.long_m:{pattern}} vehicle-{self.long}"


METRIC, US = Units("m", 1, "km", 1000), Units("ft", 0.3048, "mi", 1609.344)


def units_of(scenario: Scenario) -> Units:
    return US if scenario.built(is_model_in_feet) else METRIC
