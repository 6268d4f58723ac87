"""Prints the result of a run."""

from engine.cli.output import print_table, say
from engine.reports.case_table import case_table
from engine.reports.left_turn_advice import AdviceWriter
from engine.reports.run_warnings import agreement_sentence
from engine.runs.results import PLT, Comparison, Result, TreatmentResult
from engine.scenario.scenario import Scenario
from engine.wording import abridged, change_with_interval, listed

_LOCKS_UP = "Locks up"


def print_result(result: Result, scenario: Scenario) -> None:
    say(result.verdict)
    if result.treatments:
        _print_treatments(result.treatments, scenario)
    else:
        _print_plan(result, scenario)
    if result.cases:
        _print_cases(result)
    else:
        headers = ["Plan", "Bans", "Model", "Vehicle-hours", "Against PLT", "Vehicle-km"]
        print_table(headers, map(_row, result.comparison))
    if result.count_first:
        names = [scenario.short_names.get(each.id, each.id) for each in result.count_first]
        say(f"Count this first: {abridged(names, 12)}")
    for check in (result.robustness, result.lock_ups):
        if check:
            say(check.sentence)
    if result.screening and not result.screening.is_poor:
        say(agreement_sentence(result.screening))
    for warning in result.warnings:
        say(f"Warning: {warning}")


def _print_treatments(treatments: TreatmentResult, scenario: Scenario) -> None:
    writer = AdviceWriter(scenario, treatments.times_of_day)
    lists = {
        "Advised": [line.sentence for line in treatments.advice if line.is_advised],
        "Found, but not confirmed in SUMO": [
            line.sentence for line in treatments.advice if not line.is_advised
        ],
        "Left as they are": list(map(writer.passed_over, treatments.finds.passed_over)),
        "This rests on": treatments.assumptions,
    }
    for title, lines in lists.items():
        if lines:
            say("\n- ".join([f"{title}:", *lines]))


def _print_plan(result: Result, scenario: Scenario) -> None:
    def named(bans: list[str]) -> str:
        return ",".join(scenario.short_names.get(name, name) for name in bans)

    if result.designs:
        table = [
            (design.strategy, f"{design.reserve_capacity:.3f}", abridged(design.bottlenecks))
            for design in result.designs
        ]
        print_table(["Strategy", "μ", "Bottlenecks"], table)
    elif not result.is_final:
        say(f"The search's pick: {named(result.best.bans) or 'none'}")
    elif result.recommended.bans:
        say(f"Recommended bans: {named(result.recommended.bans)}")
        for name, periods in (result.recommended.part_time or {}).items():
            say(f"{named([name])} holds only in {listed(periods)}.")


def _row(row: Comparison) -> list[str]:
    names = [row.label, str(len(row.bans)), row.model]
    if row.is_locked_up:
        return [*names, "", _LOCKS_UP, ""]
    change = "" if row.label == PLT else change_with_interval(row.change_pct, row.change_pct_ci95)
    hours, km = row.total_travel_time_s / 3600, row.total_distance_m / 1000
    return [*names, f"{hours:,.1f}", change, f"{km:,.0f}"]


def _print_cases(result: Result) -> None:
    """PLT has its vehicle-hours, and every other alternative its change from those."""

    def cell(row: Comparison | None) -> str:
        if row is None:
            return "Failed"
        if row.label == PLT:
            return f"{row.total_travel_time_s / 3600:,.1f} veh-h"
        if row.is_locked_up:
            return _LOCKS_UP
        if row.is_as_plt:
            return "No change"
        return change_with_interval(row.change_pct, row.change_pct_ci95)

    table = case_table(result)
    rows = ([label, *map(cell, row)] for label, row in table.rows.items())
    print_table(["Plan", *table.columns], rows)
