"""Turns the final evaluations into figures, and one sentence."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from engine.analysis.findings import MAX_SEEDS, Finding, finding_of
from engine.analysis.paired import paired_change
from engine.models import MODELS
from engine.models.outcome import Outcome
from engine.network.elements import Turn
from engine.runs.records import Choice, Comparison, Retiming
from engine.runs.settings import RunSettings
from engine.scenario.scenario import Scenario
from engine.wording import change_with_interval, counted, signed_pct

# The total time of an equilibrium is far less exact than its gap.
_TOTAL_ERROR_PER_GAP = 100


class Verdict(NamedTuple):
    advice: str  # the label of the plan that is recommended; empty for no change
    sentence: str
    finding: Finding
    findings: dict[str, Finding] | None = None  # of each step, where there are two


def compare(
    label: str,
    choice: Choice,
    model: str,
    by_seed: Mapping[int, Outcome],
    baseline: Sequence[Outcome],
    alpha: float,
) -> Comparison:
    """`baseline` has PLT's outcomes on the same seeds."""
    outcomes = list(by_seed.values())
    static = outcomes[0].equilibrium
    times_s = [outcome.total_travel_time_s for outcome in outcomes]
    change = paired_change(
        [outcome.total_travel_time_s for outcome in baseline], times_s, alpha=alpha
    )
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
    comparison: Sequence[Comparison],
    scenario: Scenario,
    settings: RunSettings,
    is_capped: bool,
    alpha: float,
) -> Verdict:
    """Hold the optimized plan against doing nothing, which is PLT or else the fixed bans alone.

    `is_capped` says that the cap on added distance rules out that plan, or those that beat it.
    """
    by_label = {each.label: each for each in comparison}
    plan, baseline = by_label["optimized"], by_label.get("fixed", by_label["PLT"])
    model, what = MODELS[plan.model].label, describe(plan, scenario, settings)
    change = paired_change(baseline.travel_time_by_seed_s, plan.travel_time_by_seed_s, alpha=alpha)
    ban, against, no_change = "ban", "", "No ban was shown to help, so ban nothing"
    if baseline.bans:
        ban, against = "further ban", " against the fixed bans alone"
        no_change = "No further ban was shown to help, so keep to the fixed ones"
    if plan.design:
        no_change = "No design was shown to save time at today's demand, so none is recommended"
    is_unconfirmed = scenario.can_be_simulated and not settings.confirm
    nothing = Finding.OPEN if is_unconfirmed else Finding.NO_BENEFIT
    if plan.plan == baseline.plan:
        if is_capped:
            cap = f"more than the cap of {settings.max_added_distance_pct:g}%"
            lead = "Not confirmed" if is_unconfirmed else no_change
            return Verdict("", f"{lead}: the best plans add {cap} to the distance driven.", nothing)
        if is_unconfirmed:
            return Verdict(
                "", f"Not confirmed: the search found no {ban} that helps in {model}.", nothing
            )
        return Verdict("", f"{no_change}: that came out best in {model}.", nothing)
    saved_h = (baseline.total_travel_time_s - plan.total_travel_time_s) / 3600
    cuts = f"{what[0].upper()}{what[1:]} cuts total travel time by"
    if not scenario.can_be_simulated:
        if -change.change_pct / 100 < _TOTAL_ERROR_PER_GAP * max(plan.gap or 0, baseline.gap or 0):
            return Verdict(
                "", f"{no_change}: the gain is within the inexactness of {model}.", nothing
            )
        sentence = (
            f"{cuts} {-change.change_pct:.3g}%{against}, or {saved_h:,.1f} vehicle-hours, in "
            f"{model}. With no lanes or signals in the scenario, SUMO cannot test that."
        )
        return Verdict("optimized", sentence, Finding.HELPS)
    changes = f"total travel time by {signed_pct(change.change_pct)}{against}"
    if is_unconfirmed:
        caveat = (
            "SUMO has not tested it"
            if MODELS[plan.model].is_static
            else "on the seeds that chose this plan"
        )
        lead = "Not confirmed, so nothing is recommended"
        return Verdict("", f"{lead}: {what} changed {changes} in {model}, but {caveat}.", nothing)
    source = f"{len(plan.seeds)} fresh seeds in {model}"
    if is_capped:
        over = f"adds {plan.added_distance_pct:.2f}% to the distance driven, which is over the cap"
        return Verdict("", f"{no_change}: the best plan, {what}, {over} ({source}).", nothing)
    finding, ending = finding_of(change, settings.worthwhile_pct), f" in {model}. {ONE_DAY}"
    if finding is Finding.HELPS:
        if change.ci95_pct:
            low, high = change.ci95_pct
            ending = f" (95% interval {-high:.1f}% to {-low:.1f}%, {source})."
        sentence = f"{cuts} {-change.change_pct:.1f}%{against}, or {saved_h:,.1f} vehicle-hours"
        return Verdict("optimized", sentence + ending, finding)
    if change.ci95_pct:
        ending = f" (95% interval {' to '.join(map(signed_pct, change.ci95_pct))}, {source})."
    if finding is Finding.OPEN:
        return Verdict(
            "", f"We do not know yet: the best plan, {what}, changes {changes}{ending}", finding
        )
    if change.ci95_pct:
        ending += f" That rules out a saving of {settings.worthwhile_pct:g}% or more."
    return Verdict("", f"{no_change}: the best plan, {what}, changes {changes}{ending}", finding)


# In place of a verdict, when SUMO could measure none of the search's best plans.
UNMEASURED = Verdict(
    "", "Nothing is recommended: the search's best plans failed in SUMO.", Finding.OPEN
)


ONE_DAY = (
    "There is no interval, since every seed gives the same day, and so this holds for that day "
    "alone. To vary departure times, set simulation.departure_spread_s."
)


def settling_sentence(more_seeds: int) -> str:
    if more_seeds > MAX_SEEDS / 2:
        return (
            f"Settling it would take over {MAX_SEEDS // 2} more test seeds, so any saving is "
            "small beside the change from day to day."
        )
    return f"About {more_seeds} more test seeds would likely settle it." if more_seeds else ""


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
    # A U-turn only closes with the left turn beside it.
    turns = [ban for ban in bans if scenario.network.movements[ban].turn is not Turn.U_TURN] or bans
    return f"banning {counted(len(bans if scenario.listed_turns else turns), turn)} at {junctions}"
