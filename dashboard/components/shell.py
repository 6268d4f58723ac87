"""The frame around every page."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

_THEME: Any = {"primaryColor": "blue", "primaryShade": 8, "defaultRadius": "md"}
_SECTIONS = {"Scenarios": "/", "Launch": "/launch", "Runs": "/runs"}


def shell(content: list[Component]) -> Component:
    brand = dmc.Anchor("Turnplan", href="/", className="brand", underline="never")
    links = [dmc.Anchor(name, href=path, className="section") for name, path in _SECTIONS.items()]
    header = html.Header(
        dmc.Container(dmc.Group([brand, html.Nav(dmc.Group(links))], h=56), size="xl"),
        className="masthead",
    )
    main = html.Main(dmc.Container(content, size="xl", py="lg"))
    return dmc.MantineProvider([header, main], theme=_THEME, defaultColorScheme="auto")
