"""A run's panels as a memo: what to do and how sure that is, and then the evidence."""

import re
from dataclasses import replace
from typing import NamedTuple

from dashboard.content import Content, Table
from dashboard.panels import PANELS, TABS, impacts, lanes, timing, treatments
from dashboard.panels.panel import Panel
from dashboard.run_view import RunView
from engine.wording import counted

_TIMINGS = "Signal timings"
# The appendix has the other panels, under the titles of their tabs.
_BODY = {
    "The plan": [
        *treatments.ANSWER_PANELS,
        "by-case",
        "bans",
        *lanes.ANSWER_PANELS,
        "turns",
        "count-first",
    ],
    "Benefit and cost": list(treatments.MONEY_PANELS),
    _TIMINGS: ["all-signals", "all-stages"],
    "How sure it is": ["comparison", "tested", "worth", "robustness"],
    "Impacts": list(impacts.PANELS),
    "The fit to the counts": ["fit", "fit-map", "fit-table"],
}
_TO_BUILD_FROM = ("left-turns", "turns", "all-signals", "all-stages")


class Part(NamedTuple):
    panel: Panel
    content: Content
    is_whole: bool  # else a long table may be cut short on paper
    has_own_page: bool = False


class Memo:
    def __init__(self, view: RunView) -> None:
        self.view = view
        by_tab = {tab.title: tab.panels_of(view.run) for tab in TABS.values()}
        self._left = {n for own in by_tab.values() for n, p in own.items() if p.is_in_report}
        self.drawbacks = impacts.drawbacks(view)
        self.body = self._sections(_BODY)
        self._add_timing_sheets()
        self.appendix = self._sections({title: list(own) for title, own in by_tab.items()})

    @property
    def assumptions(self) -> list[str]:
        scenario, result = self.view.scenario, self.view.run.result
        minutes = (scenario.demand.end_s - scenario.demand.begin_s) / 60
        trips = counted(round(scenario.demand.mean_trip_count), "trip")
        found = [f"The study covers only {minutes:,.0f} minutes, with {trips}."]
        if result and result.cases:
            found = [
                f"The advice and the table of alternatives cover {len(result.cases)} cases. "
                f"All else in this memo is of {self.view.run.case}: {minutes:,.0f} minutes, with "
                f"{trips}. Each other case has a memo of its own."
            ]
        if result and result.confirmed:
            found += [
                "The figures are simulated in SUMO. A seed is one simulated day, and the test "
                "seeds had no part in choosing the plan.",
                "An interval covers the variation between those days. It does not cover errors in "
                "the network, the volumes or the drivers' behaviour.",
                "Travel time is that of all trips together, with the wait to enter the network.",
            ]
        if result and result.treatments:  # its own assumptions stand with its benefit and cost
            found.append("No trip is given up or moved to another time.")
        else:
            found.append(
                "Every driver obeys a ban, and no trip is given up or moved to another time."
            )
        return [*found, *scenario.notes, *scenario.account.sentences()]

    def tables(self) -> list[tuple[Part, Table]]:
        parts = (part for own in (*self.body.values(), *self.appendix.values()) for part in own)
        return [(part, part.content.table) for part in parts if part.content.table]

    def _add_timing_sheets(self) -> None:
        """A page for each controller that changes. They take the place of its list of stages."""
        sheets = [
            Part(panel, panel.content(self.view), is_whole=True, has_own_page=True)
            for panel in timing.sheets_of_changes(self.view)
        ]
        if sheets:
            parts = self.body.get(_TIMINGS, [])
            if len(sheets) >= timing.changed_signal_count(self.view):
                parts = [part for part in parts if part.panel is not PANELS["all-stages"]]
            self.body[_TIMINGS] = parts + sheets

    def _sections(self, names: dict[str, list[str]]) -> dict[str, list[Part]]:
        """Each panel is in the first section that names it."""
        sections = {}
        for title, own in names.items():
            if shown := [name for name in own if name in self._left]:
                sections[title] = [self._part(name) for name in shown]
                self._left.difference_update(shown)
        return sections

    def _part(self, name: str) -> Part:
        content = PANELS[name].content(self.view)
        caption = re.sub(r" Click [^.]*\.$", "", content.caption)
        return Part(PANELS[name], replace(content, caption=caption), name in _TO_BUILD_FROM)
