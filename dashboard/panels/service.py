"""The HCM's figures, as it is and with an alternative. They need no simulation."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from dashboard.figures.units import Units
from dashboard.panels.content import Content, Marked, Table, number
from dashboard.panels.panel import NothingToShowError, Panel
from dashboard.panels.run_view import RunView
from dashboard.serving.data import workspace
from engine.hcm.figures import LaneGroupFigures
from engine.network.places import junction_labels
from engine.runs.records import Run
from engine.wording import natural_order
from engine.workspace import StudiedAlternative, WorkingAlternative, queue_spacing_m

HCM_BASIS = (
    "By the Highway Capacity Manual, in the peak quarter of an hour, with the drivers of banned "
    "turns on their detours. LOS is the level of service, from A to F."
)


def delay_cell(delay_s: float) -> Any:
    return number(delay_s, ",.1f") if math.isfinite(delay_s) else Marked("no capacity", "short")


def level_cell(level: str) -> Any:
    return Marked(level, "short") if level in ("E", "F") else level


def lane_group_head(units: Units, with_today: bool) -> list[str]:
    head = ["Lane group", "Lanes", "Vehicles an hour", "v/c", "Delay (s)", "LOS"]
    head += [f"Queue, 95% ({units.short})", f"Pocket ({units.short})"]
    return [*head, "Delay today (s)", "LOS today"] if with_today else head


def lane_group_rows(
    groups: Iterable[LaneGroupFigures],
    today: Sequence[LaneGroupFigures] | None,
    spacing_m: float,
    units: Units,
) -> list[list[Any]]:
    """A lane group that has lost a turn stands beside today's that had it."""
    rows = []
    for group in groups:
        volume = number(group.flow.volume_vph, ",.0f")
        row = [
            f"{group.approach} {group.turns}",
            group.lanes,
            Marked(f"{volume.text} (assumed)", "short") if group.flow.is_assumed else volume,
            number(group.v_c, ".2f") if group.capacity_vph else "",
            delay_cell(group.delay_s) if group.flow.volume_vph else "",
            level_cell(group.level),
            _queue_cell(group, spacing_m, units),
            units.length(group.storage_m) if group.storage_m else "",
        ]
        if today is not None:
            sharing = [each for each in today if set(group.movements) <= set(each.movements)]
            before = min(sharing, key=lambda each: len(each.movements), default=None)
            has_figures = before and before.flow.volume_vph
            row += (
                [delay_cell(before.delay_s), before.level] if before and has_figures else ["", ""]
            )
        rows.append(row)
    return rows


def _queue_cell(group: LaneGroupFigures, spacing_m: float, units: Units) -> Any:
    if not group.capacity_vph:
        return ""
    queue_m = spacing_m * group.queue_95_vehicles
    length = units.length(queue_m)
    overflows = group.storage_m and queue_m > group.storage_m
    return Marked(f"{length.text} (overflows)", "short") if overflows else length


def _lane_groups(view: RunView) -> Content:
    studied, case = StudiedAlternative(view.alternative), view.run.case
    if not studied.has_figures:
        raise NothingToShowError("The HCM's figures are of today's lanes.")
    labels, today = junction_labels(view.scenario.network), None
    if not view.alternative.changes_nothing:
        as_it_is = WorkingAlternative.as_it_is(view.alternative.whole, [case] if case else [])
        today = StudiedAlternative(as_it_is).figures(case).lane_groups
    groups = [g for g in studied.figures(case).lane_groups if g.junction in studied.study_area]
    groups.sort(key=lambda group: natural_order(labels[group.junction]))
    cells = lane_group_rows(groups, today, queue_spacing_m(view.scenario), view.units)
    rows = [(labels[group.junction], *row) for group, row in zip(groups, cells, strict=True)]
    head = ["Junction", *lane_group_head(view.units, today is not None)]
    return Content(f"With {view.plan_name}. {HCM_BASIS}", table=Table("lane-groups", head, rows))


def _has_lanes(run: Run) -> bool:
    return run.result is not None and workspace().scenario_of(run).can_be_simulated


PANELS = {
    "lane-groups": Panel(
        "Capacity, by lane group", _lane_groups, ("plan",), applies=_has_lanes, is_wide=True
    )
}
