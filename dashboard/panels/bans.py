"""The plan on its map, its list of turns, and what becomes of one ban's drivers."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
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
from engine.analysis.impacts.observed import Observed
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

_MOST_DETOURS_DRAWN = 3
_MOST_ROWS = 8
_FOCUS_MARGIN_M = 150


def mapped_bans(view: RunView) -> list[Candidate]:
    return view.keys.bans_of(view.plan, view.scenario)


def _chosen_ban(view: RunView) -> Candidate:
    """The ban that the address names, or else the plan's first."""
    if name := view.query.get("ban"):
        return view.candidate_named(name)
    if not (bans := mapped_bans(view)):
        raise NothingToShowError("This alternative bans nothing in this case.")
    return bans[0]


def _diversion(view: RunView, ban: Candidate) -> Diversion:
    """Where the ban's drivers go in SUMO. If that is not recorded, their quickest ways round."""
    plan = view.plan
    if not plan.bans.issuperset(ban.movements):
        return Diversion([], {})
    if observed := view.observed(plan):
        return diversion(*observed, ban.movements)
    if not view.scenario.can_be_simulated:
        return Diversion([], {})
    links = view.scenario.network.links
    detours = []
    for turn in ban.movements:
        way = view.edited(plan).detoured(turn, CAR)
        if way != turn:
            extra_m = sum(links[link].length_m for link in way[1:-1])
            detours.append(Detour(way, flow_vph=0, extra_s=0, extra_m=extra_m))
    return Diversion(detours, {})


def _box_around_detours(network: Network, ban: Candidate, detours: list[Detour]) -> Box:
    junction = network.junctions[ban.junction]
    points = [(junction.x_m, junction.y_m)]
    for detour in detours:
        for link in detour.links[1:-1]:  # the old route has the first and the last too
            points.extend(course(network, network.links[link]))
    return box_of(points, _FOCUS_MARGIN_M)


def printed_map(view: RunView) -> go.Figure | None:
    """The map of the alternative for print: no other candidates, and no notes but the faults."""
    network = view.scenario.network
    faults = [note for note in view.notes if note.severity is Severity.FAULT]
    marks = _marks(view)._replace(notes=faults)
    box = box_around(network, (each.junction for each in view.candidates))
    if len(view.actions) > MAX_LISTED:
        base = ban_map(network, mapped_bans(view), view.ids(view.plan))
    else:
        changed_junctions = (action.junction for action in view.actions)
        base = map_of([streets(network), *labels(network, changed_junctions)])
    return plan_map(base, network, marks, Diversion([], {}), box, view.units)


def _map(view: RunView) -> Content:
    network = view.scenario.network
    has_treatments = bool(view.run.result and view.run.result.treatments)
    ban_ids = view.ids(view.plan)
    candidates = view.candidates
    if has_treatments:  # most lefts have had more choices than a ban
        candidates = [each for each in candidates if each.id in ban_ids]
    figure = ban_map(
        network,
        candidates,
        ban_ids,
        colour=PLAN_COLOURS["optimized"] if view.shows_the_advice else NEUTRAL,
        click="ban" if shows_detours(view.run) else "",
        spelt=view.scenario.short_names,
        only_bans_click=True,
    )
    if has_treatments:
        figure.update_traces(showlegend=False)
    if view.query.get("ban") and shows_detours(view.run):
        ban = _chosen_ban(view)
        detours, gains_vph = _diversion(view, ban)
        drawn = Diversion(detours[:_MOST_DETOURS_DRAWN], gains_vph)
        box = _box_around_detours(network, ban, drawn.detours)
    else:
        drawn = Diversion([], {})
        box = box_around(network, (each.junction for each in view.candidates))
    figure = plan_map(figure, network, _marks(view), drawn, box, view.units)
    figure = view.junction_links.add_to_map(figure)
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
    standing = _standing(view)
    if not view.scenario.can_be_simulated:
        return f"{standing}."
    also = ", or a ban for its detours" if view.plan.bans else ""
    return f"{standing}. Click a junction to open it{also}."


