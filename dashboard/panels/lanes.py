"""The panels of a run that reorganizes lanes."""

from collections.abc import Callable, Sequence

import pandas as pd

from dashboard.figures.lanes import junction_saturation_map, lane_arrows, lane_map, reserve_curves
from dashboard.figures.timelines import timing_bars
from dashboard.panels.content import Content, Table, number
from dashboard.panels.panel import Panel, has_result
from dashboard.panels.run_view import RunView
from engine.errors import InputError
from engine.runs.records import Run
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.wording import abridged
from engine.workspace import JunctionLanes, LaneDesign, PlanLanes


def _design(view: RunView) -> LaneDesign:
    """The one that the address names, or else the winner of the selection."""
    assert view.run.result
    designs = {each.strategy: each for each in view.run.result.designs or ()}
    if (strategy := view.query.get("strategy", shown_strategy(view))) not in designs:
        raise InputError(f"This run has no {strategy!r} design.")
    return designs[strategy]


def shown_strategy(view: RunView) -> str:
    result = view.run.result
    assert result
    return result.optimized.design or (result.designs or [])[-1].strategy


def plan_lanes(scenario: Scenario, plan: Plan, name: str) -> Content:
    """A map of its streets. `name` starts the caption."""
    lanes = PlanLanes(scenario, plan)
    return Content(f"{name} {lanes.changes}. Figures are lanes.", lane_map(lanes))


def _map(view: RunView) -> Content:
    design = _design(view)
    return plan_lanes(view.scenario, design.plan, f"The {design.strategy} design")


def _critical(view: RunView) -> Content:
    design, limit = _design(view), view.scenario.settings.lanes.max_saturation
    places = abridged(design.bottlenecks, 16)
    caption = f"At μ = {design.reserve_capacity:.3f}, the limit is reached at {places}."
    return Content(
        caption, junction_saturation_map(view.scenario.network, design.junction_saturation, limit)
    )


def _strategies(view: RunView) -> Content:
    designs = view.run.result and view.run.result.designs
    assert designs
    measures = {"most": "highest", "mean": "mean", "deviation": "standard deviation"}
    rows: list[Sequence[object]] = [
        ["μ", *(number(each.reserve_capacity, ".3f") for each in designs)],
        ["Bottlenecks", *(len(each.bottlenecks) for each in designs)],
        *(
            [
                f"{kind.title()}: {name}",
                *(number(getattr(getattr(d, kind), key), ".3f") for d in designs),
            ]
            for kind in ("junctions", "links")
            for key, name in measures.items()
        ),
        ["Mean trip (m)", *(number(each.mean_distance_m, ",.0f") for each in designs)],
    ]
    caption = "In the capacity model. Degrees of saturation are at each design's own μ."
    return Content(caption, table=Table("strategies", ["", *(d.strategy for d in designs)], rows))


def _progress(view: RunView) -> Content:
    progress = pd.DataFrame(list(filter(None, view.batches()["state"])))
    if progress.empty:
        return Content("No design has been evaluated.")
    latest = progress.groupby("strategy", sort=False).tail(1)
    done = max(view.run.evaluations, progress["evaluations"].max())
    progress = pd.concat([progress, latest.assign(evaluations=done)])
    caption = "The best of each strategy so far, by the search's rough score."
    return Content(caption, reserve_curves(progress))


def _left_alone(view: RunView) -> Content:
    rows = list(((view.run.result and view.run.result.left_alone) or {}).items())
    caption = "These keep their lanes and signals, and still limit μ."
    return Content(caption, table=Table("left-alone", ["Junction", "Why"], rows))


def _junction(view: RunView) -> tuple[PlanLanes, JunctionLanes]:
    lanes = PlanLanes(view.scenario, _design(view).plan)
    return lanes, lanes.at(view.query.get("junction", next(iter(lanes.junctions))))


def _arrows(view: RunView) -> Content:
    lanes, own = _junction(view)
    return Content(f"{own.junction.id}, with north at the top.", lane_arrows(lanes, own))


def _phases(view: RunView) -> Content:
    junction, turns, names, timing = _junction(view)[1]
    phases: dict[tuple[float, float], list[str]] = {}
    for name, turn in zip(names, turns, strict=True):
        phases.setdefault((turn.start_s, turn.green_s), []).append(name)
    rows = [(", ".join(own), *map(number, times_s)) for times_s, own in sorted(phases.items())]
    table = Table("phases", ["Turns", "Start (s)", "Green (s)"], rows)
    figure = timing_bars(timing, dict(sorted((name, index) for index, name in enumerate(names))))
    return Content(f"{junction.id}, in a cycle of {timing.cycle_s:g} s.", figure, table)


def _panel(title: str, draw: Callable[[RunView], Content], height_px: int = 460) -> Panel:
    return Panel(title, draw, ("strategy", "junction"), height_px, has_result, False)


def _has_left_alone(run: Run) -> bool:
    return bool(run.result and run.result.left_alone)


ANSWER_PANELS = {
    "lane-map": _panel("Streets and lanes", _map, 520),
    "strategies": _panel("The strategies side by side", _strategies),
    "reserve": Panel("μ as the search goes on", _progress, height_px=360, needs_plans=False),
    "left-alone": Panel(
        "Left as they are", _left_alone, applies=_has_left_alone, needs_plans=False
    ),
}
JUNCTION_PANELS = {
    "critical": _panel("Critical junctions", _critical),
    "lane-arrows": _panel("Lanes", _arrows),
    "phases": _panel("Phases", _phases, 320),
}
