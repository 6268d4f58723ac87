"""`/compare`: runs and plans side by side, each against the first."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, callback, dcc, html
from dash.development.base_component import Component

from dashboard.comparison import Item, find_item, have_same_map, have_same_trips, on_common_seeds
from dashboard.components.address_state import bound, control_id
from dashboard.components.cards import content_card, page_heading, side_by_side
from dashboard.components.forms import options
from dashboard.components.notices import problem, warning
from dashboard.components.run_state import launch_time, short_answer
from dashboard.content import LOCKS_UP, Content, Link, Table, change, interval, number
from dashboard.data import workspace
from dashboard.figures.maps import difference_map
from dashboard.figures.seeds import across_seeds
from dashboard.figures.theme import hours
from dashboard.links import Query, listed
from dashboard.panels.lanes import plan_lanes
from engine.analysis.overloads import overload_warnings
from engine.analysis.paired import paired_change
from engine.errors import TurnplanError
from engine.runs.seeds import source_phrase
from engine.scenario.candidates import UNITS
from engine.scenario.plan import Plan
from engine.wording import counted
from engine.workspace import JUDGE, MODELS, BeforeAfter

_MAX_ITEMS = 6
_LETTERS = "ABCDEF"


def layout(query: Query) -> Component:
    runs, plans = workspace().runs.newest_first(), workspace().saved_plans.newest_first()
    labels = {
        f"saved:{plan.id}": f"{plan.name} (saved plan, {plan.scenario_name})" for plan in plans
    }
    labels |= {
        run.id: f"{run.title} ({short_answer(run)}; {launch_time(run)})"
        for run in runs
        if run.result
    }
    labels |= {
        f"{run.id}::{case.name}": f"{run.title}, in {case.name} ({launch_time(run)})"
        for run in runs
        if run.result
        for case in (run.result.cases or ())[1:]
    }
    for key in listed(query.get("items"))[:_MAX_ITEMS]:
        labels.setdefault(key, _name_of(key))
    choice = dmc.MultiSelect(
        label="Runs and plans",
        description="A run stands for its best plan. All are held against the first.",
        data=options(labels),
        searchable=True,
        limit=50,
        maxValues=_MAX_ITEMS,
        **bound(query, "items", holds="list"),
    )
    body = dcc.Loading(html.Div(id="compare-body"), delay_show=400, type="dot")
    return dmc.Stack([page_heading("Compare"), choice, body])


def _name_of(key: str) -> str:
    try:
        return find_item(key).name
    except TurnplanError:
        return key


@callback(Output("compare-body", "children"), Input(control_id("items", "list"), "value"))
def compare(keys: list[str]) -> Component:
    items, notices = [], []
    for key in keys[:_MAX_ITEMS]:
        try:
            items.append(find_item(key))
        except TurnplanError as error:
            notices.append(problem(str(error), "One item is left out"))
    if not items:
        return dmc.Stack([*notices, dmc.Text("Choose two or more above.", c="dimmed")])
    try:
        found = on_common_seeds(items)
    except TurnplanError as error:
        return problem(str(error), "These cannot be evaluated")
    paired = [
        have_same_trips(items[0].scenario, item.scenario, found[0].seeds[0]) for item in items
    ]
    notices += [
        warning(
            f"{_LETTERS[index]} has other trips than A, so their totals cannot be compared. "
            "Compare each one's change against its own PLT instead.",
            "Not comparable",
        )
        for index, is_paired in enumerate(paired)
        if not is_paired
    ]
    caveats = (
        f"{item.scenario.name}: {each}"
        for item in items
        for each in (*overload_warnings(item.scenario), *item.scenario.caveats)
    )
    notices += map(warning, dict.fromkeys(caveats))
    cards = [
        _difference(items[0], item, letter)
        for item, letter in zip(items[1:], _LETTERS[1:], strict=False)
    ]
    cards += [
        content_card(f"The lanes of {letter}", plan_lanes(item.scenario, item.plan, "It"), 440)
        for item, letter in zip(items, _LETTERS, strict=False)
        if item.plan.lanes
    ]
    if any(paired[1:]) and len(found[0].seeds) > 1:
        cards.insert(0, content_card("Seed by seed", _by_seed(found, paired), 440))
    return dmc.Stack(
        [
            *notices,
            content_card("Key figures", _key_figures(items, found, paired)),
            side_by_side(*cards),
        ]
    )


def _times_s(found: BeforeAfter) -> list[float]:
    return found.figures("total_travel_time_s")[1]


def _key_figures(
    items: Sequence[Item], found: Sequence[BeforeAfter], paired: Sequence[bool]
) -> Content:
    rows: list[tuple[Any, ...]] = []
    has_timings = any(item.plan.timings for item in items)
    for letter, item, own, is_paired in zip(_LETTERS, items, found, paired, strict=False):
        cells: list[Any] = [letter, Link(item.name, item.href), item.scenario.name, item.ban_count]
        if has_timings:
            cells.append(len(item.plan.timings))
        if own.locks_up:
            rows.append((*cells, "", LOCKS_UP, "", "", "", ""))
            continue
        saving, distance = own.change(), own.change("total_distance_m")
        cells += [number(hours(own.mean())), change(saving.change_pct), interval(saving.ci95_pct)]
        cells.append(change(distance.change_pct))
        if not rows:
            cells += ["", ""]
        elif is_paired and not found[0].locks_up:
            alpha = min(found[0].alpha, own.alpha)
            gap = paired_change(_times_s(found[0]), _times_s(own), alpha=alpha)
            cells += [change(gap.change_pct), interval(gap.ci95_pct)]
        else:
            cells += ["not comparable", ""]
        rows.append(tuple(cells))
    head = [
        "",
        "Plan",
        "Scenario",
        "Bans",
        *(["Signals retimed"] if has_timings else []),
        "Vehicle-hours",
        "Time against own PLT",
        "95% interval",
        "Distance",
        "Time against A",
        "Its 95% interval",
    ]
    caption = f"In {source_phrase(found[0].model, found[0].seeds)}."
    if found[0].model != JUDGE and all(item.scenario.can_be_simulated for item in items):
        caption += " For SUMO's figures, first check each plan on the what-if page."
    return Content(caption, table=Table("comparison", head, rows))


def _by_seed(found: Sequence[BeforeAfter], paired: Sequence[bool]) -> Content:
    series = {
        f"{letter} less A": {
            seed: hours(own_s - first_s)
            for seed, own_s, first_s in zip(
                own.seeds, _times_s(own), _times_s(found[0]), strict=True
            )
        }
        for letter, own, is_paired in zip(_LETTERS[1:], found[1:], paired[1:], strict=False)
        if is_paired
    }
    title = f"Difference in {MODELS[found[0].model].label} (vehicle-hours)"
    return Content(
        "On the same trips. Below zero is quicker than A.", across_seeds(series, title, zero=True)
    )


def _difference(first: Item, second: Item, letter: str) -> Component:
    title, scenario = f"Where A and {letter} differ", first.scenario
    if not have_same_map(scenario, second.scenario):
        return content_card(title, Content("Their networks differ, so they share no map."))
    for unit in UNITS:  # the coarsest that shows both plans whole
        candidates = scenario.candidates(unit)
        banned = [
            [each for each in candidates if item.plan.bans.issuperset(each.movements)]
            for item in (first, second)
        ]
        if [Plan.banning(own).bans for own in banned] == [first.plan.bans, second.plan.bans]:
            break
    one, other = ({each.id for each in own} for own in banned)
    caption = f"They differ in {len(one ^ other)} of {len(candidates)} candidates."
    if signals := {timing.signal for timing in first.plan.timings ^ second.plan.timings}:
        caption += f" Their timings differ at {counted(len(signals), 'signal')}."
    return content_card(
        title,
        Content(caption, difference_map(scenario.network, candidates, one, other, ("A", letter))),
        440,
    )
