"""A card of the run page."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from dashboard.content import Content
from dashboard.run_view import RunView
from engine.errors import TurnplanError
from engine.runs.records import Run
from engine.workspace import MODELS


@dataclass(frozen=True)
class Panel:
    title: str
    draw: Callable[[RunView], Content]
    follows: tuple[str, ...] = ()  # the parameters of the address that change it
    height_px: int = 420
    applies: Callable[[Run], bool] = lambda run: True
    needs_plans: bool = True
    changes: str | None = None  # if it is only for searches that change this part of a plan
    is_wide: bool = False  # it takes a whole row
    is_in_report: bool = True  # else it only answers a click

    def is_for(self, run: Run) -> bool:
        return self.changes in (None, *run.settings.search.Space.changes)

    def content(self, view: RunView) -> Content:
        try:
            if self.needs_plans and not view.run.result and view.searched.ranking.empty:
                is_coming = view.run.state.is_active
                return Content(
                    "The first plans are being evaluated."
                    if is_coming
                    else "No plan was evaluated."
                )
            return self.draw(view)
        except TurnplanError as error:
            return Content(f"This cannot be shown. {error}")


def is_static(run: Run) -> bool:
    return MODELS[run.settings.model].is_static


def only_for(changes: str, panels: dict[str, Panel]) -> dict[str, Panel]:
    """The same panels, for the searches that change this part of a plan."""
    return {name: replace(panel, changes=changes) for name, panel in panels.items()}


def has_result(run: Run) -> bool:
    return run.result is not None
