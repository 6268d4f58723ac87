"""The table of left turns on a scenario's page, with its map."""

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, html
from dash.development.base_component import Component

from dashboard.components.address_state import graph_id
from dashboard.components.cards import below_figure, card, graph
from dashboard.components.notices import problem
from dashboard.components.tables import small_table
from dashboard.figures.left_turns import MappedTurn, left_turn_map
from dashboard.panels.content import Content, Marked, Table, number
from dashboard.panels.junction_links import JunctionLinks
from dashboard.serving.data import workspace
from engine.errors import TurnplanError
from engine.left_turns.table import LeftTurnRow, as_table, left_turn_rows
from engine.network.places import junction_labels
from engine.scenario.scenario import Scenario
from engine.workspace import expected_crashes, is_model_in_feet

_MAP_HEIGHT_PX = 480


def left_turn_section(scenario: Scenario) -> list[Component]:
    """Its content follows the page, since it needs the traffic of every period."""
    if not (
        scenario.can_be_simulated and scenario.demand.mean_trip_count and scenario.network.signals
    ):
        return []
    return [
        dmc.Title(f"{scenario.turn_noun.capitalize()}s", order=2, size="h4"),
        html.Div(dmc.Text("Loading…", c="dimmed"), id="left-turns"),
    ]


@callback(
    Output("left-turns", "children"),
    Input("scenario-name", "data"),
    State("scenario-case", "data"),
)
def show_left_turns(name: str, case: str) -> Component:
    whole = workspace().scenario_named(name)
    try:
        expected = expected_crashes(whole, including=case)
        rows = left_turn_rows(expected)
    except TurnplanError as error:
        return problem(str(error))
    if not rows:
        return dmc.Text(f"It has no {whole.turn_noun} at a signal.")
    on_map = _map(whole, [row for row in rows if row.case == (case or rows[0].case)])
    caption = (
        "Those with the most at stake come first: the cost of the crashes that an arrow would end, "
        f"and of delay beyond level D. {expected.source_sentence}"
    )
    assert on_map.figure
    links = JunctionLinks(whole, {"scenario": name, "case": case})
    return dmc.Stack(
        [
            card(
                "Today's treatments",
                on_map.caption,
                graph(links.add_to_map(on_map.figure), _MAP_HEIGHT_PX, id=graph_id("left-turns")),
                *below_figure(on_map),
            ),
            card(
                "Traffic, crashes and the guidelines",
                caption,
                small_table(links.in_table(_table(whole, rows)), max_height_px=480),
            ),
        ]
    )


def _map(scenario: Scenario, rows: list[LeftTurnRow]) -> Content:
    labels = junction_labels(scenario.network)
    turns = [
        MappedTurn(
            row.turn.movement,
            row.turn.treatment,
            [
                f"{labels[row.turn.junction]}, {row.turn.approach}",
                f"{row.turn.volume_vph:,.0f} turns an hour across {row.turn.opposing_vph:,.0f}",
                f"{row.crashes_per_year:.2f} crashes expected a year",
                f"The guidelines call for {row.guideline}",
            ],
            size=row.crashes_per_year,
            is_ringed=row.has_less_than_guideline,
        )
        for row in rows
        if row.turn.movement in scenario.network.movements
    ]
    junctions = [row.turn.junction for row in rows]
    figure = left_turn_map(scenario.network, turns, junctions, "The guidelines call for more")
    return Content("A larger mark has more expected crashes.", figure)


def _table(scenario: Scenario, rows: list[LeftTurnRow]) -> Table:
    table = as_table(scenario, rows, scenario.built(is_model_in_feet))
    guideline = table.headings.index("Guideline")
    shown = []
    for row, cells in zip(rows, table.rows, strict=True):
        line: list[object] = [cell if isinstance(cell, str) else number(*cell) for cell in cells]
        if row.has_less_than_guideline:
            line[guideline] = Marked(f"{row.guideline} (more)", "short")
        shown.append(line)
    return Table("left-turns", table.headings, shown)
