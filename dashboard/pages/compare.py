"""`/compare`: alternatives by cases, as a traffic study prints them."""

from collections.abc import Sequence

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, dcc, html
from dash.development.base_component import Component

from dashboard.components.address_state import bound, control_id
from dashboard.components.cards import (
    FOLLOWS_THE_CHOICE,
    content_card,
    download_button,
    page_heading,
    side_by_side,
)
from dashboard.components.forms import choice, options
from dashboard.components.notices import problem, warning
from dashboard.components.run_state import launch_time, short_answer
from dashboard.panels import differences
from dashboard.panels.assumptions import fault_sentence
from dashboard.panels.compared import (
    LETTERS,
    MAX_ITEMS,
    Compared,
    find_item,
    have_same_trips,
    keys_in,
    on_common_seeds,
)
from dashboard.panels.edited_view import SAVED
from dashboard.panels.junction_links import JunctionLinks
from dashboard.panels.lanes import plan_lanes
from dashboard.panels.run_view import plain_name
from dashboard.panels.study_tables import study_tables
from dashboard.serving.data import workspace
from dashboard.serving.links import Query, address, parse_query
from engine.errors import TurnplanError
from engine.workspace import AS_IT_IS, scenario_notes, title_with_level

_MAP_HEIGHT_PX = 480


def layout(query: Query) -> Component:
    keys, labels = keys_in(query), _offered()
    for key in keys:
        labels.setdefault(key, _name_of(key))
    chosen = dmc.MultiSelect(
        label="Runs and plans",
        description="A run stands for the alternative that its page opens with.",
        data=options(labels),
        searchable=True,
        limit=50,
        maxValues=MAX_ITEMS,
        **bound(query, "items", ",".join(keys), holds="list"),
    )
    workbook = download_button("Excel workbook", address("compare.xlsx"), **FOLLOWS_THE_CHOICE)
    body = dcc.Loading(html.Div(id="compare-body"), delay_show=400, type="dot")
    return dmc.Stack(
        [page_heading("Compare", "", html.Div(id="compare-case"), workbook), chosen, body], gap="sm"
    )


def _offered() -> dict[str, str]:
    """Saved alternatives, each run's own, and then the runs' others."""
    runs = [run for run in workspace().runs.newest_first() if run.result]
    titles = {run.id: title_with_level(workspace(), run) for run in runs}
    labels = {
        SAVED + plan.id: f"{plan.name} (saved plan, {plan.scenario_name})"
        for plan in workspace().saved_plans.newest_first()
    }
    labels |= {
        run.id: f"{titles[run.id]} ({short_answer(run)}; {launch_time(run)})" for run in runs
    }
    for run in runs:
        assert run.result
        for step in run.result.alternatives or ():
            name = plain_name(run.result, step.label)
            labels[f"{run.id}:{step.label}"] = f"{name}: {titles[run.id]} ({launch_time(run)})"
    return labels


def _name_of(key: str) -> str:
    try:
        return find_item(key).name
    except TurnplanError:
        return key


@callback(
    Output("compare-body", "children"),
    Output("compare-case", "children"),
    Input(control_id("items", "list"), "value"),
    State("url", "search"),
)
def compare(keys: list[str], search: str) -> tuple[Component, Component | None]:
    query = parse_query(search)
    compared = Compared(keys, query.get("case", ""))
    notices = [problem(cause, "One item is left out") for cause in compared.left_out]
    if not compared.items:
        return dmc.Stack([*notices, dmc.Text("Choose one or more above.", c="dimmed")]), None
    try:
        parts = [_study(compared), _side_by_side(compared)]
        if len(compared.in_study) < len(compared.items):  # then the study's tables lack some
            parts.reverse()
        body = [*notices, *_faults(compared), *parts[0], *parts[1]]
    except TurnplanError as error:
        return problem(str(error), "These cannot be evaluated"), None
    names = {"": "All cases"} | {name: name for name in compared.shared_cases}
    cases = choice("Case", names, 150, bound(query, "case")) if compared.shared_cases[1:] else None
    return dmc.Stack(body, gap="sm"), cases


def _faults(compared: Compared) -> list[Component]:
    sentences = {
        each.scenario.name: fault_sentence(
            scenario_notes(each.scenario, workspace().known_fit(each.scenario))
        )
        for each in compared.in_one_case
    }
    return [
        html.P(f"{name}: {text}", className="fault") for name, text in sentences.items() if text
    ]


def _study(compared: Compared) -> list[Component]:
    """Its junctions open under the last of its alternatives."""
    last, case = compared.in_study[-1], compared.cases[0]
    links = JunctionLinks(last.alternative.scenario_in(case), last.subject | {"case": case})
    tables = study_tables(compared).items()
    cards = [content_card(title, links.added_to(content)) for title, content in tables]
    opened = [
        dmc.Anchor(
            f"Open {compared.letter(item)}: {compared.short_name(item)}", href=item.href, size="sm"
        )
        for item in compared.items
    ]
    return [
        dmc.Group(opened),
        html.Div(cards[0], className="compact"),
        _maps(compared),
        *(html.Div(each, className="compact") for each in cards[1:]),
    ]


def _maps(compared: Compared) -> Component:
    first, *others = compared.in_one_case
    maps = {
        f"Where A and {letter} differ": differences.on_the_map(
            first.item.studied, first.case, other, ("A", letter)
        )
        for other, letter in zip(others, LETTERS[1:], strict=False)
    }
    if not others:
        names = AS_IT_IS.lower(), "A"
        maps["What A changes"] = differences.on_the_map(compared.today, first.case, first, names)
    for each, letter in zip(compared.in_one_case, LETTERS, strict=False):
        if each.plan.lanes:
            maps[f"The lanes of {letter}"] = plan_lanes(each.scenario, each.plan, "It")
    cards = [content_card(title, content, _MAP_HEIGHT_PX) for title, content in maps.items()]
    return side_by_side(*cards) if cards[1:] else cards[0]


def _side_by_side(compared: Compared) -> Sequence[Component]:
    """Also for those of another scenario, which the study's tables leave out."""
    shown = compared.in_one_case
    found = on_common_seeds(shown)
    paired = [
        have_same_trips(shown[0].scenario, each.scenario, found[0].seeds[0]) for each in shown
    ]
    cards = [
        warning(
            f"{letter} has other trips than A, so their totals cannot be compared. Compare what "
            "each saves against no change instead.",
            "Not comparable",
        )
        for letter, is_paired in zip(LETTERS, paired, strict=False)
        if not is_paired
    ]
    cards.append(content_card("Key figures", differences.key_figures(shown, found, paired)))
    if any(paired[1:]) and len(found[0].seeds) > 1:
        by_seed = content_card("Seed by seed", differences.by_seed(found, paired), 320)
        cards.append(html.Div(by_seed, id="compare-seeds"))
    return cards
