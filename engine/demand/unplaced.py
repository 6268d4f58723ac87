"""Counts of which none has a junction yet. Their scenario is kept, for a user to match them."""

from collections.abc import Iterable
from typing import NoReturn

from engine.demand.fitted import FittedDemand
from engine.demand.survey import Survey
from engine.errors import InputError
from engine.network.turn_graph import Journey
from engine.scenario.scenario import Scenario
from engine.scenario.trips import Itinerary, VehicleType

NO_PLACE = "No counted vehicle has a place in the network."
MATCH_FIRST = "Give a sheet its junction, under Correct a match on the scenario's page."


class UnplacedDemand:
    """It has no trips, and refuses to be simulated."""

    varies_with_seed, mean_trip_count = False, 0.0

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.begin_s, self.end_s, _ = survey.period

    def refuse(self, advice: str = MATCH_FIRST) -> NoReturn:
        raise InputError(" ".join([NO_PLACE, *self.survey.notes(), advice]))

    @property
    def choices(self) -> NoReturn:
        self.refuse()

    def columns(self, seed: int) -> NoReturn:
        self.refuse()

    def trips(self, seed: int) -> NoReturn:
        self.refuse()

    def mean_trips(self) -> NoReturn:
        self.refuse()

    def journeys(self) -> Iterable[Journey]:
        return ()

    def routed(self) -> Iterable[tuple[VehicleType, Itinerary]]:
        return ()

    def mean_calls(self) -> dict[str, float]:
        return {}

    def type_shares(self) -> dict[VehicleType, float]:
        return {}


def require_placed_counts(scenario: Scenario, advice: str = MATCH_FIRST) -> None:
    if isinstance(scenario.demand, UnplacedDemand):
        scenario.demand.refuse(advice)


def survey_of(scenario: Scenario) -> Survey | None:
    """Its counts, whether or not trips could be fitted to them."""
    demand = scenario.own_demand
    return demand.survey if isinstance(demand, FittedDemand | UnplacedDemand) else None
