"""A controller's timing sheet, for pages and for the memo."""

from typing import Any

from dashboard.figures.rings import ring_diagram
from dashboard.panels.content import Content, Marked, Table, number
from engine.analysis.controller_changes import ControllerChange
from engine.analysis.controller_sheet import Cell, Value, controller_sheet
from engine.scenario.scenario import Scenario

DIAGRAM_HEIGHT_PX = 220


def sheet_content(scenario: Scenario, change: ControllerChange, lead: str) -> Content:
    """`lead` starts the caption."""
    sheet = controller_sheet(scenario, change)
    head = ["Phase", *map(str, sheet.phases)]
    rows = [(row.label, *map(_shown, row.cells)) for row in sheet.rows]
    return Content(
        f"{lead} {sheet.settings}",
        ring_diagram(change.new),
        Table(f"controller-{change.new.id}", head, rows),
        notes=sheet.notes,
    )


def _shown(cell: Cell) -> Any:
    if cell.was is not None:
        return Marked(f"{_text(cell.value)} (was {_text(cell.was)})", "changed")
    if cell.falls_short:
        return Marked(f"{_text(cell.value)} (short)", "short")
    return cell.value if isinstance(cell.value, str) else number(cell.value, "g")


def _text(value: Value) -> str:
    return (value or "none") if isinstance(value, str) else f"{value:g}"
