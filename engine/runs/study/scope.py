"""What a run covers: its cases, and the candidates on which there is evidence."""

from collections.abc import Sequence

from engine.analysis.evidence import lacking_evidence
from engine.demand.unplaced import require_placed_counts
from engine.importing.assembly import assemble
from engine.runs.settings import RunSettings
from engine.scenario.cases import PickedCase, case_source, picked_cases
from engine.scenario.scenario import Scenario


def case_scenarios(whole: Scenario, names: Sequence[str]) -> dict[PickedCase, Scenario]:
    return {case: of_case(whole, case.name) for case in picked_cases(whole.settings, names)}


def of_case(whole: Scenario, name: str) -> Scenario:
    """With no name, it is the scenario itself."""
    return whole.built(_assembled, name) if name else whole


def _assembled(whole: Scenario, name: str) -> Scenario:
    return assemble(case_source(whole.source, name))


def completed(settings: RunSettings, whole: Scenario) -> RunSettings:
    """With its cases spelled out, and the candidates that lack evidence in all of its periods.

    One that lacks it in some periods only is searched, and the selection lifts its ban there.
    """
    cases = case_scenarios(whole, settings.cases or [case.name for case in whole.settings.cases])
    periods = [scenario for case, scenario in cases.items() if case.name == case.period]
    for period in periods:
        require_placed_counts(period)
    count_first: list[str] = []
    if "bans" in settings.search.Space.changes:
        first, *others = (lacking_evidence(p, p.candidates(settings.unit)) for p in periods)
        count_first = [name for name in first if all(name in lacks for lacks in others)]
    names = tuple(case.name for case in cases if case.name)
    return settings.model_copy(update={"cases": names, "count_first": tuple(count_first)})
