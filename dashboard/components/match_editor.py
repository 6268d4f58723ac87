"""Shows at which junction each count sheet was placed, and lets the user move it."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, ctx, html, no_update
from dash.development.base_component import Component

from dashboard.components.cards import card, graph, side_by_side
from dashboard.components.forms import columns, options
from dashboard.components.notices import problem
from dashboard.components.tables import small_table
from dashboard.figures.counts import match_map
from dashboard.panels.content import Table
from dashboard.serving.data import workspace
from dashboard.serving.links import Query, address
from engine.demand.matching import Basis, Match
from engine.demand.survey import PlacedSite, Survey
from engine.demand.unplaced import survey_of
from engine.errors import InputError, TurnplanError
from engine.network.approaches import Approaches
from engine.network.elements import Link
from engine.network.places import heading_name, junction_labels, short_junction_names, street_names
from engine.wording import shortened
from engine.workspace import correct_match

_NO_LINK = "-"  # no link's id is only that


def match_section(survey: Survey, query: Query) -> list[Component]:
    """Empty where all counts name their links."""
    sites = sorted(_sheets(survey), key=lambda each: not each.match.doubt)
    if not sites:
        return []
    places, short = street_names(survey.network), short_junction_names(survey.network)
    junctions = dict.fromkeys(
        [*sorted(Approaches(survey.network).junctions), *(e.match.junction for e in sites)]
    )
    names = {each.site.name: shortened(each.site.name, 70) for each in sites}
    form = [
        dmc.Select(
            id="match-site",
            label="Sheet",
            data=options(names),
            value=query["sheet"] if query.get("sheet") in names else sites[0].site.name,
            searchable=True,
            allowDeselect=False,
        ),
        dmc.Select(
            id="match-junction",
            label="Junction",
            placeholder="None: leave the sheet out",
            data=options(
                {
                    n: f"{places[n]} ({short[n]})" if n in places else short[n]
                    for n in junctions
                    if n
                }
            ),
            searchable=True,
            clearable=True,
            limit=100,
        ),
        html.Div(id="match-approaches"),
        html.Div(id="match-problem"),
        dmc.Button("Save and fit again", id="match-save"),
    ]
    rows = [
        (
            site.name,
            places.get(match.junction) or short.get(match.junction, "Not used"),
            match.basis.value,
            match.doubt,
        )
        for site, match, _ in sites
    ]
    table = Table("matches", ["Sheet", "Junction", "Matched by", "Doubt"], rows)
    caption = "Choose a sheet, and click its junction. Corrections are kept in matches.csv."
    return [
        side_by_side(
            card("Where the sheets were counted", caption, graph(height_px=520, id="match-map")),
            card(
                "Correct a match",
                "Doubtful sheets come first.",
                *form,
                small_table(table, max_height_px=220),
            ),
        )
    ]


def _sheets(survey: Survey) -> list[PlacedSite]:
    return [
        each for each in survey.sites if each.approaches and each.match.basis is not Basis.LINKS
    ]


def _survey(name: str, site: str) -> tuple[Survey, PlacedSite]:
    if survey := survey_of(workspace().scenario_named(name)):
        for each in (own for own in survey.sites if own.site.name == site):
            return survey, each
    raise InputError(f"{name} has no sheet {site!r}.")


@callback(
    Output("match-junction", "value"),
    Input("match-site", "value"),
    Input("match-map", "clickData"),
    State("scenario-name", "data"),
)
def choose_junction(site: str, click: dict[str, Any] | None, name: str) -> Any:
    if ctx.triggered_id == "match-map" and click:
        return click["points"][0].get("customdata", no_update)
    return _survey(name, site)[1].match.junction or None


@callback(
    Output("match-approaches", "children"),
    Input("match-junction", "value"),
    Input("match-site", "value"),
    State("scenario-name", "data"),
)
def list_approaches(junction: str | None, site: str, name: str) -> Any:
    survey, placed = _survey(name, site)
    if not junction or junction not in survey.network.junctions:
        return None
    own, offered = _choices(survey, placed, junction)
    places = junction_labels(survey.network)
    links = {n: _link_name(survey.network.links[n], places) for n in sorted(offered)}
    return columns(
        *(
            dmc.Select(
                id={"approach": approach},
                label=f"{approach} approach",
                data=options({_NO_LINK: "None"} | links),
                value=link or _NO_LINK,
                allowDeselect=False,
            )
            for approach, link in own.items()
        )
    )


def _choices(
    survey: Survey, placed: PlacedSite, junction: str
) -> tuple[Mapping[str, str], set[str]]:
    """The link of each approach at that junction, and all links that may be chosen there."""
    is_moved = junction != placed.match.junction
    own = survey.approaches_at(placed.site, junction) if is_moved else placed.approaches
    near = {link.id for at in survey.placer.around(junction) for link in survey.placer.entering[at]}
    return own, {*near, *own.values()} - {""}


def _link_name(link: Link, places: Mapping[str, str]) -> str:
    ends = f"from {places[link.from_junction]} to {places[link.to_junction]}"
    return f"{link.street} {heading_name(link.final_bearing_deg)}, {ends}".strip()


def _chosen_links(entries: list[dict[str, Any]]) -> dict[str, str]:
    chosen = {each["id"]["approach"]: each.get("value") for each in entries}
    return {
        approach: "" if link in (None, _NO_LINK) else str(link) for approach, link in chosen.items()
    }


@callback(
    Output("match-map", "figure"),
    Input({"approach": ALL}, "value"),
    Input("match-junction", "value"),
    State("match-site", "value"),
    State("scenario-name", "data"),
)
def draw_matches(_: list[str], junction: str | None, site: str, name: str) -> Any:
    survey = _survey(name, site)[0]
    links = {
        a: n for a, n in _chosen_links(ctx.inputs_list[0]).items() if n in survey.network.links
    }
    return match_map(survey.network, _sheets(survey), junction or "", links)


def chosen_match(
    survey: Survey, placed: PlacedSite, junction: str | None, links: dict[str, str]
) -> Match:
    """A quick click can save before the form has listed the new junction's approaches."""
    if not junction:
        return Match("", Basis.USER, "", {})
    if not set(links.values()) <= {"", *_choices(survey, placed, junction)[1]}:
        raise InputError("The approaches were still those of another junction. Save again.")
    is_usual = links == survey.approaches_at(placed.site, junction)
    return Match(junction, Basis.USER, "", {} if is_usual else links)


@callback(
    Output("match-problem", "children"),
    Output("url", "href", allow_duplicate=True),
    Input("match-save", "n_clicks"),
    State({"approach": ALL}, "value"),
    State("match-junction", "value"),
    State("match-site", "value"),
    State("scenario-name", "data"),
    running=[(Output("match-save", "loading"), True, False)],
    prevent_initial_call=True,
)
def save_match(clicks: int | None, _: list[str], junction: str | None, site: str, name: str) -> Any:
    if not clicks:
        return no_update
    try:
        match = chosen_match(*_survey(name, site), junction, _chosen_links(ctx.states_list[0]))
        correct_match(name, site, match)
    except TurnplanError as error:
        return problem(str(error)), no_update
    return None, address(
        "scenarios", name, sheet=site, saved=workspace().scenario_named(name).source.hash[:8]
    )
