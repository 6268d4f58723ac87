"""Turns the final evaluations into figures, one sentence and warnings."""

from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from engine.analysis.paired import paired_change
from engine.models import MODELS
from engine.models.base import Outcome
from engine.runs.records import Comparison, Label, Retiming, Screening
from engine.runs.settings import RunSettings
from engine.scenario.scenario import Scenario
from engine.wording import change_with_interval, counted, signed_pct

# The total time of an equilibrium is far less exact than its gap.
_TOTAL_ERROR_PER_GAP = 100
_LONGEST_PEAK_H = 2


class Verdict(NamedTuple):
    is_recommended: bool
    sentence: str


def compare(
    label: Label,
    bans: list[str],
    model: str,
    seeds: Sequence[int],
    outcomes: Sequence[Outcome],
    baseline: Sequence[Outcome],
) -> Comparison:
    times_s = [outcome.total_travel_time_s for outcome in outcomes]
    change = paired_change([outcome.total_travel_time_s for outcome in baseline], times_s)
    distances_m = [[outcome.total_distance_m for outcome in each] for each in (baseline, outcomes)]
    return Comparison(
        label=label,
        model=model,
        bans=bans,
        seeds=list(seeds),
        travel_time_by_seed_s=times_s,
        total_travel_time_s=fmean(times_s),
        total_distance_m=fmean(distances_m[1]),
        unfinished=sum(outcome.unfinished for outcome in outcomes),
        teleports=sum(outcome.teleports for outcome in outcomes),
        change_pct=change.change_pct,
        change_pct_ci95=change.ci95_pct,
        added_distance_pct=paired_change(*distances_m).change_pct,
        total_cost=static.total_cost if (static := outcomes[0].equilibrium) else None,
        gap=static.gap if static else None,
    )


def judge(
    comparison: Sequence[Comparison], scenario: Scenario, settings: RunSettings, is_within_cap: bool
) -> Verdict:
    """Hold the optimized plan against doing nothing, which is PLT or else the fixed bans alone."""
    by_label = {each.label: each for each in comparison}
    plan, baseline = by_label["optimized"], by_label.get("fixed", by_label["PLT"])
    model, bans = MODELS[plan.model].label, _describe(plan.bans, scenario, settings)
    change = paired_change(baseline.travel_time_by_seed_s, plan.travel_time_by_seed_s)
    against = " against the fixed bans alone" * bool(baseline.bans)
    no_change = "No ban was shown to help, so ban nothing"
    if baseline.bans:
        no_change = "No further ban was shown to help, so keep to the fixed ones"
    if plan.bans == baseline.bans and scenario.can_be_simulated and not settings.confirm:
        further = "further " * bool(baseline.bans)
        return Verdict(
            False, f"Not confirmed: the search found no {further}ban that helps in {model}."
        )
    if plan.bans == baseline.bans:
        return Verdict(False, f"{no_change}: that came out best in {model}.")
    saved_h = (baseline.total_travel_time_s - plan.total_travel_time_s) / 3600
    if not scenario.can_be_simulated:
        if -change.change_pct / 100 < _TOTAL_ERROR_PER_GAP * max(plan.gap or 0, baseline.gap or 0):
            return Verdict(False, f"{no_change}: the gain is within the inexactness of {model}.")
        return Verdict(
            True,
            f"Banning {bans} cuts total travel time by {-change.change_pct:.3g}%{against}, or "
            f"{saved_h:,.1f} vehicle-hours, in {model}. With no lanes or signals in the scenario, "
            "SUMO cannot test that.",
        )
    if not settings.confirm or change.ci95_pct is None:
        is_static = MODELS[plan.model].is_static
        caveat = "SUMO has not tested it" if is_static else "on the seeds that chose this plan"
        return Verdict(
            False,
            f"Not confirmed, so nothing is recommended: banning {bans} changed total travel time "
            f"by {signed_pct(change.change_pct)}{against} in {model}, but {caveat}.",
        )
    (low, high), evidence = change.ci95_pct, f"{len(plan.seeds)} fresh seeds in {model}"
    if not is_within_cap:
        return Verdict(
            False,
            f"{no_change}: the best plan, banning {bans}, adds {plan.added_distance_pct:.2f}% to "
            f"the distance driven, which is over the cap ({evidence}).",
        )
    if high >= 0:
        return Verdict(
            False,
            f"{no_change}: the best plan, banning {bans}, changes total travel time by "
            f"{signed_pct(change.change_pct)}{against} (95% interval {signed_pct(low)} to "
            f"{signed_pct(high)}, {evidence}).",
        )
    return Verdict(
        True,
        f"Banning {bans} cuts total travel time by {-change.change_pct:.1f}%{against}, or "
        f"{saved_h:,.1f} vehicle-hours (95% interval {-high:.1f}% to {-low:.1f}%, {evidence}).",
    )


