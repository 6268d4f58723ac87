"""The steps of a study after its searches: select, and then test.

The best of many noisy results looks better than it is. So the search only proposes, fresh seeds
choose each alternative's plans, and seeds that chose nothing measure them. All of it goes through
the cases' ports, so it needs no store.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from engine.analysis.objectives import TOTAL_TIME
from engine.left_turns.expected_crashes import ExpectedCrashes
from engine.left_turns.given import GivenAlternative
from engine.left_turns.inventory import turns_across
from engine.runs.evaluation.executors.base import Job
from engine.runs.records import Step
from engine.runs.results import PLT, Alternative, Appraisal, Role
from engine.runs.settings import RunSettings
from engine.runs.study.alternatives import baselines_of, list_alternatives, no_change_label
from engine.runs.study.cases import StudyCase, periods_of
from engine.runs.study.checks import check_case, count_first
from engine.runs.study.lock_ups import locked_seeds, rare_lock_ups
from engine.runs.study.record import PeriodFinds, StudyRecord, Treated
from engine.runs.study.robustness import robustness
from engine.runs.study.searching import Proposed
from engine.runs.study.selecting import Selection
from engine.runs.study.testing import measure_alternatives
from engine.runs.study.treating import Treating
from engine.runs.study.valuing import Valuer
from engine.scenario.notes import Note, Severity
from engine.search.base import OPTIMIZED
from engine.wording import counted


def select(
    periods: Sequence[StudyCase], proposed: Mapping[str, Proposed], settings: RunSettings
) -> tuple[list[Alternative], dict[str, PeriodFinds]]:
    """Chooses each alternative's plans on fresh seeds. `proposed` and the finds are by period."""
    # A period's loss can hide in the total of several, or in that of a timing and its treatments.
    races_reference = len(periods) > 1 or settings.treatments
    selections = {
        period.name: Selection(period, settings, proposed[period.name], races_reference)
        for period in periods
    }
    chosen = {name: selection.choose_all() for name, selection in selections.items()}
    # A period may lack an alternative that is only shown, so the longest list names them all.
    proposals = max((each.proposals for each in proposed.values()), key=len)
    alternatives = list_alternatives(periods, proposals, chosen, settings)
    optimized = alternatives[-1]
    reference = next(each for each in alternatives if each.label == optimized.references[0])
    finds = {}
    for period in periods:
        name = period.name
        winner = chosen[name][optimized.label].winner
        plan = optimized.plans[name]
        if plan != winner.plan:
            # It was fitted to the other periods, so what the pruning learned no longer holds.
            winner = replace(winner, plan=plan, savings={}, dropped=frozenset())
        leaders = [proposal.plans[0] for proposal in proposed[name].proposals if proposal.plans]
        report = proposed[name].report
        finds[name] = PeriodFinds(
            leaders[-1] if leaders else period.space.fixed,
            selections[name].screening,
            selections[name].entrants.worth(winner, reference.plans[name]),
            report.summary,
            report.warnings,
            report.names,
            report.fields,
        )
        _evaluate_unseen_plans(period, alternatives, settings.seeds)
    return alternatives, finds


def treat(
    periods: Sequence[StudyCase],
    alternatives: Sequence[Alternative],
    finds: Mapping[str, PeriodFinds],
    expected: ExpectedCrashes,
    settings: RunSettings,
) -> tuple[list[Alternative], dict[str, PeriodFinds], Treated]:
    """Adds the best arrows, and then the best bans, to what `select` has given."""
    alternatives, treatment_finds = Treating(periods, expected, alternatives, settings).choose()
    for period in periods:
        _evaluate_unseen_plans(period, alternatives, settings.seeds)
    best = alternatives[-1].plans
    finds = {name: replace(each, best=best[name]) for name, each in finds.items()}
    return alternatives, finds, Treated(expected, treatment_finds)


