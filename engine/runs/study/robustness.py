"""Whether the advice holds with more or less traffic, and with other drivers."""

import math
from collections.abc import Callable, Sequence

from engine.analysis.paired import paired_change
from engine.errors import InputError
from engine.importing.assembly import assemble
from engine.runs.records import Comparison, Level, Robustness
from engine.runs.study.screen_runs import ScreenRuns, screen_seeds
from engine.scenario.scenario import Scenario
from engine.scenario.source import with_overrides

_DEMANDS_PCT = (80, 90, 100, 110, 120)
_REROUTING_STEPS_PCT = (-50, -25, 0, 25, 50)
_SEEDS = 8


def robustness(
    scenario: Scenario,
    plan: Comparison,
    baseline: Comparison,
    worthwhile_pct: float,
    check: Callable[[], None],
) -> Robustness:
    settings = scenario.settings

    def levels(key: str, values: dict[float, float], own: float) -> list[Level]:
        found = []
        for level_pct, value in values.items():
            try:
                varied = (
                    scenario
                    if level_pct == own
                    else assemble(with_overrides(scenario.source, [f"{key}={value}"]))
                )
                screen = ScreenRuns(varied, check)
                change = paired_change(
                    *(screen.by_seed_s(c.plan, screen_seeds(_SEEDS)) for c in (baseline, plan))
                )
            except InputError:  # such as more trips than the limit
                continue
            found.append(
                Level(
                    level_pct=level_pct,
                    change_pct=change.change_pct,
                    change_pct_ci95=change.ci95_pct,
                )
            )
        return found

    own_pct = round(100 * settings.routing.rerouting_share)
    shares_pct = sorted({min(max(own_pct + step, 0), 100) for step in _REROUTING_STEPS_PCT})
    demand = levels(
        "demand.scale", {pct: settings.demand.scale * pct / 100 for pct in _DEMANDS_PCT}, 100
    )
    rerouting = levels("routing.rerouting_share", {pct: pct / 100 for pct in shares_pct}, own_pct)
    subject = "the bans pay, beyond retiming," if baseline.label == "retimed" else "the advice pays"
    if not any(each.level_pct == 100 and -each.change_pct > worthwhile_pct for each in demand):
        sentence = (
            "The queue model does not see the saving that SUMO measured, so it cannot say "
            "where that ends."
        )
    else:
        sentence = (
            f"In the queue model {subject} at "
            f"{_span(demand, 100, worthwhile_pct, 'of the demand')}, and with "
            f"{_span(rerouting, own_pct, worthwhile_pct, 'of drivers revising their route')}."
        )
    return Robustness(against=baseline.label, demand=demand, rerouting=rerouting, sentence=sentence)


def _span(levels: Sequence[Level], own_pct: float, worthwhile_pct: float, what: str) -> str:
    """The levels around the scenario's own at which it pays, and the first at which it does not."""
    failing = [each.level_pct for each in levels if -each.change_pct <= worthwhile_pct]
    below, above = (
        max((pct for pct in failing if pct < own_pct), default=-math.inf),
        min((pct for pct in failing if pct > own_pct), default=math.inf),
    )
    paying = [each.level_pct for each in levels if below < each.level_pct < above]
    span = " to ".join(f"{pct:g}%" for pct in dict.fromkeys((paying[0], paying[-1])))
    ends = " or ".join(f"{pct:g}%" for pct in (below, above) if math.isfinite(pct))
    return f"{span} {what} ({f'not {ends}' if ends else 'all that was tried'})"
