"""What a run covers: its cases, and the candidates on which there is evidence."""

from collections.abc import Sequence
from dataclasses import replace

from engine.analysis.evidence import lacking_evidence
from engine.demand.unplaced import require_placed_counts
from engine.errors import InputError
from engine.importing.assembly import assemble
from engine.left_turns.expected_crashes import ExpectedCrashes
from engine.left_turns.year import Year
from engine.models import scenario_for_model
from engine.runs.settings import RunSettings
from engine.scenario.cases import PickedCase, case_named, case_source, picked_cases
from engine.scenario.detour_rules import uncontrolled_u_turns
from engine.scenario.scenario import Scenario
from engine.scenario.source import with_overrides


def case_scenarios(whole: Scenario, names: Sequence[str]) -> dict[PickedCase, Scenario]:
    return {case: of_case(whole, case.name) for case in picked_cases(whole.settings, names)}


def of_case(whole: Scenario, name: str) -> Scenario:
    """With no name, it is the scenario itself."""
    return whole.built(_assembled, name) if name else whole


def _assembled(whole: Scenario, name: str) -> Scenario:
    return assemble(case_source(whole.source, name))


def expected_crashes(whole: Scenario, including: str = "") -> ExpectedCrashes:
    """Over all of its periods. The case that is named takes the place of its own period."""
    if not whole.can_be_simulated:
        raise InputError(f"{whole.name} has no lanes or signals, which left turns need.")
    settings = whole.settings
    replaced = settings.lineage(case_named(settings, including))[0].name if including else ""
    periods = (case.name for case in settings.cases if not case.based_on)
    names = tuple(including if name == replaced else name for name in periods)
    return whole.built(expected_crashes_in, names or ("",))


def expected_crashes_in(whole: Scenario, periods: tuple[str, ...]) -> ExpectedCrashes:
    """Ask through `whole.built`."""
    scenarios = {name: of_case(whole, name) for name in periods}
    for scenario in scenarios.values():
        require_placed_counts(scenario)
    return ExpectedCrashes(Year(whole, scenarios))


def as_studied(settings: RunSettings, whole: Scenario) -> Scenario:
    """Under the rules of the run's model. Treatments use no uncontrolled U-turn unless allowed."""
    whole = scenario_for_model(settings.model, whole)
    is_unstated = whole.settings.detours.uncontrolled_u_turns is None
    if settings.treatments and is_unstated and uncontrolled_u_turns(whole.network):
        return whole.built(_without_uncontrolled_u_turns)
    return whole


def _without_uncontrolled_u_turns(whole: Scenario) -> Scenario:
    return replace(
        whole, source=with_overrides(whole.source, ["detours.uncontrolled_u_turns=false"])
    )


def completed(settings: RunSettings, whole: Scenario) -> RunSettings:
    """With its cases spelled out, and the candidates that lack evidence in all of its periods.

    One that lacks it in some periods only is searched, and the selection lifts its ban there.
    """
    cases = case_scenarios(whole, settings.cases or [case.name for case in whole.settings.cases])
    periods = [scenario for case, scenario in cases.items() if case.name == case.period]
    for period in periods:
        require_placed_counts(period)
    count_first: list[str] = []
    if "bans" in settings.search.Space.changes and not settings.given:
        first, *others = (lacking_evidence(p, p.candidates(settings.unit)) for p in periods)
        count_first = [name for name in first if all(name in lacks for lacks in others)]
    names = tuple(case.name for case in cases if case.name)
    return settings.model_copy(update={"cases": names, "count_first": tuple(count_first)})
