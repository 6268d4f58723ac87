"""A card of the run page."""

from collections.abc import Callable
from dataclasses import dataclass

from dashboard.content import Content
from dashboard.run_view import RunView
from engine.errors import TurnplanError
from engine.models import MODELS
from engine.runs.records import Run


@dataclass(frozen=True)
class Panel:
    title: str
    draw: Callable[[RunView], Content]
    follows: tuple[str, ...] = ()  # the parameters of the address that change it
    height_px: int = 420
    applies: Callable[[Run], bool] = lambda run: True
    needs_plans: bool = True

    def content(self, view: RunView) -> Content:
        try:
            if self.needs_plans and view.searched.ranking.empty:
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
