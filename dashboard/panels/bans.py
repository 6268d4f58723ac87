"""The plan on its map, its list of turns, and what becomes of one ban's drivers."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import plotly.graph_objects as go

from dashboard.figures.base_map import on_base_map
from dashboard.figures.maps import ban_map
from dashboard.figures.plan_map import MAX_LISTED, Box, Marks, box_around, box_of, plan_map
from dashboard.figures.streets import course, labels, map_of, streets
from dashboard.figures.theme import NEUTRAL, PLAN_COLOURS
from dashboard.panels.assumptions import note_text
from dashboard.panels.content import Content, Named, Table, number
from dashboard.panels.panel import NothingToShowError, Panel, is_static
from dashboard.panels.run_view import RunView
from dashboard.panels.timing import signal_timing
from engine.analysis.impacts.detours import Detour, Diversion, diversion
from engine.analysis.lane_use import lane_use
from engine.network.elements import CAR, MovementId, Network, Turn
from engine.network.places import heading_name, junction_labels, link_labels
from engine.runs.records import Run
from engine.runs.seeds import source_phrase
from engine.scenario.candidates import Candidate
from engine.scenario.notes import Severity
from engine.scenario.plan import Plan
from engine.wording import abridged, counted
from engine.workspace import JUDGE, ban_rows, retimed_signals

_DRAWN, _LISTED = 3, 8  # detours


def mapped_bans(view: RunView) -> list[Candidate]:
    return view.keys.bans_of(view.plan, view.scenario)


def _chosen_ban(view: RunView) -> Candidate:
    if name := view.query.get("ban"):
        return view.candidate_named(name)
    if not (bans := mapped_bans(view)):
        raise NothingToShowError("This alternative bans nothing in this case.")
    return bans[0]


def _diversion(view: RunView, ban: Candidate) -> Diversion:
    """Where SUMO has not recorded the drivers, the quickest ways round in free flow."""
    plan, links = view.plan, view.scenario.network.links
    if not plan.bans.issuperset(ban.movements):
        return Diversion([], {})
    if observed := view.observed(plan):
        return diversion(*observed, ban.movements)
    if not view.scenario.can_be_simulated:
        return Diversion([], {})
    ways = {turn: view.edited(plan).detoured(turn, CAR) for turn in ban.movements}
    detours = [
        Detour(way, 0, 0, sum(links[link].length_m for link in way[1:-1]))
        for turn, way in ways.items()
        if way != turn
    ]
    return Diversion(detours, {})


def _focus(view: RunView, ban: Candidate, detours: list[Detour]) -> Box:
    network = view.scenario.network
    at = network.junctions[ban.junction]
    driven = (network.links[link] for each in detours for link in each.links[1:-1])
    return box_of([(at.x_m, at.y_m), *(p for link in driven for p in course(network, link))], 150)


def printed_map(view: RunView) -> go.Figure | None:
    """Of the alternative alone, with no note but the faults."""
    faults = [note for note in view.notes if note.severity is Severity.FAULT]
    network, marks = view.scenario.network, _marks(view)._replace(notes=faults)
    box = box_around(network, (each.junction for each in view.candidates))
    base = map_of([streets(network), *labels(network, (each.junction for each in view.actions))])
    if len(view.actions) > MAX_LISTED:
        base = ban_map(network, mapped_bans(view), view.ids(view.plan))
    return plan_map(base, network, marks, Diversion([], {}), box, view.units)


def _map(view: RunView) -> Content:
    result, network, plan = view.run.result, view.scenario.network, view.plan
    bans, candidates = view.ids(plan), view.candidates
    if result and result.treatments:  # most lefts have had more choices than a ban
        candidates = [each for each in candidates if each.id in bans]
    figure = ban_map(
        network,
        candidates,
        bans,
        colour=PLAN_COLOURS["optimized"] if view.shows_the_advice else NEUTRAL,
        click="ban" if shows_detours(view.run) else "",
        spelt=view.scenario.short_names,
        only_bans_click=True,
    )
    if result and result.treatments:
        figure.update_traces(showlegend=False)
    diverted, box = Diversion([], {}), box_around(network, (c.junction for c in view.candidates))
    if view.query.get("ban") and shows_detours(view.run):
        detours, gains_vph = _diversion(view, ban := _chosen_ban(view))
        diverted, box = Diversion(detours[:_DRAWN], gains_vph), _focus(view, ban, detours[:_DRAWN])
    figure = view.junction_links.add_to_map(
        plan_map(figure, network, _marks(view), diverted, box, view.units)
    )
    if view.query.get("base") == "on" and network.projection:
        figure = on_base_map(figure, network.projection, box)
    return Content(_map_caption(view), figure)


def _marks(view: RunView) -> Marks:
    signals = retimed_signals(view.alternative)
    movements = view.scenario.network.movements.values()
    return Marks(
        view.actions,
        {each.junction for each in movements if each.connections[0].signal in signals},
        [note.model_copy(update={"text": note_text(note), "lead": ""}) for note in view.notes],
        view.junction_links.addresses.keys(),
        is_numbered=len(view.actions) <= MAX_LISTED,
    )


def _map_caption(view: RunView) -> str:
    result, plan = view.run.result, view.plan
    if result and result.is_final:
        standing = "Advised" if view.shows_the_advice else "Not advised"
        caption = view.alternative.name if result.given else f"{standing}: {view.alternative.name}"
    elif view.run.settings.given:
        caption = "Not tested yet"
    else:
        places = abridged(view.places(view.ids(plan)), 3) or "no bans"
        which = "The selected plan" if "plan" in view.query else "The best found"
        caption = f"Not confirmed. {which if result else 'The best so far'} in {view.model.label}: "
        caption += places if result else places + _saving_so_far(view)
    if not view.scenario.can_be_simulated:
        return f"{caption}."
    also = ", or a ban for its detours" if plan.bans else ""
    return f"{caption}. Click a junction to open it{also}."


def _saving_so_far(view: RunView) -> str:
    savings_pct = view.searched.contenders["saving_pct"].dropna()
    if len(savings_pct) and savings_pct.iloc[0] > 0:
        return f". It saves {savings_pct.iloc[0]:.1f}% there"
    return ""


def _turns(view: RunView) -> Content:
    places, plan = junction_labels(view.scenario.network), view.plan
    observed, bans, rows = view.observed(plan), mapped_bans(view), []
    names = link_labels(view.scenario.network)
    turns = [(ban, turn) for ban in bans for turn in ban.movements]
    for (ban, turn), row in zip(turns, ban_rows(view.scenario, bans, ""), strict=True):
        moved = observed and diversion(*observed, [turn])
        rows.append(
            (
                Named(view.short_name(ban.id), ban.id),
                places[ban.junction],
                f"{row['from_direction']} {row['turn']}".strip().capitalize(),
                *(names[link] for link in turn),
                number(observed[0].flows_vph[turn], ",.0f") if observed else "",
                number(moved.extra_s, "+,.0f") if moved and moved.detours else "",
            )
        )
    head = [
        "Name",
        "Junction",
        "Turn",
        "From",
        "Onto",
        "Vehicles an hour",
        "Change in their trip time (s)",
    ]
    if not rows:
        raise NothingToShowError("This alternative bans nothing in this case.")
    caption = f"{counted(len(rows), 'turn')} to sign."
    if observed:
        caption += " Their trips change by the detour, and by all else that the plan changes."
    if view.scenario.exempt_classes:
        caption += " Buses are exempt."
    return Content(caption, table=Table("turns", head, rows))


def _directions(network: Network, way: Sequence[str]) -> str:
    """Such as "Main St eastbound, through, U-turn, right onto Oak Ave"."""
    links = [network.links[name] for name in way]
    steps = [f"{links[0].street} {heading_name(links[0].final_bearing_deg)}".strip()]
    for start, end in pairwise(links):
        movement = network.movements.get(MovementId(start.id, end.id))
        turn = network.turn_name(movement.turn if movement else Turn.THROUGH)
        if end.street not in ("", start.street):
            steps.append(f"{turn} onto {end.street}")
        elif turn != Turn.THROUGH or steps[-1] != turn:
            steps.append(turn)
    return ", ".join(steps)


def _detours(view: RunView) -> Content:
    ban = _chosen_ban(view)
    (place,), found = view.places([ban.id]), _diversion(view, ban)
    if not view.plan.bans.issuperset(ban.movements):
        return Content(f"{place} stays open in this plan.")
    rows: list[tuple[object, ...]] = [
        (
            n,
            _directions(view.scenario.network, own.links),
            *(
                (number(own.flow_vph, ",.0f"), number(own.extra_s, "+,.0f"))
                if own.flow_vph
                else ("", "")
            ),
            view.units.length(own.extra_m, "+,.0f"),
        )
        for n, own in enumerate(found.detours[:_LISTED], 1)
    ]
    if rest := found.detours[_LISTED:]:
        others = Diversion(rest, {})
        extra_m = sum(each.flow_vph * each.extra_m for each in rest) / (others.flow_vph or 1)
        figures = number(others.flow_vph, ",.0f"), number(others.extra_s, "+,.0f")
        length = view.units.length(extra_m, "+,.0f")
        rows.append(("", counted(len(rest), "other way"), *figures, length))
    caption = f"{place}. The quickest ways round. SUMO has not recorded this run's drivers."
    if observed := view.observed(view.plan):
        caption = (
            f"{place}: {found.flow_vph:,.0f} vehicles an hour take another way, and their trips "
            f"change by {found.extra_s:+,.0f} s. In {source_phrase(JUDGE, observed[0].seeds)}."
        )
    head = ["", "Way", "Vehicles an hour", "Extra time (s)", f"Extra distance ({view.units.short})"]
    return Content(caption, table=Table("detours", head, rows) if rows else None)


def _gains(view: RunView) -> Content:
    names, most = link_labels(view.scenario.network), defaultdict[str, float](float)
    for link, gain_vph in _diversion(view, _chosen_ban(view)).gains_vph.items():
        most[names[link]] = max(most[names[link]], gain_vph)
    busiest = sorted(most.items(), key=lambda each: -each[1])[:_LISTED]
    rows = [(street, number(vph, "+,.0f")) for street, vph in busiest if round(vph)]
    if not rows:
        return Content("SUMO has recorded no driver who leaves this turn for another street.")
    return Content(
        "From the drivers of this ban alone, on the stretch of each street that gains the most.",
        table=Table("streets-that-gain", ["Street", "Vehicles an hour"], rows),
    )


def _lanes(view: RunView) -> Content:
    junction = _chosen_ban(view).junction
    before, after = (lane_use(view.edited(plan), junction) for plan in (Plan(), view.plan))
    rows = [
        (name, lanes, after[name] if after[name] != lanes else "unchanged")
        for name, lanes in before.items()
    ]
    place = junction_labels(view.scenario.network)[junction]
    return Content(
        f"{place}. The lanes at each stop line, from the driver's left to right.",
        table=Table("lanes", ["Approach", "Before", "After"], rows),
    )


def _phases(is_after: bool, view: RunView) -> Content:
    paths = view.scenario.network.movements[_chosen_ban(view).movements[0]].connections
    if not (signal := next((each.signal for each in paths if each.signal), None)):
        return Content("This junction has no signal.")
    plan, when = (view.plan, "With the plan") if is_after else (Plan(), "As it is")
    return replace(signal_timing(view, signal, plan, when), table=None)


def _has_bans(run: Run) -> bool:
    """Whether the alternative that is shown unasked has any, or else the last that was tested."""
    return bool(run.result and (run.result.featured.bans or run.result.optimized.bans))


def shows_detours(run: Run) -> bool:
    return _has_bans(run) and not is_static(run)


def _of_one_ban(title: str, draw: Callable[[RunView], Content]) -> Panel:
    return Panel(
        title, draw, ("ban", "plan"), 320, applies=shows_detours, changes="bans", is_in_report=False
    )


PANELS = {
    "bans": Panel(
        "The map",
        _map,
        ("ban", "base", "plan"),
        620,
        needs_plans=False,
        changes="bans",
        is_wide=True,
    ),
    "detours": replace(_of_one_ban("Where its drivers go", _detours), is_wide=True),
    "gains": _of_one_ban("Streets that gain traffic", _gains),
    "lane-use": _of_one_ban("Its junction's lanes", _lanes),
    "phases-before": _of_one_ban("Its junction's phases, before", partial(_phases, False)),
    "phases-after": _of_one_ban("Its junction's phases, after", partial(_phases, True)),
    "turns": Panel("The turns", _turns, ("plan",), applies=_has_bans, changes="bans", is_wide=True),
}