def take_as_given(
    periods: Sequence[StudyCase], given: GivenAlternative, settings: RunSettings
) -> tuple[list[Alternative], dict[str, PeriodFinds]]:
    """Stands in for `select`: no seed chose the user's alternative, so it needs only the test."""
    contender = Alternative(
        label=OPTIMIZED,
        plans=given.plans,
        role=Role.CONTENDER,
        subject=periods[0].space.subject,
        references=[PLT],
        treatments=given.advised,
        unsimulated=given.unsimulated,
    )
    alternatives = [*baselines_of(periods), contender]
    finds = {}
    for period in periods:
        _evaluate_unseen_plans(period, alternatives, settings.seeds)
        finds[period.name] = PeriodFinds(
            given.plans[period.name], warnings=list(_warnings_of_no_evidence(period, given))
        )
    return alternatives, finds


def _warnings_of_no_evidence(period: StudyCase, given: GivenAlternative) -> Iterator[Note]:
    """Warns of changes to turns that a search would have left alone, for lack of evidence."""
    changed = {change.id for change in given.left_turns}
    turns = period.scenario.built(turns_across).values()
    lacking = [turn for turn in turns if turn.lack and turn.id in changed]
    if lacking:
        yield Note(
            text=f"It changes {counted(len(lacking), period.scenario.turn_noun)} with no count, no "
            "traffic or no green in the model, so the test cannot show what that does.",
            severity=Severity.FAULT,
            junctions=tuple(dict.fromkeys(turn.junction for turn in lacking)),
        )


def _evaluate_unseen_plans(
    period: StudyCase, alternatives: Sequence[Alternative], seeds: Sequence[int]
) -> None:
    """Gives every alternative a point on the search's curve.

    The search never saw a plan that was pruned, or made for the whole day.
    """
    port = period.searcher
    plans = (each.plans[period.name] for each in alternatives)
    unseen = [plan for plan in plans if not any(port.has(Job(plan, seed)) for seed in seeds)]
    port.by_seed(Step.SELECT, unseen, seeds)


def conclude(
    cases: Sequence[StudyCase],
    alternatives: Sequence[Alternative],
    finds: Mapping[str, PeriodFinds],
    settings: RunSettings,
    treated: Treated | None = None,
) -> StudyRecord:
    """Tests the alternatives in all cases, and then tries the advice on other days and demands."""
    periods = periods_of(cases)
    valuer = Valuer(periods, treated.expected.year) if treated else None
    deciding_valuer = valuer if settings.aims_at_net_benefit else None
    tested = measure_alternatives(cases, alternatives, settings, deciding_valuer)
    by_label = {each.label: each for each in alternatives}
    today = by_label[no_change_label(alternatives)]
    shown = by_label[tested.advice or alternatives[-1].label]

    locked = None
    cells = tested.total.cells
    if settings.confirm and shown.label in cells:
        locked = locked_seeds(
            tested.seeds, cells[today.label].days, cells[shown.label].days, settings.worthwhile_pct
        )

    lock_ups = None
    at_other_demands = None
    # A network with other lanes is too slow to build again for every variant of the demand.
    changes_lanes = any(plan.lanes for plan in shown.plans.values())
    if settings.confirm and tested.advice and not changes_lanes:
        lock_ups = rare_lock_ups(periods, today.plans, shown.plans)
        if not settings.aims_at_net_benefit:  # `robustness` asks where a saving of time ends
            reference = by_label[shown.references[0]]
            at_other_demands = robustness(periods, shown, reference, TOTAL_TIME)

    checks = {
        case.name: check_case(case, tested.by_case[case.name], today, shown, settings)
        for case in cases
    }
    uncounted = count_first(periods, settings)
    record = StudyRecord(
        settings,
        cases,
        alternatives,
        finds,
        tested,
        checks,
        uncounted,
        locked,
        lock_ups,
        at_other_demands,
    )
    if valuer is None:
        return record
    return replace(record, treated=treated, appraisals=_appraisals(record, valuer))


def _appraisals(record: StudyRecord, valuer: Valuer) -> list[Appraisal]:
    step = Step.TEST if record.settings.confirm else Step.SELECT
    tested = record.tested
    appraisals = []
    for contender in record.contenders:
        if days := valuer.of_alternative(step, record.today, contender, tested.seeds):
            alpha = tested.total.cells[record.today.label].alpha
            appraisals.append(valuer.appraisal(contender.label, days, alpha))
    return appraisals
