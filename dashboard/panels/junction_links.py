"""Makes every map and table lead to the pages of its junctions."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.streets import STREETS
from dashboard.panels.content import Content, Link, Named, Table
from dashboard.serving.links import address
from engine.network.approaches import Approaches
from engine.network.link_pieces import whole_junction
from engine.network.places import junction_labels, short_junction_names, signal_names, street_names
from engine.scenario.scenario import Scenario
from engine.wording import shortened

_PLACE_COLUMNS = ("Junction", "Signal", "Where", "Ban", "Place")


def junctions_with_a_page(scenario: Scenario) -> dict[str, str]:
    """Their short names, by id. Ask through `scenario.built`."""
    if not scenario.can_be_simulated:
        return {}
    network, short = scenario.network, short_junction_names(scenario.network)
    meeting = {whole_junction(network, name) for name in Approaches(network).junctions}
    meeting &= {movement.junction for movement in network.movements.values()}
    return {junction: name for junction, name in short.items() if junction in meeting}


def _junctions_by_text(scenario: Scenario) -> dict[str, str]:
    """Under each of the names that tables give them."""
    network, found = scenario.network, {}
    signals, labels, places = signal_names(network), junction_labels(network), street_names(network)
    for movement in network.movements.values():
        if (signal := movement.connections[0].signal) in signals:
            found[signals[signal]] = movement.junction
    for junction in scenario.built(junctions_with_a_page):
        found[labels[junction]] = junction
        found[f"{places.get(junction)} ({shortened(junction)})"] = junction
        found[f"junction {shortened(junction)}"] = junction
    return found


class JunctionLinks:
    """`subject` has the parameters that name the alternative and the case."""

    def __init__(self, scenario: Scenario, subject: Mapping[str, str]) -> None:
        self._scenario, self._subject = scenario, subject

    @cached_property
    def addresses(self) -> dict[str, str]:
        """By junction."""
        return {
            junction: address("junctions", name, **self._subject)
            for junction, name in self._scenario.built(junctions_with_a_page).items()
        }

    def added_to(self, content: Content) -> Content:
        if content.figure:
            self.add_to_map(content.figure)
        return replace(content, table=self.in_table(content.table)) if content.table else content

    def add_to_map(self, figure: go.Figure) -> go.Figure:
        """assets/turnplan.js opens the junction nearest to a point that has no use of its own."""
        meta = dict(figure.layout.meta or {})
        if figure.data and getattr(figure.data[0], "meta", "") == STREETS and "links" not in meta:
            places = self._scenario.network.junctions
            links = [
                [round(places[name].x_m), round(places[name].y_m), href]
                for name, href in self.addresses.items()
            ]
            figure.layout.meta = meta | {"links": links}
        return figure

    def in_table(self, table: Table) -> Table:
        columns = {n for n, heading in enumerate(table.head) if heading in _PLACE_COLUMNS}
        if not columns:
            return table
        rows = [
            [self._linked(cell) if n in columns else cell for n, cell in enumerate(row)]
            for row in table.rows
        ]
        return replace(table, rows=rows)

    def _linked(self, cell: Any) -> Any:
        """Also one such as "Main St & Oak Ave, northbound left"."""
        text = cell.text if isinstance(cell, Named) else cell
        if not isinstance(text, str):
            return cell
        by_text = self._scenario.built(_junctions_by_text)
        junction = by_text.get(text) or by_text.get(text.rpartition(", ")[0], "")
        return Link(text, self.addresses[junction]) if junction in self.addresses else cell
