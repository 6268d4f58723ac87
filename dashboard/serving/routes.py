"""Chooses the page for an address.

Dash's own page registry needs an app at import time, which a background job does not have.
"""

import re
from collections.abc import Callable
from urllib.parse import unquote

from dash import ClientsideFunction, Input, Output, State, callback, clientside_callback, dcc, html
from dash.development.base_component import Component

from dashboard.components.notices import dead_end
from dashboard.pages import (
    compare,
    import_files,
    junction,
    launch,
    new_grid,
    run,
    runs,
    scenario,
    scenarios,
    sign_in,
    sweep,
    what_if,
)
from dashboard.serving.access import for_visitors, is_member
from dashboard.serving.links import parse_query
from dashboard.serving.site import path_prefix
from engine.errors import TurnplanError

# A page's layout takes the query and then the groups of its pattern.
_PAGES: dict[str, Callable[..., Component]] = {
    "": scenarios.layout,
    "/scenarios": scenarios.layout,
    "/scenarios/([^/]+)": scenario.layout,
    "/new-grid": new_grid.layout,
    "/import": import_files.layout,
    "/compare": compare.layout,
    "/what-if": what_if.layout,
    "/junctions/([^/]+)": junction.layout,
    "/sweeps/([^/]+)": sweep.layout,
    "/launch": launch.layout,
    "/runs": runs.layout,
    "/runs/([^/]+)": run.layout,
    "/sign-in": sign_in.layout,
}
_FOR_VISITORS = (run.layout, sweep.layout, junction.layout)


def outlet() -> list[Component]:
    return [
        dcc.Location("url", refresh="callback-nav"),
        dcc.Store("page-subject"),
        html.Div(id="page"),
    ]


clientside_callback(
    ClientsideFunction("turnplan", "pageSubject"),
    Output("page-subject", "data"),
    Input("url", "pathname"),
    Input("url", "search"),
    State("page-subject", "data"),
)


@callback(Output("page", "children"), Input("page-subject", "data"), State("url", "search"))
@for_visitors
def show_page(subject: str, search: str | None) -> Component:
    path, query = subject.partition("?")[0], parse_query(search)
    for pattern, layout in _PAGES.items():
        if match := re.fullmatch(pattern, path.removeprefix(path_prefix()).rstrip("/")):
            if not (is_member() or layout in _FOR_VISITORS):
                return sign_in.layout(query)
            try:
                return layout(query, *map(unquote, match.groups()))
            except TurnplanError as error:
                return dead_end("This page cannot be shown", str(error))
    return dead_end("There is no such page", "Check that the link was copied whole.")
