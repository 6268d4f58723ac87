"""The panels of a run that reorganizes lanes."""

from collections.abc import Callable, Sequence

import pandas as pd

from dashboard.content import Content, Table, number
from dashboard.figures.lanes import junction_saturation_map, lane_arrows, lane_map, reserve_curves
from dashboard.figures.supply import timing_bars
from dashboard.panels.panel import Panel
from dashboard.panels.search import batches_of
from dashboard.run_view import RunView
from engine.errors import InputError
from engine.formats.sumo.relaying import signal_program
from engine.models.capacity.inventory import Crossroads
from engine.models.capacity.problem import LaneProblem
from engine.runs.lane_designs import capacity_model, design_changes
from engine.runs.records import LaneDesign, Run
from engine.scenario.candidates import movement_names
from engine.scenario.plan import LaneLayout, TurnDesign
from engine.wording import abridged


def problem_of(view: RunView) -> LaneProblem:
    return capacity_model(view.scenario).problem


def _design(view: RunView) -> LaneDesign:
    assert view.run.result
    designs = {each.strategy: each for each in view.run.result.designs or ()}
    if (strategy := view.query.get("strategy", list(designs)[-1])) not in designs:
        raise InputError(f"This run has no {strategy!r} design.")
    return designs[strategy]


def _map(view: RunView) -> Content:
    design, problem = _design(view), problem_of(view)
    plan = design.as_plan()
    lanes = problem.lane_counts(plan)
    caption = f"The {design.strategy} design {design_changes(plan)}. Figures are lanes."
    return Content(caption, lane_map(problem.inventory, lanes))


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
    progress = pd.DataFrame(list(batches_of(view)["state"]))
    if progress.empty:
        return Content("No design has been evaluated.")
    latest = progress.groupby("strategy", sort=False).tail(1)
    progress = pd.concat([progress, latest.assign(evaluations=view.run.evaluations)])
    caption = "The best of each strategy so far, by the search's rough score."
    return Content(caption, reserve_curves(progress))


def _left_alone(view: RunView) -> Content:
    rows = list(problem_of(view).inventory.left_alone.items())
    caption = "These keep their lanes and signals, and still limit μ."
    return Content(caption, table=Table("left-alone", ["Junction", "Why"], rows))


def _junction(view: RunView) -> tuple[Crossroads, list[TurnDesign], LaneLayout]:
    junctions = {each.id: each for each in problem_of(view).inventory.junctions}
    if (name := view.query.get("junction", next(iter(junctions)))) not in junctions:
        raise InputError(f"Junction {name!r} is not one that this run redesigned.")
    layout, own = (
        _design(view).as_plan().layout or LaneLayout(),
        dict(junctions[name].turns()).values(),
    )
    return junctions[name], sorted(each for each in layout.turns if each.movement in own), layout


def _arrows(view: RunView) -> Content:
    (junction, turns, _), problem = _junction(view), problem_of(view)
    lanes = problem.lane_counts(_design(view).as_plan())
    return Content(
        f"{junction.id}, with north at the top.",
        lane_arrows(view.scenario.network, junction, turns, lanes),
    )


def _phases(view: RunView) -> Content:
    junction, turns, layout = _junction(view)
    signal = signal_program(
        junction.signal, turns, layout.cycle_s, view.scenario.settings.signals.amber_s
    )
    names = list(
        movement_names(problem_of(view).inventory.network, (t.movement for t in turns)).values()
    )
    phases: dict[tuple[float, float], list[str]] = {}
    for name, turn in zip(names, turns, strict=True):
        phases.setdefault((turn.start_s, turn.green_s), []).append(name)
    rows = [(", ".join(own), *map(number, times_s)) for times_s, own in sorted(phases.items())]
    table = Table("phases", ["Turns", "Start (s)", "Green (s)"], rows)
    figure = timing_bars(signal, dict(sorted((name, index) for index, name in enumerate(names))))
    return Content(f"{junction.id}, in a cycle of {layout.cycle_s:g} s.", figure, table)


def _panel(title: str, draw: Callable[[RunView], Content], height_px: int = 460) -> Panel:
    return Panel(
        title, draw, ("strategy", "junction"), height_px, lambda run: bool(run.result), False
    )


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
