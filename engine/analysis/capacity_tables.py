"""The HCM's figures as tables, for the terminal and for pages."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from engine.demand.fit import fitted_demand
from engine.hcm import figures
from engine.hcm.figures import Summary
from engine.hcm.network import NetworkFigures
from engine.network.places import junction_labels
from engine.scenario.scenario import Scenario
from engine.wording import abridged

ASSUMED = "assumed"


class Figure(NamedTuple):
    value: float
    style: str  # a format, such as ".1f"


Cell = str | Figure


class FigureTable(NamedTuple):
    headings: list[str]
    rows: list[tuple[Cell, ...]]

    def as_text(self) -> list[list[str]]:
        return [[c if isinstance(c, str) else format(*c) for c in row] for row in self.rows]


def _figure(value: float | None, style: str) -> Cell:
    if value is None:
        return ""
    return Figure(value, style) if math.isfinite(value) else "no capacity"


def _source(is_assumed: bool) -> str:
    return ASSUMED if is_assumed else "counted"


def _lane_groups(scenario: Scenario, found: NetworkFigures) -> FigureTable:
    labels = junction_labels(scenario.network)
    headings = ["Junction", "Lane group", "Lanes", "Volume is", "Flow (veh/h)", "Saturation flow"]
    headings += ["Capacity", "v/c", "Delay (s)", "LOS", "Queue, 50% (veh)", "Queue, 95% (veh)"]
    rows: list[tuple[Cell, ...]] = [
        (
            labels[each.junction],
            f"{each.approach} {each.turns}",
            _figure(each.lanes, ".0f"),
            _source(each.flow.is_assumed),
            _figure(each.flow.rate_vph, ",.0f"),
            _figure(each.saturation_vph, ",.0f"),
            _figure(each.capacity_vph, ",.0f"),
            _figure(each.v_c, ".2f"),
            _figure(each.delay_s, ",.1f"),
            each.level,
            _figure(each.queue_50_vehicles, ".1f"),
            _figure(each.queue_95_vehicles, ".1f"),
        )
        for each in found.lane_groups
    ]
    return FigureTable(headings, rows)


_SUMMARY_HEADINGS = ["Volume is", "Flow (veh/h)", "Highest v/c", "Delay (s)", "LOS"]


def _summary(summary: Summary) -> tuple[Cell, ...]:
    return (
        _source(summary.is_assumed),
        _figure(summary.flow_vph, ",.0f"),
        _figure(summary.highest_v_c, ".2f"),
        _figure(summary.delay_s, ",.1f"),
        summary.level,
    )


def _approaches(scenario: Scenario, found: NetworkFigures) -> FigureTable:
    labels, summaries = junction_labels(scenario.network), figures.by_approach(found.lane_groups)
    rows = [(labels[n], approach, *_summary(each)) for (n, approach), each in summaries.items()]
    return FigureTable(["Junction", "Approach", *_SUMMARY_HEADINGS], rows)


def _junctions(scenario: Scenario, found: NetworkFigures) -> FigureTable:
    labels, summaries = junction_labels(scenario.network), figures.by_junction(found.lane_groups)
    methods = {each.junction: str(each.method) for each in found.lane_groups}
    rows = [(labels[n], methods[n], *_summary(each)) for n, each in summaries.items()]
    return FigureTable(["Junction", "Control", *_SUMMARY_HEADINGS], rows)


def _crosswalks(scenario: Scenario, found: NetworkFigures) -> FigureTable:
    labels = junction_labels(scenario.network)
    rows: list[tuple[Cell, ...]] = [
        (
            labels[each.junction],
            each.approach,
            _figure(each.pedestrians_per_hour, ",.0f"),
            _figure(each.delay_s, ".1f"),
        )
        for each in found.pedestrians
    ]
    return FigureTable(["Junction", "Beside the approach", "People an hour", "Delay (s)"], rows)


TABLES: dict[str, Callable[[Scenario, NetworkFigures], FigureTable]] = {
    "lane-group": _lane_groups,
    "approach": _approaches,
    "junction": _junctions,
    "crosswalk": _crosswalks,
}


def capacity_notes(scenario: Scenario, found: NetworkFigures) -> Iterator[str]:
    if not fitted_demand(scenario):
        yield "With no counts, the volumes are those that the queue model gives the trips."
    if scenario.settings.incident.street:
        yield "These figures are with all lanes open. Only a simulation shows the incident."
    labels = junction_labels(scenario.network)
    for reason, junctions in found.not_covered.items():
        names = abridged([labels[each] for each in junctions], 5)
        yield f"The HCM has no method for junctions {reason}: {names}."
