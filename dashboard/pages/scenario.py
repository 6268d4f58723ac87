"""`/scenarios/NAME`: one scenario's network, demand, signals and candidates."""

import dash_mantine_components as dmc
import pandas as pd
from dash import Input, Output, State, callback, dcc, html
from dash.development.base_component import Component

from dashboard import data
from dashboard.components.address_state import bound, control_id
from dashboard.components.cards import (
    aria,
    card,
    content_card,
    graph,
    key_figure_row,
    link_button,
    page_heading,
    side_by_side,
)
from dashboard.components.notices import warning
from dashboard.components.tables import small_table
from dashboard.content import Content, Table
from dashboard.figures.flows import origin_map
from dashboard.figures.maps import candidate_map
from dashboard.figures.supply import departures_over_time, timing_bars
from dashboard.links import Query, address
from engine.network.elements import CAR, Network, Turn
from engine.scenario.candidates import approach_name
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario


def layout(query: Query, name: str) -> Component:
    scenario = data.scenario_named(name)
    network, candidates = scenario.network, scenario.candidates()
    actions = [
        link_button("Launch a run", address("launch", scenario=name), is_main=True),
        link_button("What if", address("what-if", scenario=name)),
    ]
    if scenario.settings.network.kind == "grid" and scenario.settings.demand.kind == "uniform":
        actions.append(link_button("Clone", address("new-grid", scenario=name)))
    caption = f"Dots mark the junctions where {network.banned_turn_name} turns can be banned."
    cards = [
        content_card("Network", Content(caption, candidate_map(network, candidates)), 440),
        card("Candidates", "", small_table(_candidates(scenario), most_height_px=440)),
        *_demand(scenario),
    ]
    if network.signals:
        choice = dmc.Select(
            data=list(network.signals),
            searchable=True,
            allowDeselect=False,
            **aria(label="Signal"),
            **bound(query, "signal", next(iter(network.signals))),
        )
        cards.append(
            card("Signals", "When each movement may go.", choice, html.Div(id="scenario-signal"))
        )
    heading = page_heading(name, scenario.settings.about.description, *actions)
    return dmc.Stack(
        [
            heading,
            *map(warning, scenario.notes),
            key_figure_row(_facts(scenario)),
            side_by_side(*cards),
            dcc.Store("scenario-name", data=name),
        ]
    )


def _facts(scenario: Scenario) -> dict[str, tuple[str, str]]:
    network, demand = scenario.network, scenario.demand
    trips = "about " * demand.varies_with_seed + f"{demand.mean_trip_count:,.0f}"
    return {
        "Links": (f"{len(network.links):,}", f"Traffic drives on the {network.driving_side}"),
        "Signals": (f"{len(network.signals):,}", ""),
        "Trips": (trips, f"in {(demand.end_s - demand.begin_s) / 60:,.0f} minutes"),
        "Candidates": (f"{len(scenario.candidates()):,}", "junctions"),
    }


def _candidates(scenario: Scenario) -> Table:
    rows = [
        (
            each.id,
            len(each.movements),
            "" if scenario.is_feasible(Plan.banning([each])) else "A ban cuts off trips",
        )
        for each in scenario.candidates()
    ]
    return Table(
        "candidates",
        ["Junction", f"{scenario.network.banned_turn_name.title()} turns", "Note"],
        rows,
    )


def _demand(scenario: Scenario) -> list[Component]:
    demand, links = scenario.demand, scenario.network.links
    trips = demand.trips(1)
    starts = pd.Series(
        [next(filter(links.__contains__, trip.itinerary.origin.entry_links)) for trip in trips]
    )
    over_time = departures_over_time(
        [trip.depart_s for trip in trips], demand.begin_s, demand.end_s
    )
    return [
        content_card(
            "Where trips start",
            Content("On seed 1.", origin_map(scenario.network, starts.value_counts())),
        ),
        content_card("When they start", Content("On seed 1.", over_time)),
    ]


@callback(
    Output("scenario-signal", "children"),
    Input(control_id("signal"), "value"),
    State("scenario-name", "data"),
)
def show_signal(signal: str, name: str) -> Component:
    network = data.scenario_named(name).network
    if signal not in network.signals:
        return warning(
            f"The link names a signal {signal!r} that this scenario lacks. Choose one above."
        )
    indices = _signal_indices(network, signal)
    return graph(timing_bars(network.signals[signal], indices), 110 + 22 * len(indices))


def _signal_indices(network: Network, signal: str) -> dict[str, int]:
    """By a name such as "NB left"."""
    turns = {Turn.LEFT: network.banned_turn_name, Turn.RIGHT: network.driving_side}
    indices: dict[str, int] = {}
    for movement in network.movements.values():
        own = [each for each in movement.connections if each.signal == signal]
        if own and movement.admits(CAR):
            approach = approach_name(network.links[movement.id.from_link].final_bearing_deg)
            name = f"{approach} {turns.get(movement.turn, movement.turn)}"
            indices[f"{name} ({movement.id.from_link})" if name in indices else name] = own[
                0
            ].signal_index
    return dict(sorted(indices.items()))
