"""Tables."""

from collections.abc import Iterable, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash.development.base_component import Component


def small_table(head: Sequence[str], rows: Iterable[Sequence[Any]]) -> Component:
    """For a few rows. It scrolls sideways on a narrow screen."""
    parts = [
        dmc.TableThead(dmc.TableTr([dmc.TableTh(name) for name in head])),
        dmc.TableTbody([dmc.TableTr([dmc.TableTd(cell) for cell in row]) for row in rows]),
    ]
    return dmc.Box(dmc.Table(parts, tabularNums=True), className="scrolls")
