"""Turns the final evaluations into figures, and one sentence."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from engine.analysis.paired import paired_change
from engine.models import MODELS
from engine.models.outcome import Outcome
from engine.runs.records import Choice, Comparison, Retiming
from engine.runs.settings import RunSettings
from engine.scenario.scenario import Scenario
from engine.wording import change_with_interval, counted, signed_pct

# The total time of an equilibrium is far less exact than its gap.
_TOTAL_ERROR_PER_GAP = 100


class Verdict(NamedTuple):
    advice: str  # the label of the plan that is recommended; empty for no change
    sentence: str


def compare(
    label: str,
    choice: Choice,
    model: str,
    by_seed: Mapping[int, Outcome],
    baseline: Sequence[Outcome],
) -> Comparison:
    """`baseline` has PLT's outcomes on the same seeds."""
    outcomes = list(by_seed.values())
    static = outcomes[0].equilibrium
    times_s = [outcome.total_travel_time_s for outcome in outcomes]
    change = paired_change([outcome.total_travel_time_s for outcome in baseline], times_s)
    distances_m = [[outcome.total_distance_m for outcome in each] for each in (baseline, outcomes)]
    return Comparison(
        label=label,
        model=model,
        **dict(choice),
        seeds=list(by_seed),
        travel_time_by_seed_s=times_s,
        total_travel_time_s=fmean(times_s),
        total_distance_m=fmean(distances_m[1]),
        unfinished=sum(outcome.unfinished for outcome in outcomes),
        teleports=sum(outcome.teleports for outcome in outcomes),
        change_pct=change.change_pct,
        change_pct_ci95=change.ci95_pct,
        added_distance_pct=paired_change(*distances_m).change_pct,
        total_cost=static.total_cost if static else None,
        gap=static.gap if static else None,
    )


def judge(
    comparison: Sequence[Comparison], scenario: Scenario, settings: RunSettings, is_capped: bool
) -> Verdict:
    """Hold the optimized plan against doing nothing, which is PLT or else the fixed bans alone.

    `is_capped` says that the cap on added distance rules out that plan, or those that beat it.
    """
    by_label = {each.label: each for each in comparison}
    plan, baseline = by_label["optimized"], by_label.get("fixed", by_label["PLT"])
    model, what = MODELS[plan.model].label, describe(plan, scenario, settings)
    change = paired_change(baseline.travel_time_by_seed_s, plan.travel_time_by_seed_s)
    ban, against, no_change = "ban", "", "No ban was shown to help, so ban nothing"
    if baseline.bans:
        ban, against = "further ban", " against the fixed bans alone"
        no_change = "No further ban was shown to help, so keep to the fixed ones"
    if plan.design:
        no_change = "No design was shown to save time at today's demand, so none is recommended"
    is_unconfirmed = scenario.can_be_simulated and not settings.confirm
    if plan.plan == baseline.plan:
        if is_capped:
            cap = f"more than the cap of {settings.max_added_distance_pct:g}%"
            lead = "Not confirmed" if is_unconfirmed else no_change
            return Verdict("", f"{lead}: the best plans add {cap} to the distance driven.")
        if is_unconfirmed:
            return Verdict("", f"Not confirmed: the search found no {ban} that helps in {model}.")
        return Verdict("", f"{no_change}: that came out best in {model}.")
    saved_h = (baseline.total_travel_time_s - plan.total_travel_time_s) / 3600
    cuts = f"{what[0].upper()}{what[1:]} cuts total travel time by"
    if not scenario.can_be_simulated:
        if -change.change_pct / 100 < _TOTAL_ERROR_PER_GAP * max(plan.gap or 0, baseline.gap or 0):
            return Verdict("", f"{no_change}: the gain is within the inexactness of {model}.")
        return Verdict(
            "optimized",
            f"{cuts} {-change.change_pct:.3g}%{against}, or {saved_h:,.1f} vehicle-hours, in "
            f"{model}. With no lanes or signals in the scenario, SUMO cannot test that.",
        )
    if is_unconfirmed or change.ci95_pct is None:
        is_static = MODELS[plan.model].is_static
        caveat = "SUMO has not tested it" if is_static else "on the seeds that chose this plan"
        return Verdict(
            "",
            f"Not confirmed, so nothing is recommended: {what} changed total travel time "
            f"by {signed_pct(change.change_pct)}{against} in {model}, but {caveat}.",
        )
    (low, high), source = change.ci95_pct, f"{len(plan.seeds)} fresh seeds in {model}"
    if is_capped:
        return Verdict(
            "",
            f"{no_change}: the best plan, {what}, adds {plan.added_distance_pct:.2f}% to "
            f"the distance driven, which is over the cap ({source}).",
        )
    if high >= 0:
        return Verdict(
            "",
            f"{no_change}: the best plan, {what}, changes total travel time by "
            f"{signed_pct(change.change_pct)}{against} (95% interval {signed_pct(low)} to "
            f"{signed_pct(high)}, {source}).",
        )
    return Verdict(
        "optimized",
        f"{cuts} {-change.change_pct:.1f}%{against}, or {saved_h:,.1f} vehicle-hours "
        f"(95% interval {-high:.1f}% to {-low:.1f}%, {source}).",
    )


# In place of a verdict, when SUMO could measure none of the search's best plans.
UNMEASURED = Verdict("", "Nothing is recommended: the search's best plans failed in SUMO.")


def retiming_sentence(retiming: Retiming | None) -> str:
    if not retiming:
        return ""
    change = change_with_interval(retiming.change_pct, retiming.change_pct_ci95)
    return f"That is on top of redesigning the signals, which alone changes it by {change}."


def describe(choice: Choice, scenario: Scenario, settings: RunSettings) -> str:
    if choice.design:
        return f"the {choice.design} design"
    bans, turn = choice.plan.bans, scenario.turn_noun
    junctions = counted(len({scenario.network.movements[ban].junction for ban in bans}), "junction")
    if settings.unit == "junction" and not scenario.listed_turns:
        return f"banning {turn}s at {junctions}"
    return f"banning {counted(len(bans), turn)} at {junctions}"
