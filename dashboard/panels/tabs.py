"""The tabs of a run's page, in their groups. Each is a list of panels."""

from dataclasses import replace
from typing import NamedTuple

from dashboard.panels import (
    assumptions,
    bans,
    capacity,
    cases,
    certainty,
    counts,
    impacts,
    lanes,
    record,
    search,
    seeds,
    service,
    signals,
    timing,
    tradeoffs,
    traffic,
    treatments,
    watch,
)
from dashboard.panels.panel import Panel, only_for
from dashboard.serving.data import workspace
from engine.runs.records import Run

ANSWER, ENGINEERING, EVIDENCE, RESEARCH = "Answer", "Engineering", "Evidence", "Research"


class Tab(NamedTuple):
    title: str
    group: str
    panels: dict[str, Panel]
    waits_for_result: bool = False  # then it is there from the start, though still empty
    needs_a_search: bool = False

    def panels_of(self, run: Run) -> dict[str, Panel]:
        if self.needs_a_search and run.settings.given:
            return {}
        return {name: p for name, p in self.panels.items() if p.is_for(run) and p.applies(run)}

    def is_for(self, run: Run) -> bool:
        is_coming = self.waits_for_result and any(p.is_for(run) for p in self.panels.values())
        return is_coming or bool(self.panels_of(run))


def is_for_research(run: Run) -> bool:
    """Whether it is a search on a network of the papers' kinds: a grid, or a table of links."""
    kind = workspace().scenario_of(run).settings.network.kind
    return kind != "sumo" and not run.settings.given


def _if_for_research(panel: Panel) -> Panel:
    return replace(panel, applies=lambda run: is_for_research(run) and panel.applies(run))


# The papers' three figures.
CORE_PANELS = {
    "curve": search.PANELS["curve"],
    "heat-map": search.PANELS["heat-map"],
    "comparison": certainty.PANELS["comparison"],
}
TABS = {
    # The first panel that a run has is the map beside its answer.
    "answer": Tab(
        "Answer",
        ANSWER,
        {"bans": bans.PANELS["bans"]}
        | only_for("lanes", lanes.ANSWER_PANELS)
        | {name: _if_for_research(panel) for name, panel in CORE_PANELS.items()}
        | {"assumptions": assumptions.PANEL}
        | treatments.ANSWER_PANELS
        | cases.PANELS
        | bans.PANELS,
    ),
    "impacts": Tab("Impacts", ENGINEERING, impacts.PANELS | service.PANELS),
    "timing": Tab("Timing", ENGINEERING, only_for("timings", timing.PANELS)),
    "money": Tab("Benefit and cost", ENGINEERING, treatments.MONEY_PANELS, waits_for_result=True),
    "watch": Tab("Watch it", ENGINEERING, {"watch": watch.PANEL}),
    "junctions": Tab(
        "Junctions", ENGINEERING, only_for("lanes", lanes.JUNCTION_PANELS), waits_for_result=True
    ),
    "capacity": Tab("Capacity", ENGINEERING, capacity.PANELS),
    "signals": Tab("Signals", ENGINEERING, only_for("bans", signals.PANELS)),
    "sure": Tab("How sure it is", EVIDENCE, certainty.PANELS),
    "counts": Tab("Counts", EVIDENCE, counts.PANELS),
    "record": Tab("Record", EVIDENCE, record.PANELS),
    "search": Tab("Search", RESEARCH, CORE_PANELS | search.PANELS, needs_a_search=True),
    "seeds": Tab("Seeds", RESEARCH, seeds.PANELS, needs_a_search=True),
    "trade-offs": Tab(
        "Trade-offs", RESEARCH, only_for("bans", tradeoffs.PANELS), needs_a_search=True
    ),
    "traffic": Tab("Traffic", RESEARCH, traffic.FLOW_PANELS),
    "why": Tab(
        "Why and for whom", RESEARCH, only_for("bans", traffic.WHY_PANELS) | traffic.TRIP_PANELS
    ),
    "plans": Tab(
        "All plans", RESEARCH, {"selected": search.PANELS["selected"]}, needs_a_search=True
    ),
}
PANELS = {name: panel for tab in TABS.values() for name, panel in tab.panels.items()}
