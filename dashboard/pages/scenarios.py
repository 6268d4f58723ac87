"""`/`: three ways to start, and a card for each scenario."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, callback, html, no_update
from dash.development.base_component import Component

from dashboard.components.cards import card, graph, link_button, page_heading
from dashboard.components.notices import problem
from dashboard.components.studies import STUDIES
from dashboard.figures.maps import candidate_map
from dashboard.serving import data
from dashboard.serving.cache import cache
from dashboard.serving.data import workspace
from dashboard.serving.links import Query, address
from engine.errors import TurnplanError
from engine.runs.settings import run_settings
from engine.scenario.library import is_deletable, path_by_name, scenario_paths
from engine.scenario.source import ScenarioSource, read_source
from engine.wording import counted


def layout(query: Query) -> Component:
    return dmc.Stack(
        [
            page_heading(
                "Which left turns should be banned or protected?",
                "Find the bans, arrows and signal timings that pay, and how sure that is.",
            ),
            dmc.SimpleGrid(_starts(), cols={"base": 1, "sm": 3}),
            html.Div(id="demo-problem"),
            dmc.Group(
                [
                    dmc.Title("Scenarios", order=2, size="h3"),
                    link_button("New grid", address("new-grid")),
                ],
                justify="space-between",
            ),
            dmc.SimpleGrid(list(map(_card, scenario_paths())), cols={"base": 1, "xs": 2, "md": 4}),
        ]
    )


def _starts() -> list[Component]:
    studies = [
        dmc.Anchor(title, href=address("launch", study=name), size="sm")
        for name, (title, _, _) in STUDIES.items()
    ]
    return [
        card(
            "See a demo",
            "A busy grid of streets. What does retiming save, and what do bans add? A first answer "
            "comes in seconds, and a tested one in about two minutes.",
            dmc.Group(dmc.Button(f"Run the {data.DEMO} demo", id="demo"), mt="auto"),
        ),
        card(
            "My own files",
            "A Synchro model (UTDF), turning counts, a SUMO model, OpenStreetMap or GMNS. With no "
            "files at hand, try a made-up town there.",
            dmc.Group(link_button("Import your own city", address("import"), True), mt="auto"),
        ),
        card(
            "The papers' studies",
            "Each opens the launch form, filled in.",
            dmc.Stack(studies, gap=4),
        ),
    ]


@cache.memoize(timeout=0, args_to_ignore=["source"])
def _summary(scenario_hash: str, source: ScenarioSource) -> tuple[str, dict[str, Any]]:
    """Kept on disk, since a city takes seconds to read."""
    scenario = workspace().scenario(source)
    candidates, noun = (
        scenario.candidates(),
        ("synthetic " if scenario.has_synthetic_demand else "") + "trip",
    )
    trips = counted(round(scenario.demand.mean_trip_count), noun)
    facts = f"{counted(len(candidates), 'candidate')}, {trips}"
    return facts, candidate_map(scenario.network, candidates, is_thumbnail=True).to_dict()


def _card(name: str) -> Component:
    try:
        source = read_source(path_by_name(name))
        facts, thumbnail = _summary(source.hash, source)
    except TurnplanError as error:
        way_out = (
            [link_button("Delete it", address("scenarios", name))] if is_deletable(name) else []
        )
        return card(name, "", problem(str(error), "This scenario cannot be read"), *way_out)
    buttons = [
        link_button("Launch", address("launch", scenario=name)),
        link_button("Details", address("scenarios", name)),
    ]
    return card(
        name,
        facts,
        graph(thumbnail, 190, is_static=True),
        dmc.Text(source.settings.about.description or "No description.", size="sm", flex=1),
        dmc.Group(buttons, gap="xs"),
    )


@callback(
    Output("url", "href", allow_duplicate=True),
    Output("demo-problem", "children"),
    Input("demo", "n_clicks"),
    running=[(Output("demo", "loading"), True, False)],
    prevent_initial_call=True,
)
def run_demo(clicks: int | None) -> tuple[Any, Component | None]:
    if not clicks:
        return no_update, None
    try:
        demo = workspace().scenario_named(data.DEMO)
        return address("runs", workspace().jobs.launch(demo, run_settings({"retime": True}))), None
    except TurnplanError as error:
        return no_update, problem(str(error), "The demo was not launched")
