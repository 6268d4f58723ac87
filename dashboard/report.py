"""A run's memo as one HTML file, which opens offline and prints."""

from pathlib import Path

from jinja2 import Environment
from plotly.offline import get_plotlyjs

from dashboard import site
from dashboard.components.run_state import finding_labels, launch_time, method_summary
from dashboard.content import Marked, Number, cell_text
from dashboard.figures.theme import GRAPH_CONFIG
from dashboard.links import Query
from dashboard.memo import Memo
from dashboard.panels.answer import key_figures
from dashboard.rates import Rates
from dashboard.run_view import RunView
from engine.runs.records import Run

_MAX_ROWS = 25


def memo_of(run: Run, query: Query | None = None) -> Memo:
    """Of the address, only the case and the rates count."""
    kept = ("case", *Rates._fields)
    return Memo(RunView(run, {key: text for key, text in (query or {}).items() if key in kept}))


def render_report(run: Run, query: Query | None = None) -> str:
    return render_memo(memo_of(run, query))


def render_memo(memo: Memo) -> str:
    run, environment = memo.view.whole, Environment(autoescape=True)
    environment.filters["cell_text"] = cell_text
    environment.tests["figure"] = lambda cell: isinstance(cell, Number | int)
    environment.tests["marked"] = lambda cell: isinstance(cell, Marked)
    source = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    return environment.from_string(source).render(
        run=run,
        memo=memo,
        subtitle=f"{run.scenario_name}. {method_summary(run)}. {launch_time(run)}.",
        findings=[text for text, _ in finding_labels(run.result)] if run.result else [],
        key_figures=key_figures(memo.view),
        max_rows=_MAX_ROWS,
        config=GRAPH_CONFIG | {"responsive": True},
        scripts=[get_plotlyjs(), (site.assets_folder() / "map_scale.js").read_text("utf-8")],
    )
