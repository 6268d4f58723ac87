"""A memo as one HTML file, which opens offline and prints."""

from pathlib import Path

from jinja2 import Environment
from plotly.offline import get_plotlyjs

from dashboard.figures.theme import GRAPH_CONFIG
from dashboard.figures.units import US
from dashboard.memo.blocks import Heading
from dashboard.memo.sections import Memo
from dashboard.panels.content import Marked, Number, cell_text
from dashboard.serving import site


def render_html(memo: Memo) -> str:
    environment = Environment(autoescape=True, trim_blocks=True)
    environment.filters["cell_text"] = cell_text
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.tests["figure"] = lambda cell: isinstance(cell, Number | int)
    environment.tests["marked"] = lambda cell: isinstance(cell, Marked)
    sections: list[list[object]] = [[]]
    for block in memo.blocks:
        if isinstance(block, Heading):
            sections.append([])
        sections[-1].append(block)
    source = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    return environment.from_string(source).render(
        memo=memo,
        sections=sections,
        paper="letter" if memo.view.units == US else "A4",
        config=GRAPH_CONFIG | {"responsive": True},
        scripts=[get_plotlyjs(), (site.assets_folder() / "map_scale.js").read_text("utf-8")],
    )
