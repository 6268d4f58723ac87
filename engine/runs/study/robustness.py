"""Will it hold? The advice in further cases: with more or less traffic, and with other drivers."""

from collections.abc import Callable, Sequence
from functools import partial

from engine.analysis.objectives import Objective
from engine.analysis.paired import paired_change
from engine.errors import InputError
from engine.importing.assembly import assemble
from engine.models import SCREEN
from engine.runs.records import Step
from engine.runs.results import Alternative, Level, Robustness
from engine.runs.study.cases import StudyCase, Total, screen_seeds
from engine.runs.study.port import Port
from engine.scenario.case_settings import Case
from engine.scenario.cases import varied_source

_DEMANDS_PCT = (80, 90, 100, 110, 120)
_REROUTING_STEPS_PCT = (-50, -25, 0, 25, 50)
_SEEDS = 8

Variation = Callable[[StudyCase], Case | None]  # None leaves the period as it is


def robustness(
    periods: Sequence[StudyCase], advice: Alternative, reference: Alternative, objective: Objective
) -> Robustness:
    """In the queue model, on the total of the periods."""

    def levels(variations: dict[int, Variation]) -> list[Level]:
        found = []
        for level_pct, variation in variations.items():
            try:
                total = Total(periods, partial(_port, variation))
            except InputError:  # such as more trips than the limit
                continue
            options = [reference.plans, advice.plans]
            before, after = total.measure(Step.TEST, options, screen_seeds(_SEEDS))
            if before and after:
                change = paired_change(objective.costs(before), objective.costs(after))
                interval = change.ci95_pct
                found.append(
                    Level(
                        level_pct=level_pct, change_pct=change.change_pct, change_pct_ci95=interval
                    )
                )
        return found

    own_pct = rerouting_pct(periods[0])
    shares_pct = sorted({min(max(own_pct + step, 0), 100) for step in _REROUTING_STEPS_PCT})
    demand = levels({pct: _with_demand(pct) for pct in _DEMANDS_PCT})
    rerouting = levels({pct: _with_rerouting(pct) for pct in shares_pct})
    failed = len(_DEMANDS_PCT) + len(shares_pct) - len(demand) - len(rerouting)
    return Robustness(
        against=reference.label, demand=demand, rerouting=rerouting, failed_levels=failed or None
    )


def rerouting_pct(period: StudyCase) -> int:
    return round(100 * period.scenario.settings.routing.rerouting_share)


def _with_demand(level_pct: int) -> Variation:
    def case_of(period: StudyCase) -> Case | None:
        scale = period.scenario.settings.demand.scale * level_pct / 100
        return None if level_pct == 100 else Case.setting("demand.scale", scale)

    return case_of


def _with_rerouting(share_pct: int) -> Variation:
    def case_of(period: StudyCase) -> Case | None:
        if share_pct == rerouting_pct(period):
            return None
        return Case.setting("routing.rerouting_share", share_pct / 100)

    return case_of


def _port(variation: Variation, period: StudyCase) -> Port:
    if (case := variation(period)) is None:
        return period.screen
    return period.side_port(assemble(varied_source(period.scenario.source, case)), SCREEN)
