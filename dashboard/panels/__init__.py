"""The tabs of a run's page, each a list of panels. The report shows them all."""

from dataclasses import replace
from typing import NamedTuple

from dashboard.panels import (
    answer,
    capacity,
    lanes,
    record,
    search,
    seeds,
    signals,
    tradeoffs,
    traffic,
)
from dashboard.panels.panel import Panel
from engine.runs.records import Run


class Tab(NamedTuple):
    title: str
    panels: dict[str, Panel]

    def panels_of(self, run: Run) -> dict[str, Panel]:
        return {name: panel for name, panel in self.panels.items() if panel.applies(run)}


TABS = {
    "answer": Tab("Answer", answer.PANELS),
    "search": Tab("Search", search.PANELS),
    "traffic": Tab("Traffic", traffic.FLOW_PANELS),
    "capacity": Tab("Capacity", capacity.PANELS),
    "signals": Tab("Signals", signals.PANELS),
    "why": Tab("Why and for whom", traffic.WHY_PANELS),
    "seeds": Tab("Seeds", seeds.PANELS),
    "trade-offs": Tab("Trade-offs", tradeoffs.PANELS),
    "plans": Tab("All plans", {"selected": search.PANELS["selected"]}),
    "record": Tab("Record", record.PANELS),
}
_TESTED = replace(
    answer.PANELS["comparison"], title="Against the present network", needs_plans=False
)
LANE_TABS = {
    "answer": Tab("Answer", lanes.ANSWER_PANELS | {"tested": _TESTED}),
    "junctions": Tab("Junctions", lanes.JUNCTION_PANELS),
    "record": TABS["record"],
}
PANELS = {
    name: panel
    for tab in (*TABS.values(), *LANE_TABS.values())
    for name, panel in tab.panels.items()
}


def tabs_of(run: Run) -> dict[str, Tab]:
    return LANE_TABS if run.settings.is_for_lanes else TABS
