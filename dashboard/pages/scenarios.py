"""`/`: a card for each scenario."""

from urllib.parse import quote, urlencode

import dash_mantine_components as dmc
from dash.development.base_component import Component

from dashboard import data
from dashboard.components.cards import card, graph, link_button, page_heading
from dashboard.components.notices import problem
from dashboard.figures.maps import candidate_map
from engine.errors import TurnplanError
from engine.scenario.library import scenario_paths
from engine.wording import counted


def layout(query: dict[str, str]) -> Component:
    cards = [_card(name) for name in scenario_paths()]
    return dmc.Stack(
        [
            page_heading("Scenarios", "Pick a network to find where turn bans save time in it."),
            dmc.SimpleGrid(cards, cols={"base": 1, "xs": 2, "md": 4}),
            dmc.Text(
                ["Add your own SUMO scenario: ", dmc.Code("turnplan import FILE --name NAME")],
                c="dimmed",
                size="sm",
            ),
        ]
    )


def _card(name: str) -> Component:
    try:
        scenario = data.scenario_named(name)
    except TurnplanError as error:
        return card(name, "", problem(str(error), "This scenario cannot be read"))
    candidates = scenario.candidates()
    trips = counted(round(scenario.demand.mean_trip_count), "trip")
    buttons = [
        link_button("Launch", f"/launch?{urlencode({'scenario': name})}", size="xs"),
        link_button("Details", f"/scenarios/{quote(name)}", size="xs", variant="default"),
    ]
    return card(
        name,
        f"{counted(len(candidates), 'candidate')}, {trips}",
        graph(candidate_map(scenario.network, candidates, is_thumbnail=True), 190, is_static=True),
        dmc.Text(scenario.settings.about.description, size="sm", flex=1),
        dmc.Group(buttons, gap="xs"),
        className="scenario-card",
    )
