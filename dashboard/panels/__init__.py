"""The tabs of a run's page, each a list of panels. The report shows them all."""

from typing import NamedTuple

from dashboard.panels import answer, capacity, record, search, seeds, signals, tradeoffs, traffic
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
PANELS = {name: panel for tab in TABS.values() for name, panel in tab.panels.items()}
