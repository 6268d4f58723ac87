"""A card of the run page."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from dashboard.panels.content import Content
from dashboard.panels.plain_text import BASELINES_EXPLAINED, names_a_baseline, without_flags
from dashboard.panels.run_view import RunView
from engine.errors import TurnplanError
from engine.runs.records import Run
from engine.workspace import MODELS


class NothingToShowError(TurnplanError):
    """The panel has no use for the alternative that is selected, and so it is left out."""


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
    is_folded: bool = False  # a page shows its title, until it is opened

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
            return view.junction_links.added_to(_with_baselines_explained(self.draw(view)))
        except NothingToShowError as error:
            return Content(str(error), is_empty=True)
        except TurnplanError as error:
            return Content(f"This cannot be shown. {without_flags(str(error))}")


def _with_baselines_explained(content: Content) -> Content:
    texts = [content.caption]
    if content.figure:
        texts += [trace.name or "" for trace in content.figure.data]
    if any(map(names_a_baseline, texts)):
        return replace(content, notes=[*content.notes, BASELINES_EXPLAINED])
    return content


def is_static(run: Run) -> bool:
    return MODELS[run.settings.model].is_static


def only_for(changes: str, panels: dict[str, Panel]) -> dict[str, Panel]:
    """The same panels, for the searches that change this part of a plan."""
    return {name: replace(panel, changes=changes) for name, panel in panels.items()}


def has_result(run: Run) -> bool:
    return run.result is not None
