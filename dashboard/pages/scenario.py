"""`/scenarios/NAME`: one scenario's network, demand, signals and candidates."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import Input, Output, State, callback, dcc, html, no_update
from dash.development.base_component import Component

from dashboard.components.address_state import bound, control_id
from dashboard.components.area_picker import area_card
from dashboard.components.baseline_check import baseline_card
from dashboard.components.capacity import capacity_section, offer_of_hcm_drivers
from dashboard.components.cards import (
    aria,
    below_figure,
    card,
    content_card,
    graph,
    key_figure_row,
    link_button,
    page_heading,
    side_by_side,
)
from dashboard.components.cases import case_choice, cases_section
from dashboard.components.count_check import fit_section
from dashboard.components.crash_sites import crash_section
from dashboard.components.deleting import asks_to_delete, delete_dialog
from dashboard.components.detours import detour_section
from dashboard.components.forms import options
from dashboard.components.import_account import account_cards
from dashboard.components.left_turns import left_turn_section
from dashboard.components.match_editor import match_section
from dashboard.components.notices import notes_on, problem, warning
from dashboard.components.tables import small_table
from dashboard.figures.flows import origin_map
from dashboard.figures.maps import candidate_map
from dashboard.figures.plan_map import Marks, box_around, plan_map
from dashboard.figures.timelines import departures_over_time, timing_bars
from dashboard.figures.units import units_of
from dashboard.panels.assumptions import note_text
from dashboard.panels.content import Content, Named, Table
from dashboard.panels.junction_links import JunctionLinks, junctions_with_a_page
from dashboard.panels.scenario import junction_list, nothing_to_study
from dashboard.panels.timing_sheets import DIAGRAM_HEIGHT_PX, sheet_content
from dashboard.serving.data import workspace
from dashboard.serving.links import Query, address
from engine.analysis.controller_changes import ControllerChange
from engine.analysis.impacts.detours import Diversion
from engine.demand.fit import Fit
from engine.demand.unplaced import survey_of
from engine.errors import InputError, TurnplanError
from engine.network.controller import Controller
from engine.network.elements import CAR, MovementId, Network
from engine.network.fixed_time import as_fixed_time
from engine.network.places import (
    Restriction,
    existing_restrictions,
    heading_name,
    link_labels,
    signal_names,
    street_names,
)
from engine.scenario.candidates import movement_names
from engine.scenario.cases import case_named
from engine.scenario.library import delete_scenario, is_deletable
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.workspace import can_be_checked, of_case, scenario_notes

_WORTH_CUTTING = 6  # candidates
_IMPORTED = (
    "Imported. Check the map and the assumptions. If they are wrong, delete it and import again."
)
_UNREADABLE = "This scenario cannot be read"


def layout(query: Query, name: str) -> Component:
    try:
        whole = workspace().scenario_named(name)
    except TurnplanError as error:
        if not is_deletable(name):
            raise
        return dmc.Stack(
            [
                page_heading(name, "", _delete_button()),
                problem(str(error), _UNREADABLE),
                *_deleting(name),
            ]
        )
    case = case_named(whole.settings, query["case"]).name if "case" in query else ""
    scenario = of_case(whole, case)
    network, links = scenario.network, JunctionLinks(scenario, {"scenario": name, "case": case})
    actions = [
        link_button("Launch a run", address("launch", scenario=name), is_main=True),
        link_button("What if", address("what-if", scenario=name, case=case)),
    ]
    if scenario.settings.network.kind == "grid" and scenario.settings.demand.kind == "uniform":
        actions.append(link_button("Clone", address("new-grid", scenario=name)))
    if is_deletable(name):
        actions.append(_delete_button())
    restrictions = list(existing_restrictions(network))
    cards = [card("Candidates", "", small_table(_candidates(scenario), max_height_px=480))]
    if can_be_checked(scenario) and not case:
        cards.insert(0, baseline_card())
    if restrictions:
        caption = "Cars cannot make these turns, though a street leads off that way."
        table = small_table(_restrictions(network, restrictions), max_height_px=300)
        cards.append(card("Restrictions already in place", caption, table))
    if scenario.demand.mean_trip_count:
        cards += _demand(scenario)
    counts = match_section(survey, query) if (survey := survey_of(whole)) else []
    if fit := workspace().known_fit(scenario):
        counts.append(fit_section(fit, network, links))
    fault, assumptions = notes_on(scenario, fit)
    beside = [key_figure_row(_facts(scenario)), *_what_it_lacks(scenario)]
    if scenario.can_be_simulated and len(scenario.candidates()) >= _WORTH_CUTTING:
        beside.append(area_card(whole))
    on_map = _map(scenario, [each.turn for each in restrictions], fit)
    sections = {
        "Junctions": [content_card("Junctions", links.added_to(junction_list(scenario)))]
        if links.addresses
        else [],
        "Left turns": left_turn_section(scenario),
        "Capacity": capacity_section(scenario, query, links),
        "Cases": cases_section(whole),
        "Crashes": crash_section(whole),
        "Detours": detour_section(whole),
        "Counts": counts,
        "Files": account_cards(scenario.account),
        "Candidates and trips": [side_by_side(*cards)],
        "Signals": [_signals_card(network, query)] if network.signals else [],
    }
    sections = {title: parts for title, parts in sections.items() if parts}
    beside.insert(1, _contents(sections))
    return dmc.Stack(
        [
            page_heading(name, scenario.settings.about.description, *actions),
            *([dmc.Alert(_IMPORTED, color="teal", py="xs")] if "imported" in query else []),
            *fault,
            *offer_of_hcm_drivers(scenario),
            *case_choice(whole, query),
            html.Div(
                [content_card("Network", links.added_to(on_map), 520), dmc.Stack(beside, gap="sm")],
                className="first-screen wide-left",
            ),
            assumptions,
            *(dmc.Stack(parts, id=_anchor(title)) for title, parts in sections.items()),
            dcc.Store("scenario-case", data=case),
            *_deleting(name),
        ]
    )


def _anchor(title: str) -> str:
    return f"on-{title.lower().replace(' ', '-')}"


def _contents(titles: Iterable[str]) -> Component:
    links = [html.A(title, href=f"#{_anchor(title)}") for title in titles]
    return html.Nav(links, className="contents", **aria(label="On this page"))


def _delete_button() -> Component:
    return dmc.Button("Delete", id=asks_to_delete("scenario"), variant="default")


def _deleting(name: str) -> list[Component]:
    consequence = "Its runs keep their own copy, and go on working."
    return [dcc.Store("scenario-name", data=name), delete_dialog("scenario", consequence)]


def _what_it_lacks(scenario: Scenario) -> list[Component]:
    return list(map(warning, nothing_to_study(scenario)))


def _map(scenario: Scenario, barred: list[MovementId], fit: Fit | None) -> Content:
    network, candidates = scenario.network, scenario.candidates()
    notes = [
        note.model_copy(update={"text": note_text(note), "lead": ""})
        for note in scenario_notes(scenario, fit)
    ]
    marks = Marks(notes=notes, junctions=scenario.built(junctions_with_a_page).keys())
    box = box_around(network, (each.junction for each in candidates))
    figure = candidate_map(network, candidates, barred=barred)
    caption = f"Dots mark where {scenario.turn_noun}s can be banned."
    if marks.junctions:
        caption += " Click a junction for its lanes, volumes and phases."
    return Content(
        caption, plan_map(figure, network, marks, Diversion([], {}), box, units_of(scenario))
    )


def _facts(scenario: Scenario) -> dict[str, tuple[str, str]]:
    network, demand = scenario.network, scenario.demand
    trips = ("about " if scenario.has_varying_trips else "") + f"{demand.mean_trip_count:,.0f}"
    period = f"in {(demand.end_s - demand.begin_s) / 60:,.0f} minutes"
    if scenario.trips_left_out:
        period += f"; {scenario.trips_left_out:,.0f} more are left out"
    return {
        "Links": (f"{len(network.links):,}", f"Traffic drives on the {network.driving_side}"),
        "Signals": (f"{len(network.signals):,}", ""),
        "Synthetic trips" if scenario.has_synthetic_demand else "Trips": (trips, period),
        "Candidates": (
            f"{len(scenario.candidates()):,}",
            "turns" if scenario.listed_turns else "junctions",
        ),
    }


def _candidates(scenario: Scenario) -> Table:
    places = street_names(scenario.network)
    rows = [
        (
            Named(scenario.short_names[each.id], each.id),
            *([places.get(each.junction, "")] if places else []),
            len(each.movements),
            "" if scenario.is_feasible(Plan.banning([each])) else "No detour: a ban cuts off trips",
        )
        for each in scenario.candidates()
    ]
    return Table(
        "candidates",
        [
            "Candidate",
            *(["Streets"] if places else []),
            f"{scenario.turn_noun.capitalize()}s",
            "Note",
        ],
        rows,
    )


def _restrictions(network: Network, restrictions: list[Restriction]) -> Table:
    names = link_labels(network)
    rows = [
        (names[start.id], heading_name(start.final_bearing_deg), names[end.id])
        for each in restrictions
        for start, end in [map(network.links.__getitem__, each.turn)]
    ]
    return Table("restrictions", ["From", "Direction", "Into"], rows)


@callback(
    Output("url", "href", allow_duplicate=True),
    Input("scenario-delete", "n_clicks"),
    State("scenario-name", "data"),
    prevent_initial_call=True,
)
def delete(clicks: int | None, name: str) -> Any:
    if not clicks:
        return no_update
    with suppress(InputError):  # someone else was quicker
        delete_scenario(name)
    return address()


def _demand(scenario: Scenario) -> list[Component]:
    demand, links = scenario.demand, scenario.network.links
    starts: dict[str, float] = defaultdict(float)
    for leg, trips in demand.mean_trips().items():
        starts[next(filter(links.__contains__, leg.origin.entry_links))] += trips
    origins = Content("On a mean day.", origin_map(scenario.network, pd.Series(starts).round(1)))
    cards = [content_card("Where trips start", origins)]
    if scenario.can_be_simulated:
        departs_s = [trip.depart_s for trip in demand.trips(1)]
        over_time = departures_over_time(departs_s, demand.begin_s, demand.end_s)
        cards.append(content_card("When they start", Content("On seed 1.", over_time)))
    return cards


def _signals_card(network: Network, query: Query) -> Component:
    choice = dmc.Select(
        data=options(signal_names(network)),
        searchable=True,
        allowDeselect=False,
        **aria(label="Signal"),
        **bound(query, "signal", next(iter(network.signals))),
    )
    return card("Signals", "When each movement may go.", choice, html.Div(id="scenario-signal"))


@callback(
    Output("scenario-signal", "children"),
    Input(control_id("signal"), "value"),
    State("scenario-name", "data"),
    State("scenario-case", "data"),
)
def show_signal(signal: str, name: str, case: str) -> Component:
    scenario = workspace().scenario_named(name, case)
    network = scenario.network
    if signal not in network.signals:
        return warning(
            f"The link names a signal {signal!r} that this scenario lacks. Choose one above."
        )
    if isinstance(control := network.signals[signal], Controller):
        sheet = sheet_content(scenario, ControllerChange(control, control, True), "")
        diagram = graph(sheet.figure, DIAGRAM_HEIGHT_PX)
        return dmc.Stack([dmc.Text(sheet.caption, size="sm"), diagram, *below_figure(sheet)])
    indices = _signal_indices(network, signal)
    return graph(
        timing_bars(as_fixed_time(network.signals[signal]), indices), 110 + 22 * len(indices)
    )


def _signal_indices(network: Network, signal: str) -> dict[str, int]:
    """By a name such as "NB left"."""
    indices = {
        movement.id: connection.signal_index
        for movement in network.movements.values()
        for connection in movement.connections
        if connection.signal == signal and movement.admits(CAR)
    }
    names = movement_names(network, indices)
    return dict(sorted((names[movement], index) for movement, index in indices.items()))