# In place of a verdict, when SUMO could measure none of the search's best plans.
UNMEASURED = Verdict(False, "Nothing is recommended: the search's best plans failed in SUMO.")


def retiming_sentence(retiming: Retiming | None) -> str:
    if not retiming:
        return ""
    change = change_with_interval(retiming.change_pct, retiming.change_pct_ci95)
    return f" That is on top of redesigning the signals, which alone changes it by {change}."


def _describe(bans: list[str], scenario: Scenario, settings: RunSettings) -> str:
    turn = scenario.turn_noun
    junctions = counted(len({each.junction for each in scenario.select(bans)}), "junction")
    if settings.unit == "junction" and not scenario.listed_turns:
        return f"{turn}s at {junctions}"
    return f"{counted(len(scenario.plan(bans).bans), turn)} at {junctions}"


def agreement_sentence(screening: Screening) -> str:
    model, plans = MODELS[screening.model].label, counted(len(screening.plans), "plan")
    if screening.rho is None:
        return f"With {plans} to compare, it cannot be told how well {model} agrees with SUMO."
    screen_s = sum(each.screen_time_s for each in screening.plans)
    level_pct = 100 * (screen_s / sum(each.sumo_time_s for each in screening.plans) - 1)
    return (
        f"On the {plans} that both saw, {model} agreed {'poorly' if screening.is_poor else 'well'} "
        f"with SUMO: rank correlation {screening.rho:.2f}, and totals {signed_pct(level_pct)} "
        "on average."
    )


def averaged_flows(scenario: Scenario) -> list[str]:
    """A warning for those who use hourly flows, if the demand is too long to be one peak."""
    period_h = (scenario.demand.end_s - scenario.demand.begin_s) / 3600
    warning = (
        f"Flows are averaged over the demand's {period_h:.1f} hours, which hides any peak. "
        "To plan for one, set demand.begin_s and demand.end_s."
    )
    return [warning] * (period_h > _LONGEST_PEAK_H and scenario.settings.demand.kind == "files")


def unconverged(model: str, outcomes: Iterable[Outcome]) -> list[str]:
    total, failed, widest_gap = 0, 0, 0.0
    for outcome in outcomes:
        total += 1
        if outcome.equilibrium and not outcome.equilibrium.converged:
            failed, widest_gap = failed + 1, max(widest_gap, outcome.equilibrium.gap)
    if not failed:
        return []
    return [
        f"{MODELS[model].label.capitalize()} did not converge in {failed:,} of "
        f"{counted(total, 'evaluation')}, with a gap of up to {widest_gap:.1e}. "
        "Raise assignment.most_iterations."
    ]


def warnings(
    comparison: Sequence[Comparison], screening: Screening | None, errors: Sequence[str]
) -> list[str]:
    found = []
    if screening and screening.is_poor:
        further = counted(screening.sumo_search_evaluations, "further evaluation")
        went_on = f" The search went on in SUMO, for {further}."
        found.append(
            f"{agreement_sentence(screening)}{went_on * bool(screening.sumo_search_evaluations)} "
            "A longer search on SUMO may find better bans."
        )
    if unfinished := [f"{c.label} {c.unfinished:,}" for c in comparison if c.unfinished]:
        found.append(
            f"Some trips had not finished when the simulation ended ({', '.join(unfinished)}, over "
            "all seeds). Their time counts up to the end, so these totals are too low."
        )
    if teleports := [f"{c.label} {c.teleports:,}" for c in comparison if c.teleports]:
        found.append(
            f"Stuck vehicles were teleported ({', '.join(teleports)}, over all seeds). "
            "That can hide gridlock."
        )
    if errors:
        found.append(
            f"{counted(len(errors), 'evaluation')} failed, and those plans are left out. "
            f"The first: {errors[0]}"
        )
    return found
