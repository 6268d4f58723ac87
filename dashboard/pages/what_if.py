"""`/what-if`: ban turns on the map, open a junction to change it, and see what that does."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, dcc, html
from dash.development.base_component import Component

from dashboard.components.address_state import bound, graph_id
from dashboard.components.cards import card, graph, page_heading
from dashboard.components.editor import (
    STEP_OUTPUTS,
    changes_card,
    drawn_id,
    editor_choices,
    editor_stores,
    hours_select,
    native_select,
    search_id,
    steps_of,
    undo_button,
)
from dashboard.components.forms import choice, options
from dashboard.components.notices import notes_on
from dashboard.components.saving import deleting_button, saved_in_view
from dashboard.components.tables import small_table
from dashboard.figures.maps import ban_map
from dashboard.figures.plan_map import Marks, box_around, plan_map
from dashboard.figures.theme import SELECTED
from dashboard.figures.units import units_of
from dashboard.panels.content import Link, Table
from dashboard.panels.edited_view import SAVED, EditedView, edit_text
from dashboard.serving import data, links
from dashboard.serving.data import workspace
from dashboard.serving.links import Query, address, parse_query
from engine.analysis.impacts.detours import Diversion
from engine.network.places import junction_labels
from engine.network.treatments import Treatment
from engine.scenario.candidates import UNITS, Candidate, Unit
from engine.scenario.library import scenario_paths
from engine.scenario.naming import candidate_labels
from engine.wording import natural_order
from engine.workspace import OPEN, Edit, Kind, actions_of, whole_candidates

_UNITS = {"movement": "One turn", "axis": "A street's two", "junction": "A whole junction"}


def layout(query: Query) -> Component:
    view = EditedView(query)
    subtitle, choices = "The changes are in this page's link.", editor_choices(view)
    if saved_in_view(view):
        subtitle = (
            f"From the saved plan “{view.start.name}”, on the stored copy of {view.scenario.name}."
        )
        choices.append(deleting_button())
    elif query.keys() & {"run", "saved"}:
        subtitle = f"On the stored copy of {view.scenario.name}."
    if not query.keys() & {"run", "saved"}:
        names = {name: name for name in scenario_paths()}
        choices.insert(
            0, choice("Scenario", names, 170, bound(query, "scenario", data.USUAL_SCENARIO))
        )
    unit = dmc.SegmentedControl(
        data=options(_UNITS), size="xs", **bound(query, "unit", _unit(view))
    )
    entries = [
        html.Div(id="what-if-bans"),
        hours_select(view),
        undo_button(),
    ]
    drawn = card(
        "The plan",
        "Click a dot to ban or allow its turns. Open a junction to change more.",
        dmc.Group([dmc.Text("A ban closes", size="xs"), unit], gap="xs"),
        graph(id=graph_id("what-if"), height_px=440),
        html.Div(entries, className="entries"),
        html.Div(id="editor-refusal"),
    )
    fault, assumptions = notes_on(view.scenario, workspace().known_fit(view.scenario))
    lists = [html.Div(id="what-if-junctions"), *_saved_plans()]
    return dmc.Stack(
        [
            page_heading("What if", subtitle, *choices),
            *fault,
            dmc.SimpleGrid([drawn, changes_card(view)], cols={"base": 1, "md": 2}, spacing="sm"),
            assumptions,
            dmc.SimpleGrid(lists, cols={"base": 1, "md": 2}, spacing="sm"),
            *editor_stores("what-if"),
            dcc.Store("what-if-unit", data=_unit(view)),
        ],
        gap="sm",
    )


def _unit(view: EditedView) -> Unit:
    """Unless the address names one: single turns on real streets, and else that of the bans."""
    banned = [each.id for each in whole_candidates(view.scenario, view.start.plan_in(view.case))]
    is_real = view.scenario.settings.network.kind == "sumo" and "bans" not in view.query
    asked = view.query.get("unit") or ("movement" if is_real else links.unit_of(banned))
    return next((unit for unit in UNITS if unit == asked), "junction")


def _saved_plans() -> list[Component]:
    rows = [
        (
            Link(plan.name, address("what-if", saved=plan.id)),
            plan.scenario_name,
            len(plan.bans),
            Link("Compare", address("compare", items=SAVED + plan.id)),
        )
        for plan in workspace().saved_plans.newest_first()
    ]
    table = Table("saved-plans", ["Alternative", "Scenario", "Bans", "Compare"], rows)
    saved = small_table(table, max_height_px=300)
    return [card("Saved alternatives", "", saved, id="what-if-saved")] if rows else []


def _toggle(view: EditedView, candidate: Candidate) -> str:
    """The edit that bans it or allows it, without its hours."""
    is_banned = view.plan.bans.issuperset(candidate.movements)
    name = view.scenario.short_names[candidate.id]
    edit = Edit(Kind.BAN, name, "", OPEN if is_banned else Treatment.BANNED, "")
    return edit_text(edit).removesuffix("~")


@callback(
    Output(graph_id("what-if"), "figure"),
    Output("what-if-bans", "children"),
    Output("what-if-junctions", "children"),
    Output(drawn_id("what-if"), "data"),
    *STEP_OUTPUTS,
    Input(search_id("what-if"), "data"),
    State("what-if-unit", "data"),
    prevent_initial_call=True,
)
def draw(search: str, usual_unit: str) -> tuple[Any, ...]:
    view = EditedView({"unit": usual_unit} | parse_query(search))
    network, candidates = view.scenario.network, view.scenario.candidates(_unit(view))
    toggles = {each.id: _toggle(view, each) for each in candidates}
    banned = [each.id for each in candidates if view.plan.bans.issuperset(each.movements)]
    figure = ban_map(network, candidates, banned, colour=SELECTED, click="edit", spelt=toggles)
    signals = {timing.signal for timing in view.plan.timings}
    retimed = {m.junction for m in network.movements.values() if m.connections[0].signal in signals}
    taken = {each.junction for each in candidates if each.id == each.junction}
    marks = Marks(
        actions_of(view.alternative),
        retimed - taken,
        junctions=view.junction_links.addresses.keys() - taken,
    )
    box = box_around(network, (each.junction for each in candidates))
    figure = plan_map(figure, network, marks, Diversion([], {}), box, units_of(view.scenario))
    names = {
        toggles[name]: f"{'Allow' if name in banned else 'Ban'} {label}"
        for name, label in candidate_labels(network, candidates).items()
    }
    listed = native_select("Or choose it here", "ban", {"": "Ban or allow…"} | names, pattern="")
    figure = view.junction_links.add_to_map(figure)
    return figure, listed, _junctions(view), search, *steps_of(view)


def _junctions(view: EditedView) -> Component | None:
    labels, addresses = junction_labels(view.scenario.network), view.junction_links.addresses
    studied = {each.junction for each in view.scenario.candidates()} & addresses.keys()
    links_to = [
        dmc.Anchor(labels[junction], href=addresses[junction], size="sm")
        for junction in sorted(studied, key=lambda name: natural_order(labels[name]))
    ]
    caption = "Each has its lanes, its lefts, its timing and its volumes."
    return card("Junctions", caption, dmc.Group(links_to)) if links_to else None
