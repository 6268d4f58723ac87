"""A year's traffic, from the few hours that were studied.

Crashes happen all day, and an arrow that stays all day also delays drivers all day. So the hours
that no period covers become one further period, with an estimate of their traffic.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from engine.analysis.capacity import present_flows
from engine.demand.period import clock_time
from engine.demand.unplaced import survey_of
from engine.hcm.figures import Flow, Flows
from engine.network.elements import MovementId
from engine.scenario.case_settings import WORKING_DAYS
from engine.scenario.scenario import Scenario

DAYS = 365
OTHER_HOURS = "(other hours)"  # no case can have this name
_BUSY_HOURS_A_DAY = 16  # over which the traffic of the other hours is spread


@dataclass(frozen=True, eq=False)
class Period:
    name: str
    scenario: Scenario
    hours_per_year: float
    flows: Flows
    time_of_day: str = ""  # such as 16:00-18:00, if it is known

    @property
    def total_vph(self) -> float:
        return sum(flow.volume_vph for flow in self.flows.values())

    @property
    def times_a_year(self) -> float:
        """How often the simulated span occurs."""
        return self.hours_per_year / _span_h(self.scenario)

    def volume_vph(self, movement: MovementId) -> float:
        return self.flows[movement].volume_vph if movement in self.flows else 0


class Year:
    def __init__(self, whole: Scenario, scenarios: Mapping[str, Scenario]) -> None:
        """`scenarios` are those of the periods, by name. A scenario with no cases has no name."""
        self.scenario = next(iter(scenarios.values()))  # for the streets and the settings
        self.studied = [_period(whole, name, scenario) for name, scenario in scenarios.items()]
        other = _other_hours(self.studied, whole.settings.crashes.peak_hour_share)
        self.periods = [*self.studied, other] if other else list(self.studied)
        self.vehicles: Counter[MovementId] = Counter()
        for period in self.periods:
            for movement, flow in period.flows.items():
                self.vehicles[movement] += round(flow.volume_vph * period.hours_per_year)

    def daily(self, movement: MovementId) -> float:
        return self.vehicles[movement] / DAYS

    def share(self, movement: MovementId, period: Period) -> float:
        """Of the movement's vehicles in a year, and so of its crashes."""
        vehicles = period.volume_vph(movement) * period.hours_per_year
        return vehicles / max(self.vehicles[movement], 1)


def _span_h(scenario: Scenario) -> float:
    return max(scenario.demand.end_s - scenario.demand.begin_s, 1) / 3600


def _period(whole: Scenario, name: str, scenario: Scenario) -> Period:
    """With no cases, the one period stands for each working day."""
    cases = [case for case in whole.settings.cases if case.name == name]
    hours_per_year = cases[0].hours_per_year if cases else WORKING_DAYS * min(_span_h(scenario), 24)
    flows = scenario.built(present_flows)
    return Period(name, scenario, hours_per_year, flows, time_of_day(whole, name, scenario))


def time_of_day(whole: Scenario, name: str, scenario: Scenario) -> str:
    """Of the case with that name and scenario, such as 16:00-18:00. Empty if it is not known."""
    cases = [case for case in whole.settings.cases if case.name == name]
    stated = whole.settings.lineage(cases[0])[0].time_of_day if cases else ""
    survey, demand = survey_of(scenario), scenario.demand
    if not stated and survey and any(count.has_profile for count in survey.counts):
        return f"{clock_time(demand.begin_s)}-{clock_time(demand.end_s)}"
    return stated


def _other_hours(studied: Sequence[Period], peak_hour_share: float) -> Period | None:
    """Their traffic has the mean pattern of the periods, and the signals of the quietest."""
    busiest_vph = max(period.total_vph for period in studied)
    covered = sum(period.total_vph * period.hours_per_year for period in studied)
    vehicles = DAYS * busiest_vph / peak_hour_share - covered
    if vehicles <= 0:
        return None
    hours = DAYS * _BUSY_HOURS_A_DAY - sum(period.hours_per_year for period in studied)
    hours = max(hours, vehicles / busiest_vph)
    scale = vehicles / hours / sum(period.total_vph for period in studied)
    quietest = min(studied, key=lambda period: period.total_vph)
    flows = {
        movement: Flow(
            scale * sum(period.volume_vph(movement) for period in studied),
            heavy_share=flow.heavy_share,
            is_assumed=True,
        )
        for movement, flow in quietest.flows.items()
    }
    return Period(OTHER_HOURS, quietest.scenario, hours, flows)
