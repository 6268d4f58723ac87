"""The table of alternatives by case, for a run with several."""

from typing import Any

from dashboard.figures.theme import hours
from dashboard.panels.content import LOCKS_UP, Content, Marked, Table, change, interval, number
from dashboard.panels.panel import Panel
from dashboard.panels.run_view import RunView
from engine.runs.results import PLT, Comparison, Result
from engine.wording import listed
from engine.workspace import MODELS, alternative_name, case_table


def _by_case(view: RunView) -> Content:
    result = view.whole.result
    assert result
    table = case_table(result)
    advised = result.of_recommended.label if result.is_final else None
    hours_a_year = [number(case.hours_per_year, ",g") for case in result.cases or ()]
    rows: list[tuple[Any, ...]] = [("Hours a year", *hours_a_year, "")]
    for label, row in table.rows.items():
        name = alternative_name(result, label) + (" (vehicle-hours)" if label == PLT else "")
        head = Marked(f"{name}: advised", "changed") if label == advised else name
        rows.append((head, *map(_cell, row)))
        if label != PLT and any(map(_interval, row)):
            rows.append(("95% interval", *map(_interval, row)))
    caption = (
        f"Total travel time in {MODELS[result.comparison[0].model].label}, against no change. "
        "The last column adds the cases up by their hours, and the advice rests on it."
    )
    return Content(
        caption,
        table=Table("alternatives-by-case", ["Alternative", *table.columns], rows),
        notes=_hours_of_bans(view, result),
    )


def _cell(row: Comparison | None) -> Any:
    if row is None:
        return "Failed"
    if row.label == PLT:
        return number(hours(row.total_travel_time_s))
    if row.is_locked_up:
        return LOCKS_UP
    return "No change" if row.is_as_plt else change(row.change_pct)


def _interval(row: Comparison | None) -> str:
    has_figure = row and not (row.is_locked_up or row.is_as_plt)
    return interval(row.change_pct_ci95) if row and has_figure else ""


def _hours_of_bans(view: RunView, result: Result) -> list[str]:
    part_time = result.optimized.part_time or {}
    return [
        f"{place}: banned only in {listed(periods)}."
        for place, periods in zip(view.places(list(part_time)), part_time.values(), strict=True)
    ]


PANELS = {
    "by-case": Panel(
        "Alternatives by case",
        _by_case,
        applies=lambda run: bool(run.result and run.result.cases),
        is_wide=True,
    )
}
