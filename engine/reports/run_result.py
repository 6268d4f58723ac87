"""Makes the result that a run stores and prints, from the record of its study."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from engine.analysis.findings import Finding
from engine.analysis.measures import added_distance_pct
from engine.analysis.paired import paired_change
from engine.left_turns.advice import LeftTurnChange
from engine.reports.treatment_result import left_turn_changes, treatment_result
from engine.reports.verdict import verdict_of
from engine.reports.verdict.holding import lock_up_sentence, robustness_sentence
from engine.runs.results import (
    LOCKED_UP_PCT,
    Alternative,
    CaseResult,
    Choice,
    Comparison,
    Result,
    Role,
    SearchNotes,
)
from engine.runs.study.cases import Plans, StudyCase
from engine.runs.study.record import StudyRecord
from engine.runs.study.testing import Cell, Column
from engine.scenario.notes import Note
from engine.search.base import OPTIMIZED
from engine.search.timing.search import RETIMED, SAME_CYCLE


def result_of(record: StudyRecord, notes: Sequence[Note], sumo_evaluations: int) -> Result:
    total, first = record.tested.total, record.cases[0]
    figures, cases = _of_case(record, first), None
    if record.cases[1:]:
        figures = _figures(record, record.cases, total) | {"search_notes": SearchNotes()}
        cases = [
            CaseResult(
                name=case.name,
                hours_per_year=case.hours_per_year or 0,
                period=case.period,
                **_of_case(record, case),
            )
            for case in record.cases
        ]
    figures["search_notes"].alternatives = list(record.alternatives)
    if not record.settings.confirm:  # then no seeds can be added
        figures["search_notes"] = None
    robustness, lock_ups = record.robustness, record.lock_ups
    if robustness:
        robustness = robustness.model_copy(
            update={"sentence": robustness_sentence(record, robustness)}
        )
    if lock_ups:
        lock_ups = lock_ups.model_copy(update={"sentence": lock_up_sentence(lock_ups)})
    return Result(
        **figures,
        cases=cases,
        treatments=treatment_result(record),
        confirmed=record.settings.confirm,
        static_only=not first.scenario.can_be_simulated,
        verdict=verdict_of(record),
        finding=_finding(record),
        findings={each.subject: each.finding for each in total.assessments},
        reasons={each.subject: each.reason for each in total.assessments},
        seeds_to_settle=record.tested.seeds_to_settle or None,
        sumo_evaluations=sumo_evaluations,
        robustness=robustness,
        lock_ups=lock_ups,
        count_first=list(record.count_first) or None,
        synthetic_demand=first.scenario.has_synthetic_demand,
        warnings=[note.text for note in notes],
        notes=list(notes),
        given=record.settings.given.name if record.settings.given else None,
    )


def _finding(record: StudyRecord) -> Finding:
    findings = {each.finding for each in record.tested.total.assessments}
    return next(f for f in (Finding.HELPS, Finding.OPEN, Finding.NO_BENEFIT) if f in findings)


def _of_case(record: StudyRecord, case: StudyCase) -> dict[str, Any]:
    """The fields of its `CaseFigures`. Those of the search are its period's alone."""
    checks, finds = record.checks[case.name], record.finds[case.period]
    figures = _figures(record, [case], record.tested.by_case[case.name])
    figures |= {"retiming": checks.redesign_alone, "fit": checks.fit}
    if case.name != case.period:
        return figures
    notes = SearchNotes(summary=finds.summary, warnings=list(finds.warnings))
    searched = {"screening": finds.screening, "worth": finds.worth, "search_notes": notes}
    return figures | searched | dict(finds.fields)


def _figures(record: StudyRecord, cases: Sequence[StudyCase], column: Column) -> dict[str, Any]:
    """Those that a case shares with the total of several."""
    best = {name: finds.best for name, finds in record.finds.items()}
    advised = record.advised or record.today
    shown = [each for each in record.alternatives if each.role is not Role.RIVAL]
    rows = (_row(record, cases, column, each) for each in shown)
    return {
        "best": _choice(record, cases, best, record.alternatives[-1]),
        "recommended": _choice(record, cases, advised.plans, advised),
        "comparison": list(filter(None, rows)),
        "alternatives": column.assessments,
        "bans_beyond_retiming": None
        if record.treated
        else record.change(column, RETIMED, OPTIMIZED),
        "cost_of_same_cycle": record.change(column, RETIMED, SAME_CYCLE),
    }


def _row(
    record: StudyRecord, cases: Sequence[StudyCase], column: Column, alternative: Alternative
) -> Comparison | None:
    """In place of a contender that failed stands what it builds on. Any other is left out."""
    measured = alternative
    while measured.label not in column.cells:
        if not measured.references:
            return None
        measured = record.alternative(measured.references[0])
    choice = _choice(record, cases, measured.plans, measured)
    return _comparison(alternative.label, choice, column.cells[measured.label])


def _comparison(label: str, choice: Choice, cell: Cell) -> Comparison:
    times_s = [day.total_travel_time_s for day in cell.days]
    plt_s = [day.total_travel_time_s for day in cell.plt_days]
    change, first = paired_change(plt_s, times_s, alpha=cell.alpha), cell.days[0]
    is_simulated = first.gap is None
    locks_up = cell.is_spared or (is_simulated and change.change_pct > LOCKED_UP_PCT)
    return Comparison(
        label=label,
        model=cell.model,
        **dict(choice),
        seeds=list(cell.seeds),
        travel_time_by_seed_s=times_s,
        total_travel_time_s=fmean(times_s),
        total_distance_m=fmean(day.total_distance_m for day in cell.days),
        unfinished=sum(day.unfinished for day in cell.days),
        teleports=sum(day.teleports for day in cell.days),
        change_pct=change.change_pct,
        change_pct_ci95=change.ci95_pct,
        added_distance_pct=added_distance_pct(cell.plt_days, cell.days),
        total_cost=first.total_cost,
        gap=first.gap,
        locks_up=locks_up or None,
    )


def _choice(
    record: StudyRecord, cases: Sequence[StudyCase], plans: Plans, treated_as: Alternative
) -> Choice:
    """For several cases, it has the first one's plan, and the bans of all."""
    first, own = cases[0], [plans[case.period] for case in cases]
    bans = list(dict.fromkeys(name for case in cases for name in case.ban_ids(plans[case.period])))
    part_time = {name: hours for name, hours in record.part_time(plans).items() if name in bans}
    searches_timings = "timings" in first.space.changes
    return Choice(
        plan=own[0],
        bans=bans,
        design=record.finds[first.period].names.get(own[0]),
        retimed=any(plan.timings for plan in own) if searches_timings else None,
        part_time=part_time or None,
        left_turns=_left_turns(record, cases, treated_as) if record.treated else None,
    )


def _left_turns(
    record: StudyRecord, cases: Sequence[StudyCase], alternative: Alternative
) -> list[LeftTurnChange]:
    given = record.settings.given
    if not (given and alternative.role is Role.CONTENDER):
        return left_turn_changes(alternative, cases)
    names = {case.name or case.scenario.name for case in cases}
    return [change for change in given.left_turns if change.case in names]
