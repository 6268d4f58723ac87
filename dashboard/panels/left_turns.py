"""A run's left turns as they are today, against the guidelines for an arrow."""

from dashboard.panels.content import Content, Marked, Table, number
from dashboard.panels.run_view import RunView
from engine.errors import TurnplanError
from engine.left_turns.table import LeftTurnRow, period_rows
from engine.network.places import junction_labels
from engine.wording import natural_order
from engine.workspace import StudiedAlternative


def todays_lefts(view: RunView, case: str) -> list[LeftTurnRow]:
    """None on a grid or a table of links, to which no guideline applies."""
    if not (view.scenario.can_be_simulated and view.scenario.settings.network.kind == "sumo"):
        return []
    name = view.alternative.case_named(case).period
    try:
        expected = StudiedAlternative(view.alternative).appraiser.expected
        return list(period_rows(expected, next(p for p in expected.year.studied if p.name == name)))
    except TurnplanError:  # the verdict names what is missing
        return []


def left_turn_table(view: RunView) -> Content:
    labels, side = junction_labels(view.scenario.network), view.scenario.network.banned_turn_name
    rows = [
        (
            labels[row.turn.junction],
            f"{row.turn.approach} {side}",
            number(row.turn.volume_vph, ",.0f") if row.turn.is_counted else "not counted",
            number(row.turn.opposing_vph, ",.0f"),
            "" if row.crashes_observed is None else row.crashes_observed,
            number(row.crashes_per_year, ".2f"),
            row.turn.treatment.value,
            Marked(row.guideline, "short") if row.has_less_than_guideline else row.guideline.value,
        )
        for row in todays_lefts(view, view.run.case)
    ]
    rows.sort(key=lambda row: (natural_order(row[0]), row[1]))
    head = ["Junction", "Turn", "Turns an hour", "Opposing", "Crashes recorded"]
    caption = "As they are today. A marked guideline calls for more protection than the turn has."
    return Content(
        caption,
        table=Table("left-turns", [*head, "Crashes expected a year", "Today", "Guideline"], rows),
    )
