"""`/scenarios/NAME`: one scenario's map and facts."""

from urllib.parse import urlencode

import dash_mantine_components as dmc
from dash.development.base_component import Component

from dashboard import data
from dashboard.components.cards import card, facts, graph, link_button, page_heading, side_by_side
from dashboard.components.notices import warning
from dashboard.figures.maps import candidate_map


def layout(query: dict[str, str], name: str) -> Component:
    scenario = data.scenario_named(name)
    network, demand, candidates = scenario.network, scenario.demand, scenario.candidates()
    launch = link_button("Launch a run", f"/launch?{urlencode({'scenario': name})}")
    summary = {
        "Links": f"{len(network.links):,}",
        "Signals": f"{len(network.signals):,}",
        "Traffic drives on the": network.driving_side,
        "Trips": "about " * demand.varies_with_seed + f"{demand.mean_trip_count:,.0f}",
        "Demand lasts": f"{(demand.end_s - demand.begin_s) / 60:,.0f} minutes",
        "Candidate junctions": f"{len(candidates):,}",
    }
    caption = f"Dots mark the junctions where {network.banned_turn_name} turns can be banned."
    return dmc.Stack(
        [
            page_heading(name, scenario.settings.about.description, launch),
            *map(warning, scenario.notes),
            side_by_side(
                card("Network", caption, graph(candidate_map(network, candidates), 520)),
                card("Facts", "", facts(summary)),
            ),
        ]
    )
