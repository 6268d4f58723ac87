"""Says what a scenario's cases are."""

from engine.demand.period import Period
from engine.demand.unplaced import survey_of
from engine.scenario.case_settings import Case
from engine.scenario.scenario import Scenario
from engine.wording import counted


def case_description(case: Case, scenario: Scenario) -> str:
    """`scenario` is that of the case."""
    if not case.based_on:
        return _period(scenario)
    parts, settings = [], scenario.settings
    if case.years:
        parts.append(
            f"{counted(case.years, 'year')} on, at {case.growth_pct:g}% a year "
            f"({case.growth_factor - 1:+.0%})"
        )
    if "development" in case.changes:
        site = settings.development
        parts.append(
            f"with {site.trips_in_vph:,.0f} trips an hour into a development at {site.street}, "
            f"and {site.trips_out_vph:,.0f} out"
        )
    if "incident" in case.changes:
        incident = settings.incident
        lanes = counted(incident.lanes, "lane") if incident.lanes else "all lanes"
        parts.append(
            f"with {lanes} closed at {incident.street} for {incident.minutes:g} minutes, from "
            f"minute {incident.start_minute:g}"
        )
    if volumes := case.changes.get("demand", {}).get("volumes"):
        parts.append(f"with your own volume at {counted(len(volumes), 'turn')}")
    return ", ".join([case.based_on, *(parts or ["with other settings"])])


def _period(scenario: Scenario) -> str:
    survey, demand = survey_of(scenario), scenario.demand
    if survey and any(count.has_profile for count in survey.counts):
        return f"The counts of {Period(demand.begin_s, demand.end_s)}"
    if synchro := getattr(scenario.settings.network, "synchro", ""):
        return f"The volumes and timings of {synchro}"
    return "The scenario's own traffic"
