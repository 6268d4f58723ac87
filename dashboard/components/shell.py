"""The frame around every page."""

from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Input, Output, clientside_callback, html
from dash.development.base_component import Component

from dashboard.components.cards import aria
from dashboard.serving.access import is_member, is_signed_in
from dashboard.serving.links import address

_THEME: Any = {"primaryColor": "blue", "primaryShade": 8, "defaultRadius": "md"}
_SECTIONS = {
    "Scenarios": "",
    "Launch": "launch",
    "Runs": "runs",
    "Compare": "compare",
    "What if": "what-if",
}


def shell(content: list[Component]) -> Component:
    sections = _SECTIONS if is_member() else {"Sign in": "sign-in"}
    sections = sections | ({"Sign out": "sign-in"} if is_signed_in() else {})
    brand = dmc.Anchor("Turnplan", href=address(), className="brand", underline="never")
    links = [
        dmc.Anchor(name, href=address(page), className="section") for name, page in sections.items()
    ]
    copy = dmc.Button("Copy link", id="copy-link", variant="default", size="xs", w=92)
    scheme = dmc.ColorSchemeToggle(
        lightIcon="☀",
        darkIcon="☾",
        variant="default",
        size="30px",
        **aria(label="Switch between light and dark"),
    )
    bar = dmc.Group(
        [brand, html.Nav(dmc.Group(links)), dmc.Group([copy, scheme], gap="xs")], py="xs"
    )
    header = html.Header(dmc.Container(bar, size="xl"), className="masthead")
    main = html.Main(dmc.Container(content, size="xl", pt="sm", pb="lg"))
    return dmc.MantineProvider([header, main], theme=_THEME, defaultColorScheme="auto")


clientside_callback(
    ClientsideFunction("turnplan", "copyLink"),
    Output("copy-link", "children"),
    Input("copy-link", "n_clicks"),
    prevent_initial_call=True,
)