def _standing(view: RunView) -> str:
    """Which plan the map shows, and how far the run vouches for it."""
    result = view.run.result
    if result and result.is_final:
        if result.given:
            return view.alternative.name
        advice = "Advised" if view.shows_the_advice else "Not advised"
        return f"{advice}: {view.alternative.name}"
    if view.run.settings.given:
        return "Not tested yet"
    places = abridged(view.places(view.ids(view.plan)), 3) or "no bans"
    model = view.model.label
    if not result:
        return f"Not confirmed. The best so far in {model}: {places}{_saving_so_far(view)}"
    which = "The selected plan" if "plan" in view.query else "The best found"
    return f"Not confirmed. {which} in {model}: {places}"


def _saving_so_far(view: RunView) -> str:
    savings_pct = view.searched.contenders["saving_pct"].dropna()
    if len(savings_pct) and savings_pct.iloc[0] > 0:
        return f". It saves {savings_pct.iloc[0]:.1f}% there"
    return ""


def _traffic_cells(before: Observed, after: Observed, turn: MovementId) -> list[object]:
    """The vehicles an hour that make a turn today, and the change in their trip time."""
    diverted = diversion(before, after, [turn])
    time_cell = number(diverted.extra_s, "+,.0f") if diverted.detours else ""
    return [number(before.flows_vph[turn], ",.0f"), time_cell]


