"""Shows at which junction each site of the crash list was placed, and lets the user move it."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, html, no_update
from dash.development.base_component import Component

from dashboard.components.cards import card, side_by_side
from dashboard.components.forms import options
from dashboard.components.notices import problem
from dashboard.components.tables import small_table
from dashboard.panels.content import Table
from dashboard.serving.data import workspace
from dashboard.serving.links import address
from engine.errors import TurnplanError
from engine.network.places import junction_labels
from engine.scenario.scenario import Scenario
from engine.wording import natural_order
from engine.workspace import correct_crash_site, crash_records, crash_tally, places_for_crashes


def crash_section(scenario: Scenario) -> list[Component]:
    if not (tally := crash_tally(scenario)):
        return []
    records, labels = scenario.built(crash_records), junction_labels(scenario.network)
    kept = set(records.kept_sites)

    def is_elsewhere(site: str) -> bool:
        return site not in kept and bool(records.match_of(site).junction)

    sites = sorted(
        (site for site in records.sites if not is_elsewhere(site)),
        key=lambda site: (
            not (site in kept and records.match_of(site).doubt),
            site not in kept,
            -len(records.sites[site]),
        ),
    )
    rows = [
        (
            site,
            len(records.sites[site]),
            labels.get(match.junction, "Not used"),
            match.basis.value,
            match.doubt,
        )
        for site, match in zip(sites, map(records.match_of, sites), strict=True)
    ]
    table = Table("crash-sites", ["Site", "Crashes", "Junction", "Matched by", "Doubt"], rows)
    junctions = sorted(places_for_crashes(scenario.network), key=lambda n: natural_order(labels[n]))
    form = [
        dmc.Select(id="crash-site", label="Site", data=sites, searchable=True, limit=100),
        dmc.Select(
            id="crash-junction",
            label="Junction",
            placeholder="None: leave its crashes out",
            data=options({name: labels[name] for name in junctions}),
            searchable=True,
            clearable=True,
            limit=100,
        ),
        html.Div(id="crash-problem"),
        dmc.Button("Save the site", id="crash-save"),
    ]
    return [
        side_by_side(
            card(
                "The crashes that were given", tally.sentence, small_table(table, max_height_px=300)
            ),
            card(
                "Correct a crash site", "Doubtful sites come first, and unplaced ones last.", *form
            ),
        )
    ]


@callback(
    Output("crash-problem", "children"),
    Output("url", "href", allow_duplicate=True),
    Input("crash-save", "n_clicks"),
    State("crash-site", "value"),
    State("crash-junction", "value"),
    State("scenario-name", "data"),
    running=[(Output("crash-save", "loading"), True, False)],
    prevent_initial_call=True,
)
def save_site(clicks: int | None, site: str | None, junction: str | None, name: str) -> Any:
    if not clicks:
        return no_update
    if not site:
        return problem("Choose a site first."), no_update
    try:
        correct_crash_site(name, site, junction or "")
    except TurnplanError as error:
        return problem(str(error)), no_update
    return None, address("scenarios", name, saved=workspace().scenario_named(name).source.hash[:8])
