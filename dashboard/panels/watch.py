"""Which clip of the simulation the address asks for. components/player.py plays it."""

from dashboard.panels.content import Content
from dashboard.panels.panel import Panel
from dashboard.panels.run_view import RunView
from engine.errors import InputError
from engine.workspace import Clip, clip_count


def clip_number(view: RunView) -> int:
    """Unless the address names one, the network has had ten minutes to fill."""
    count = clip_count(view.scenario)
    return view.whole_number("clip", min(3, count), count)


def clip_of(view: RunView) -> Clip:
    """Only of a plan that the run has tested, so that it has a bounded number of clips."""
    if not (view.run.result and view.run.result.confirmed):
        raise InputError("Only a run that SUMO has tested can be watched.")
    if not view.plan_label:
        raise InputError("Only an alternative that SUMO has tested can be watched.")
    seed = view.run.result.comparison[0].seeds[0]
    return Clip(view.scenario, view.plan, seed, clip_number(view))


def _caption(view: RunView) -> Content:
    assert view.run.result
    return Content(
        f"SUMO on test seed {view.run.result.comparison[0].seeds[0]}: the same trips, as it is and "
        f"with {view.plan_name}. One seed shows how traffic moves, and not what is "
        "saved."
    )


PANEL = Panel(
    "The simulated traffic",
    _caption,
    ("plan",),
    applies=lambda run: bool(run.result and run.result.confirmed),
    is_wide=True,
    is_in_report=False,
)
