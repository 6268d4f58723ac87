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

    def assess_total(seeds: Sequence[int], alpha: float) -> Assessed:
        return Assessor(total, alternatives, settings, seeds, alpha, valuer).assess_all()

    def open_contests(look: Look) -> list[Contest]:
        return assess_total(settings.first_test_seeds(look.seed_count), look.alpha).open_contests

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
    overall = assess_total(seeds, look.alpha)

    def column(among: Total, assessed: Assessed) -> Column:
        cells = {}
        for alternative in alternatives:
            if alternative.role is Role.RIVAL and alternative.label not in overall.days:
                continue  # no contender got far enough to meet it
            is_glance = _is_glance(among, alternative, alternatives)
            if cell := _cell(among, alternative.plans, is_glance, settings, seeds, look.alpha):
                cells[alternative.label] = cell
        return Column(cells, assessed.assessments)

    total_column = column(total, overall)
    by_case = {}
    for case in cases:
        if len(cases) == 1:
            by_case[case.name] = total_column
        else:
            alone = Total([case])
            assessor = Assessor(alone, alternatives, settings, seeds, look.alpha, None)
            by_case[case.name] = column(alone, assessor.assess_all())
    more_seeds = seeds_to_settle(overall.open_contests, look) if settings.confirm else 0
    return Tested(total_column, by_case, overall.advice, seeds, more_seeds)


def _is_glance(total: Total, alternative: Alternative, alternatives: Sequence[Alternative]) -> bool:
    """Whether a few seeds will do. One with the plans of a decisive alternative has all seeds."""
    if alternative.role is not Role.GLANCED_AT:
        return False
    decisive = [other for other in alternatives if other.is_decisive]
    return not any(total.are_same(alternative.plans, other.plans) for other in decisive)


def _search_seeds(
    cases: Sequence[StudyCase], last: Alternative, settings: RunSettings
) -> Sequence[int]:
    """The seeds on which the search saw its best plans, for a run that is not confirmed."""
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
    """Measures the plans beside PLT. It gives None if either fails."""
    step = Step.TEST if settings.confirm else Step.SELECT
    is_spared = False
    if settings.confirm and is_glance:
        full_seed_count = len(seeds)
        seeds = settings.test_seeds
        is_spared = any(
            may_be_spared(case, settings, step, plans[case.period]) for case in total.cases
        )
        if is_spared:
            total = Total(total.cases, by_screen)
        elif settings.max_test_seeds:
            seeds = seeds[:GLANCE_SEEDS]
        if len(seeds) < full_seed_count:
            alpha = ALPHA  # these seeds get one look, so no allowance is made for repeated looks
    days, plt_days = total.measure(step, [plans, total.no_change], seeds)
    if not (days and plt_days):
        return None
    return Cell(total.model.name, seeds, days, plt_days, alpha, is_spared)
