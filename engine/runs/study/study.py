"""The steps of a study after its searches: select, and then test.

The best of many noisy results looks better than it is. So the search only proposes, fresh seeds
choose each alternative's plans, and seeds that chose nothing measure them. All of it goes through
the cases' ports, so it needs no store.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from engine.runs.evaluation.executors.base import Job
from engine.runs.records import Step
from engine.runs.results import Alternative
from engine.runs.settings import RunSettings
from engine.runs.study.alternatives import list_alternatives, no_change_label
from engine.runs.study.cases import StudyCase, periods_of
from engine.runs.study.checks import check_case, count_first
from engine.runs.study.lock_ups import locked_seeds, rare_lock_ups
from engine.runs.study.record import PeriodFinds, StudyRecord
from engine.runs.study.robustness import robustness
from engine.runs.study.searching import Proposed
from engine.runs.study.selecting import Selection
from engine.runs.study.testing import measure_alternatives


def select(
    periods: Sequence[StudyCase], proposed: Mapping[str, Proposed], settings: RunSettings
) -> tuple[list[Alternative], dict[str, PeriodFinds]]:
    """`proposed` and the finds are by period."""
    selections = {
        each.name: Selection(each, settings, proposed[each.name], len(periods) > 1)
        for each in periods
    }
    chosen = {name: selection.choose_all() for name, selection in selections.items()}
    # A period may lack an alternative that is only shown.
    proposals = max((each.proposals for each in proposed.values()), key=len)
    alternatives = list_alternatives(periods, proposals, chosen, settings)
    last = alternatives[-1]
    reference = next(each for each in alternatives if each.label == last.references[0])
    finds = {}
    for period in periods:
        name, report = period.name, proposed[period.name].report
        winner, plan = chosen[name][last.label].winner, last.plans[name]
        if plan != winner.plan:  # it was fitted to the other periods
            winner = replace(winner, plan=plan, savings={}, dropped=frozenset())
        leaders = [each.plans[0] for each in proposed[name].proposals if each.plans]
        finds[name] = PeriodFinds(
            leaders[-1] if leaders else period.space.fixed,
            selections[name].screening,
            selections[name].entrants.worth(winner, reference.plans[name]),
            report.summary,
            report.warnings,
            report.names,
            report.fields,
        )
        _put_on_the_curve(period, alternatives, settings.seeds)
    return alternatives, finds


def _put_on_the_curve(
    period: StudyCase, alternatives: Sequence[Alternative], seeds: Sequence[int]
) -> None:
    """A plan that was pruned, or made for the whole day, is one that the search never saw."""
    port = period.searcher
    plans = (each.plans[period.name] for each in alternatives)
    unseen = [plan for plan in plans if not any(port.has(Job(plan, seed)) for seed in seeds)]
    port.by_seed(Step.SELECT, unseen, seeds)


def conclude(
    cases: Sequence[StudyCase],
    alternatives: Sequence[Alternative],
    finds: Mapping[str, PeriodFinds],
    settings: RunSettings,
) -> StudyRecord:
    """Tests the alternatives in all cases, and then tries the advice on other days and demands."""
    tested, periods = measure_alternatives(cases, alternatives, settings), periods_of(cases)
    by_label = {each.label: each for each in alternatives}
    today = by_label[no_change_label(alternatives)]
    shown, cells = by_label[tested.advice or alternatives[-1].label], tested.total.cells
    locked = lock_ups = held = None
    if settings.confirm and shown.label in cells:
        days = cells[today.label].days, cells[shown.label].days
        locked = locked_seeds(tested.seeds, *days, settings.worthwhile_pct)
    changes_lanes = any(plan.lanes for plan in shown.plans.values())  # slow to build, for each case
    if settings.confirm and tested.advice and not changes_lanes:
        lock_ups = rare_lock_ups(periods, today.plans, shown.plans)
        held = robustness(periods, shown, by_label[shown.references[0]], settings.objective)
    checks = {
        case.name: check_case(case, tested.by_case[case.name], today, shown, settings)
        for case in cases
    }
    uncounted = count_first(periods, settings)
    return StudyRecord(
        settings, cases, alternatives, finds, tested, checks, uncounted, locked, lock_ups, held
    )
