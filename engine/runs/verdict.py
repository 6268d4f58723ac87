"""Turns the final evaluations into figures, one sentence and warnings."""

from collections.abc import Sequence
from statistics import fmean
from typing import Literal

from engine.analysis.paired import paired_change
from engine.models import MODELS
from engine.models.base import Outcome
from engine.runs.records import Comparison
from engine.runs.settings import RunSettings
from engine.scenario.scenario import Scenario
from engine.wording import counted, signed_pct


def compare(
    model: str,
    seeds: Sequence[int],
    baseline: Sequence[Outcome],
    label: Literal["PLT", "RLT", "optimized"],
    bans: list[str],
    outcomes: Sequence[Outcome],
) -> Comparison:
    times_s = [outcome.total_travel_time_s for outcome in outcomes]
    change = paired_change([outcome.total_travel_time_s for outcome in baseline], times_s)
    return Comparison(
        label=label,
        model=model,
        bans=bans,
        seeds=list(seeds),
        travel_time_by_seed_s=times_s,
        total_travel_time_s=fmean(times_s),
        total_distance_m=fmean(outcome.total_distance_m for outcome in outcomes),
        unfinished=sum(outcome.unfinished for outcome in outcomes),
        teleports=sum(outcome.teleports for outcome in outcomes),
        change_pct=change.change_pct,
        change_pct_ci95=change.ci95_pct,
    )


def is_shown_to_help(plan: Comparison) -> bool:
    return plan.change_pct_ci95 is not None and plan.change_pct_ci95[1] < 0


def sentence(comparison: Sequence[Comparison], scenario: Scenario, settings: RunSettings) -> str:
    baseline, plan = comparison[0], comparison[-1]
    turn, model = scenario.network.banned_turn_name, MODELS[plan.model].label
    if settings.unit == "junction":
        bans = f"{turn} turns at {counted(len(plan.bans), 'junction')}"
    else:
        junctions = {each.junction for each in scenario.select(plan.bans)}
        turns = counted(len(scenario.plan(plan.bans).bans), f"{turn} turn")
        bans = f"{turns} at {counted(len(junctions), 'junction')}"
    if not plan.bans:
        return (
            "No ban was shown to help, so ban nothing: "
            f"allowing all {turn} turns came out best in {model}."
        )
    if not settings.confirm or plan.change_pct_ci95 is None:
        return (
            f"Not confirmed, so nothing is recommended: banning {bans} changed total travel time "
            f"by {signed_pct(plan.change_pct)} in {model}, but on the seeds that chose this plan."
        )
    low, high = plan.change_pct_ci95
    evidence = f"{len(plan.seeds)} fresh seeds in {model}"
    if not is_shown_to_help(plan):
        return (
            f"No ban was shown to help, so ban nothing: the best plan, banning {bans}, changes "
            f"total travel time by {signed_pct(plan.change_pct)} (95% interval {signed_pct(low)} "
            f"to {signed_pct(high)}, {evidence})."
        )
    saved_h = (baseline.total_travel_time_s - plan.total_travel_time_s) / 3600
    return (
        f"Banning {bans} cuts total travel time by {-plan.change_pct:.1f}%, or {saved_h:,.1f} "
        f"vehicle-hours (95% interval {-high:.1f}% to {-low:.1f}%, {evidence})."
    )


def warnings(comparison: Sequence[Comparison], errors: Sequence[str]) -> list[str]:
    found = []
    if unfinished := [f"{c.label} {c.unfinished:,}" for c in comparison if c.unfinished]:
        found.append(
            f"Some trips had not finished when the simulation ended ({', '.join(unfinished)}, over "
            "all seeds). Their time counts up to the end, so these totals are too low."
        )
    if teleports := [f"{c.label} {c.teleports:,}" for c in comparison if c.teleports]:
        found.append(
            f"SUMO teleported stuck vehicles ({', '.join(teleports)}, over all seeds). "
            "That can hide gridlock."
        )
    if errors:
        found.append(
            f"{counted(len(errors), 'evaluation')} failed, and those plans are left out. "
            f"The first: {errors[0]}"
        )
    return found
