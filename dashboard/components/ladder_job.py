"""Orders a run's bans by their worth in the background, when someone first looks."""

from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, callback, clientside_callback, dcc, html
from dash.development.base_component import Component
from filelock import FileLock

from dashboard.access import for_visitors
from dashboard.components.cards import aria
from dashboard.components.notices import problem
from dashboard.panels.tradeoffs import has_ladder
from dashboard.run_view import RunView, ladder_of
from engine.errors import TurnplanError
from engine.home import home_folder
from engine.runs import control
from engine.runs.ladder import build_ladder
from engine.runs.records import Run
from engine.runs.store import Store


def ladder_job(run: Run) -> list[Component]:
    """Showing these starts it."""
    if not has_ladder(run) or ladder_of(run) is not None:
        return []
    bar = dmc.Progress(
        id="ladder-progress", value=0, display="none", **aria(label="Ordering the bans")
    )
    return [
        dcc.Store("ladder-wanted", data=run.id),
        dcc.Store("ladder-done"),
        bar,
        html.Div(id="ladder-problem"),
    ]


@callback(
    Output("ladder-done", "data"),
    Output("ladder-problem", "children"),
    Input("ladder-wanted", "data"),
    background=True,
    interval=500,
    progress=[Output("ladder-progress", "value"), Output("ladder-progress", "display")],
    progress_default=[0, "none"],
)
@for_visitors
def work_out_ladder(set_progress: Any, run_id: str) -> tuple[bool, Component | None]:
    try:
        view = RunView(control.get_run(run_id), {})
        with FileLock(home_folder("cache") / "ladder.lock"):  # many may look at once
            if has_ladder(view.run) and ladder_of(view.run) is None:
                _store_ladder(view, lambda done: set_progress((100 * done, "flex")))
    except TurnplanError as error:
        return False, problem(str(error), "The bans could not be ordered")
    return True, None


def _store_ladder(view: RunView, report: Callable[[float], None]) -> None:
    bans, unit = view.ids(view.marked["optimized"]), view.run.settings.unit
    rungs = build_ladder(view.scenario, bans, unit, view.quick_model, report)
    with Store() as store:
        store.runs.set_ladder(view.run.id, rungs)


# Not as an output, since Dash would then hold all panels back until the ladder is done.
clientside_callback(
    "(done) => { if (done) window.dash_clientside.set_props('ladder-built', {data: true}); }",
    Input("ladder-done", "data"),
)
