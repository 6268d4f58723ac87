"""A run as one HTML file that opens offline."""

import re
from dataclasses import replace
from pathlib import Path

from jinja2 import Environment
from plotly.offline import get_plotlyjs

from dashboard.components.run_state import launch_time, method_summary
from dashboard.content import Content, cell_text
from dashboard.figures.theme import GRAPH_CONFIG
from dashboard.panels import TABS
from dashboard.panels.answer import key_figures
from dashboard.run_view import RunView
from engine.runs.records import Run

_ONLY_FOR_CLICKING = ("selected", "junction-map", "why")


def render_report(run: Run) -> str:
    view, shown, sections = RunView(run), set(_ONLY_FOR_CLICKING), {}
    for tab in TABS.values():
        panels = {name: panel for name, panel in tab.panels_of(run).items() if name not in shown}
        shown |= panels.keys()
        if panels:
            sections[tab.title] = [
                (panel, _for_reading(panel.content(view))) for panel in panels.values()
            ]
    environment = Environment(autoescape=True)
    environment.filters["cell_text"] = cell_text
    template = environment.from_string(
        Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    )
    return template.render(
        run=run,
        subtitle=f"{run.scenario_name}. {method_summary(run)}. {launch_time(run)}.",
        caveats=view.scenario.caveats,
        key_figures=key_figures(view),
        sections=sections,
        config=GRAPH_CONFIG | {"responsive": True},
        plotly_js=get_plotlyjs(),
    )


def _for_reading(content: Content) -> Content:
    return replace(content, caption=re.sub(r" Click [^.]*\.$", "", content.caption))
