"""The last step of a run: seeds that chose nothing measure the alternatives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from engine.analysis.findings import Contest, Look, look_until_settled, seeds_to_settle
from engine.analysis.measures import Measures
from engine.analysis.paired import ALPHA
from engine.runs.evaluation.executors.base import Job
from engine.runs.records import Step
from engine.runs.results import Alternative, Assessment, Role
from engine.runs.settings import RunSettings
from engine.runs.study.assessing import Assessed, Assessor
from engine.runs.study.cases import Plans, StudyCase, Total, by_screen, periods_of
from engine.runs.study.screening import may_be_spared
from engine.runs.study.valuing import Valuer

GLANCE_SEEDS = 2  # for an alternative that decides nothing, where the run chooses its own seeds


class Cell(NamedTuple):
    """One alternative in one case, or in their total."""

    model: str
    seeds: Sequence[int]
    days: list[Measures]
    plt_days: list[Measures]  # in the same model, on the same seeds
    alpha: float  # of its intervals
    is_spared: bool = False  # it locks up in the screen, so SUMO was not spent on it


@dataclass(frozen=True)
class Column:
    """One case, or the total of all."""

    cells: dict[str, Cell]  # by label. An alternative that failed has none.
    assessments: list[Assessment]


@dataclass(frozen=True)
class Tested:
    total: Column
    by_case: dict[str, Column]
    advice: str | None  # a label
    seeds: Sequence[int]
    seeds_to_settle: int  # 0 unless more seeds could settle something


def measure_alternatives(
    cases: Sequence[StudyCase],
    alternatives: Sequence[Alternative],
    settings: RunSettings,
    valuer: Valuer | None = None,
) -> Tested:
    """The total decides: by its time, or by its net benefit if there is a `valuer`.

    Each case then gets its own findings on time, from the same seeds.
    """
    total = Total(cases)

    def assessed(among: Total, seeds: Sequence[int], alpha: float) -> Assessed:
        judge = valuer if among is total else None
        return Assessor(among, alternatives, settings, seeds, alpha, judge).assess_all()

    def open_contests(look: Look) -> list[Contest]:
        return assessed(total, settings.first_test_seeds(look.seed_count), look.alpha).open_contests

    seeds: Sequence[int]
    if settings.confirm:
        planned_count = settings.test_seed_count
        if settings.max_test_seeds:
            planned_count = look_until_settled(open_contests, settings.max_test_seeds).seed_count
        look = settings.last_look(planned_count + sum(settings.added_seeds))
        seeds = settings.first_test_seeds(look.seed_count)
    else:
        seeds = _search_seeds(cases, alternatives[-1], settings)
        look = Look(len(seeds), None)
    whole = assessed(total, seeds, look.alpha)

    decisive = [each for each in alternatives if each.is_decisive]

    def column(among: Total) -> Column:
        found = whole if among is total else assessed(among, seeds, look.alpha)
        cells = {}
        for each in alternatives:
            is_wanted = each.role is not Role.RIVAL or each.label in whole.days
            is_glance = each.role is Role.GLANCED_AT and not any(
                among.are_same(each.plans, other.plans) for other in decisive
            )
            if is_wanted and (
                cell := _cell(among, each.plans, is_glance, settings, seeds, look.alpha)
            ):
                cells[each.label] = cell
        return Column(cells, found.assessments)

    overall = column(total)
    by_case = {case.name: column(Total([case])) if cases[1:] else overall for case in cases}
    more_seeds = seeds_to_settle(whole.open_contests, look) if settings.confirm else 0
    return Tested(overall, by_case, whole.advice, seeds, more_seeds)


def _search_seeds(
    cases: Sequence[StudyCase], last: Alternative, settings: RunSettings
) -> Sequence[int]:
    """For a run that is not confirmed: those on which the search saw its best plans."""
    periods = periods_of(cases)
    seen = [
        seed
        for seed in settings.seeds
        if all(period.searcher.has(Job(last.plans[period.name], seed)) for period in periods)
    ]
    return seen or settings.seeds


def _cell(
    total: Total,
    plans: Plans,
    is_glance: bool,
    settings: RunSettings,
    seeds: Sequence[int],
    alpha: float,
) -> Cell | None:
    step, is_spared = Step.TEST if settings.confirm else Step.SELECT, False
    if settings.confirm and is_glance:
        all_seeds, seeds = seeds, settings.test_seeds
        is_spared = any(may_be_spared(c, settings, step, plans[c.period]) for c in total.cases)
        if is_spared:
            total = Total(total.cases, by_screen)
        elif settings.max_test_seeds:
            seeds = seeds[:GLANCE_SEEDS]
        if len(seeds) < len(all_seeds):  # nobody looked at these again and again
            alpha = ALPHA
    days, plt_days = total.measure(step, [plans, total.no_change], seeds)
    if not (days and plt_days):
        return None
    return Cell(total.model.name, seeds, days, plt_days, alpha, is_spared)
