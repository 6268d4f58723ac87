"""Holds each case against its counts, and against its own signals."""

from collections.abc import Sequence

from engine.analysis.evidence import lacking_evidence
from engine.analysis.overloads import judged_fit, share_saved_at
from engine.analysis.paired import paired_change
from engine.errors import EvaluationError
from engine.models import JUDGE
from engine.runs.evaluation.executors.base import Job
from engine.runs.records import Step
from engine.runs.results import PLT, Alternative, CountFirst, Retiming
from engine.runs.settings import RunSettings
from engine.runs.study.cases import StudyCase, Total
from engine.runs.study.record import CaseChecks
from engine.runs.study.testing import Cell, Column
from engine.scenario.plan import Plan


def check_case(
    case: StudyCase, column: Column, today: Alternative, shown: Alternative, settings: RunSettings
) -> CaseChecks:
    """The verdict gives the saving of `shown`. Only a period has counts of its own."""
    plt, fit, share = column.cells[PLT], None, None
    if case.name == case.period:
        seeds = plt.seeds if plt.model == JUDGE else ()
        fit = judged_fit(case.scenario, {s: case.judge.details(Job(Plan(), s)) for s in seeds})
        plans = today.plans[case.period], shown.plans[case.period]
        if fit and fit.faults and settings.confirm and plans[0] != plans[1]:
            before, after = ([case.judge.details(Job(plan, s)) for s in seeds] for plan in plans)
            share = share_saved_at(case.scenario, fit, before, after)
    try:
        return CaseChecks(fit, share, _redesign_alone(case, plt, settings))
    except EvaluationError as error:
        return CaseChecks(fit, share, redesign_failure=str(error))


def _redesign_alone(case: StudyCase, plt: Cell, settings: RunSettings) -> Retiming | None:
    """PLT against the scenario's own signals, where it has redesigned ones."""
    if not case.scenario.redesigns_signals or case.judge.model.is_static:
        return None
    port = case.side_port(case.scenario.with_effect("adapt"), plt.model)
    step = Step.TEST if settings.confirm else Step.SELECT
    present = Total([case], lambda _: port).require(step, case.only(Plan()), plt.seeds)
    present_s = [day.total_travel_time_s for day in present]
    change = paired_change(
        present_s, [day.total_travel_time_s for day in plt.days], alpha=plt.alpha
    )
    return Retiming(
        present_time_by_seed_s=present_s,
        change_pct=change.change_pct,
        change_pct_ci95=change.ci95_pct,
    )


def count_first(periods: Sequence[StudyCase], settings: RunSettings) -> list[CountFirst]:
    """The candidates that the launch left out, each with its reason."""
    found: dict[str, CountFirst] = {}
    for period in periods:
        candidates = period.scenario.candidates(settings.unit)
        lacks = lacking_evidence(period.scenario, candidates)
        for each in candidates:
            if each.id in settings.count_first and each.id in lacks:
                listed = CountFirst(id=each.id, junction=each.junction, reason=lacks[each.id])
                found.setdefault(each.id, listed)
    return list(found.values())