def _turns(view: RunView) -> Content:
    places = junction_labels(view.scenario.network)
    link_names = link_labels(view.scenario.network)
    observed = view.observed(view.plan)
    bans = mapped_bans(view)
    turns = [(ban, turn) for ban in bans for turn in ban.movements]
    rows = []
    for (ban, turn), described in zip(turns, ban_rows(view.scenario, bans, ""), strict=True):
        traffic_cells = _traffic_cells(*observed, turn) if observed else ["", ""]
        rows.append(
            (
                Named(view.short_name(ban.id), ban.id),
                places[ban.junction],
                f"{described['from_direction']} {described['turn']}".strip().capitalize(),
                link_names[turn.from_link],
                link_names[turn.to_link],
                *traffic_cells,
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
    """A way in words, such as "Main St eastbound, through, U-turn, right onto Oak Ave"."""
    links = [network.links[name] for name in way]
    steps = [f"{links[0].street} {heading_name(links[0].final_bearing_deg)}".strip()]
    for start, end in pairwise(links):
        movement = network.movements.get(MovementId(start.id, end.id))
        turn = network.turn_name(movement.turn if movement else Turn.THROUGH)
        enters_another_street = end.street not in ("", start.street)
        is_through_again = turn == Turn.THROUGH and steps[-1] == turn
        if enters_another_street:
            steps.append(f"{turn} onto {end.street}")
        elif not is_through_again:
            steps.append(turn)
    return ", ".join(steps)


def _detour_row(view: RunView, rank: int, detour: Detour) -> tuple[object, ...]:
    way = _directions(view.scenario.network, detour.links)
    distance = view.units.length(detour.extra_m, "+,.0f")
    if not detour.flow_vph:  # SUMO has not recorded the drivers
        return rank, way, "", "", distance
    return rank, way, number(detour.flow_vph, ",.0f"), number(detour.extra_s, "+,.0f"), distance


def _pooled_detours_row(view: RunView, detours: list[Detour]) -> tuple[object, ...]:
    pooled = Diversion(detours, {})
    mean_extra_m = sum(each.flow_vph * each.extra_m for each in detours) / (pooled.flow_vph or 1)
    return (
        "",
        counted(len(detours), "other way"),
        number(pooled.flow_vph, ",.0f"),
        number(pooled.extra_s, "+,.0f"),
        view.units.length(mean_extra_m, "+,.0f"),
    )


def _detours(view: RunView) -> Content:
    ban = _chosen_ban(view)
    (place,) = view.places([ban.id])
    if not view.plan.bans.issuperset(ban.movements):
        return Content(f"{place} stays open in this plan.")
    diverted = _diversion(view, ban)
    busiest = diverted.detours[:_MOST_ROWS]
    rows = [_detour_row(view, rank, detour) for rank, detour in enumerate(busiest, 1)]
    if others := diverted.detours[_MOST_ROWS:]:
        rows.append(_pooled_detours_row(view, others))
    if observed := view.observed(view.plan):
        before, _ = observed
        caption = (
            f"{place}: {diverted.flow_vph:,.0f} vehicles an hour take another way, and their trips "
            f"change by {diverted.extra_s:+,.0f} s. In {source_phrase(JUDGE, before.seeds)}."
        )
    else:
        caption = f"{place}. The quickest ways round. SUMO has not recorded this run's drivers."
    head = ["", "Way", "Vehicles an hour", "Extra time (s)", f"Extra distance ({view.units.short})"]
    return Content(caption, table=Table("detours", head, rows) if rows else None)


def _gains(view: RunView) -> Content:
    link_names = link_labels(view.scenario.network)
    gain_by_street_vph: dict[str, float] = defaultdict(float)
    for link, gain_vph in _diversion(view, _chosen_ban(view)).gains_vph.items():
        street = link_names[link]
        gain_by_street_vph[street] = max(gain_by_street_vph[street], gain_vph)
    by_gain = sorted(gain_by_street_vph, key=lambda street: -gain_by_street_vph[street])
    rows = [
        (street, number(gain_by_street_vph[street], "+,.0f"))
        for street in by_gain[:_MOST_ROWS]
        if round(gain_by_street_vph[street]) != 0
    ]
    if not rows:
        return Content("SUMO has recorded no driver who leaves this turn for another street.")
    return Content(
        "From the drivers of this ban alone, on the stretch of each street that gains the most.",
        table=Table("streets-that-gain", ["Street", "Vehicles an hour"], rows),
    )


def _lanes(view: RunView) -> Content:
    junction = _chosen_ban(view).junction
    before = lane_use(view.edited(Plan()), junction)
    after = lane_use(view.edited(view.plan), junction)
    rows = [
        (approach, lanes, "unchanged" if after[approach] == lanes else after[approach])
        for approach, lanes in before.items()
    ]
    place = junction_labels(view.scenario.network)[junction]
    return Content(
        f"{place}. The lanes at each stop line, from the driver's left to right.",
        table=Table("lanes", ["Approach", "Before", "After"], rows),
    )


def _phases_before(view: RunView) -> Content:
    return _phases(view, Plan(), "As it is")


def _phases_after(view: RunView) -> Content:
    return _phases(view, view.plan, "With the plan")


def _phases(view: RunView, plan: Plan, when: str) -> Content:
    """The phases under `plan` of the signal at the chosen ban."""
    turn = _chosen_ban(view).movements[0]
    for connection in view.scenario.network.movements[turn].connections:
        if connection.signal:
            return replace(signal_timing(view, connection.signal, plan, when), table=None)
    return Content("This junction has no signal.")


def _has_bans(run: Run) -> bool:
    """Whether the alternative that is shown by default, or the optimized one, bans a turn."""
    return bool(run.result and (run.result.featured.bans or run.result.optimized.bans))


def shows_detours(run: Run) -> bool:
    return _has_bans(run) and not is_static(run)


def _of_one_ban(title: str, draw: Callable[[RunView], Content]) -> Panel:
    return Panel(
        title,
        draw,
        follows=("ban", "plan"),
        height_px=320,
        applies=shows_detours,
        changes="bans",
        is_in_report=False,
    )


PANELS = {
    "bans": Panel(
        "The map",
        _map,
        follows=("ban", "base", "plan"),
        height_px=620,
        needs_plans=False,
        changes="bans",
        is_wide=True,
    ),
    "detours": replace(_of_one_ban("Where its drivers go", _detours), is_wide=True),
    "gains": _of_one_ban("Streets that gain traffic", _gains),
    "lane-use": _of_one_ban("Its junction's lanes", _lanes),
    "phases-before": _of_one_ban("Its junction's phases, before", _phases_before),
    "phases-after": _of_one_ban("Its junction's phases, after", _phases_after),
    "turns": Panel(
        "The turns", _turns, follows=("plan",), applies=_has_bans, changes="bans", is_wide=True
    ),
}
