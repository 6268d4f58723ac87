"""What it costs to stay in step with the signals that a study may not change."""

from collections.abc import Sequence

from engine.analysis.paired import paired_change
from engine.runs.records import Change, Comparison
from engine.scenario.scenario import Scenario
from engine.search.timing.search import RETIMED, SAME_CYCLE
from engine.signals.coordination import cycles_shared
from engine.sumo.scenario_net import retimable_signals
from engine.wording import change_with_interval


def cost_of_keeping_the_cycle(comparison: Sequence[Comparison], alpha: float) -> Change | None:
    times_s = {each.label: each.travel_time_by_seed_s for each in comparison}
    if SAME_CYCLE not in times_s:
        return None
    change = paired_change(times_s[RETIMED], times_s[SAME_CYCLE], alpha=alpha)
    return Change(change_pct=change.change_pct, change_pct_ci95=change.ci95_pct)


def same_cycle_sentence(
    comparison: Sequence[Comparison], cost: Change | None, scenario: Scenario
) -> str:
    if cost is None:
        return ""
    by_label = {each.label: each for each in comparison}
    same, signals = by_label[SAME_CYCLE], scenario.built(retimable_signals)
    shared_s = cycles_shared(scenario.network, signals.needs.keys(), signals.rules)
    cycles = " and ".join(f"{each:g} s" for each in shared_s)
    lead = f"Signals here are in step with others that stay as they are, at {cycles}."
    if same.plan == by_label[RETIMED].plan:
        return f"{lead} The best timing keeps that."
    against_best = change_with_interval(cost.change_pct, cost.change_pct_ci95)
    if not same.plan.timings:
        return (
            f"{lead} No better timing that keeps that was found. Keeping it costs {against_best}."
        )
    against_today = change_with_interval(same.change_pct, same.change_pct_ci95)
    return (
        f"{lead} The best timing that keeps that changes total travel time by {against_today}. "
        f"Keeping it costs {against_best} against the retiming."
    )
