"""The tabs of a run's page, each a list of panels. The report shows them all."""

from typing import NamedTuple

from dashboard.panels import (
    answer,
    capacity,
    cases,
    counts,
    impacts,
    lanes,
    record,
    search,
    seeds,
    signals,
    timing,
    tradeoffs,
    traffic,
    treatments,
    watch,
)
from dashboard.panels.panel import Panel, only_for
from engine.runs.records import Run


class Tab(NamedTuple):
    title: str
    panels: dict[str, Panel]
    waits_for_result: bool = False  # then it is there from the start, though still empty

    def panels_of(self, run: Run) -> dict[str, Panel]:
        return {name: p for name, p in self.panels.items() if p.is_for(run) and p.applies(run)}

    def is_for(self, run: Run) -> bool:
        is_coming = self.waits_for_result and any(p.is_for(run) for p in self.panels.values())
        return is_coming or bool(self.panels_of(run))


TABS = {
    "answer": Tab(
        "Answer",
        treatments.ANSWER_PANELS
        | cases.PANELS
        | only_for("lanes", lanes.ANSWER_PANELS)
        | answer.PANELS,
    ),
    "money": Tab("Benefit and cost", treatments.MONEY_PANELS, waits_for_result=True),
    "impacts": Tab("Impacts", impacts.PANELS),
    "watch": Tab("Watch it", {"watch": watch.PANEL}),
    "timing": Tab("Timing", only_for("timings", timing.PANELS)),
    "junctions": Tab("Junctions", only_for("lanes", lanes.JUNCTION_PANELS), waits_for_result=True),
    "counts": Tab("Counts", counts.PANELS),
    "search": Tab("Search", search.PANELS),
    "traffic": Tab("Traffic", traffic.FLOW_PANELS),
    "capacity": Tab("Capacity", capacity.PANELS),
    "signals": Tab("Signals", only_for("bans", signals.PANELS)),
    "why": Tab("Why and for whom", only_for("bans", traffic.WHY_PANELS) | traffic.TRIP_PANELS),
    "seeds": Tab("Seeds", seeds.PANELS),
    "trade-offs": Tab("Trade-offs", only_for("bans", tradeoffs.PANELS)),
    "plans": Tab("All plans", {"selected": search.PANELS["selected"]}),
    "record": Tab("Record", record.PANELS),
}
PANELS = {name: panel for tab in TABS.values() for name, panel in tab.panels.items()}
