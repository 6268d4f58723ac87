"""The plan on its map, its list of turns, and what becomes of one ban's drivers."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from dashboard.content import Content, Named, Table, number
from dashboard.figures.base_map import on_base_map
from dashboard.figures.maps import ban_map
from dashboard.figures.plan_map import Box, box_around, box_of, plan_map
from dashboard.figures.streets import course
from dashboard.figures.theme import NEUTRAL, PLAN_COLOURS
from dashboard.panels.panel import Panel, is_static
from dashboard.panels.timing import signal_timing
from dashboard.run_view import RunView
from engine.analysis.impacts.detours import Detour, Diversion, diversion
from engine.analysis.lane_use import lane_use
from engine.network.elements import CAR, MovementId, Network, Turn
from engine.network.places import heading_name, junction_labels, link_label
from engine.runs.records import Run
from engine.runs.seeds import source_phrase
from engine.scenario.candidates import Candidate
from engine.scenario.plan import Plan
from engine.wording import abridged, counted
from engine.workspace import JUDGE, ban_rows

_DRAWN, _LISTED = 3, 8  # detours
_LONGEST_CAPTION = 300


def mapped_plan(view: RunView) -> Plan:
    return view.run.result.leading.plan if view.run.result else view.leader


def mapped_bans(view: RunView) -> list[Candidate]:
    return view.keys.bans_of(mapped_plan(view), view.scenario)


def _chosen_ban(view: RunView) -> Candidate:
    if name := view.query.get("ban"):
        return view.candidate_named(name)
    return mapped_bans(view)[0]


def _diversion(view: RunView, ban: Candidate) -> Diversion:
    """Where SUMO has not recorded the drivers, the quickest ways round in free flow."""
    plan, links = mapped_plan(view), view.scenario.network.links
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


def _map(view: RunView) -> Content:
    result, network, plan = view.run.result, view.scenario.network, mapped_plan(view)
    bans, is_final = view.ids(plan), bool(result and result.is_final)
    figure = ban_map(
        network,
        view.candidates,
        bans,
        colour=PLAN_COLOURS["optimized"] if is_final else NEUTRAL,
        click="ban" if shows_detours(view.run) else "",
        spelt=view.scenario.short_names,
    )
    diverted, box = Diversion([], {}), box_around(network, (c.junction for c in view.candidates))
    if view.query.get("ban") and shows_detours(view.run):
        detours, gains_vph = _diversion(view, ban := _chosen_ban(view))
        diverted, box = Diversion(detours[:_DRAWN], gains_vph), _focus(view, ban, detours[:_DRAWN])
    figure = plan_map(figure, network, sorted(plan.bans), diverted, box, view.units)
    if view.query.get("base") == "on" and network.projection:
        figure = on_base_map(figure, network.projection, box)
    caption = "Recommended: "
    if not is_final:
        caption = (
            f"Not confirmed. The best {'found' if result else 'so far'} in {view.model.label}: "
        )
    places = view.places(bans)
    caption += abridged(places, 40 if len("".join(places)) < _LONGEST_CAPTION else 3) or "no bans"
    if plan.timings:
        caption += f", with new timings at {counted(len(plan.timings), 'signal')}"
    if not result:
        caption += _saving_so_far(view)
    return Content(f"{caption}.", figure, links={"Try changes to it": view.what_if(plan)})


def _saving_so_far(view: RunView) -> str:
    savings_pct = view.searched.contenders["saving_pct"].dropna()
    if len(savings_pct) and savings_pct.iloc[0] > 0:
        return f". It saves {savings_pct.iloc[0]:.1f}% there"
    return ""


def _turns(view: RunView) -> Content:
    places, plan = junction_labels(view.scenario.network), mapped_plan(view)
    observed, bans, rows = view.observed(plan), mapped_bans(view), []
    turns = [(ban, turn) for ban in bans for turn in ban.movements]
    for (ban, turn), row in zip(turns, ban_rows(view.scenario, bans, ""), strict=True):
        moved = observed and diversion(*observed, [turn])
        rows.append(
            (
                Named(view.short_name(ban.id), ban.id),
                places[ban.junction],
                f"{row['from_direction']} {row['turn']}".strip().capitalize(),
                *(link_label(view.scenario.network.links[link]) for link in turn),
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
    if not mapped_plan(view).bans.issuperset(ban.movements):
        return Content(f"{place} stays open in this plan.")
    rows = [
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
    caption = f"{place}. The quickest ways round. SUMO has not recorded this run's drivers."
    if observed := view.observed(mapped_plan(view)):
        caption = (
            f"{place}: {found.flow_vph:,.0f} vehicles an hour take another way, and their trips "
            f"change by {found.extra_s:+,.0f} s. In {source_phrase(JUDGE, observed[0].seeds)}."
        )
    head = ["", "Way", "Vehicles an hour", "Extra time (s)", f"Extra distance ({view.units.short})"]
    return Content(caption, table=Table("detours", head, rows) if rows else None)


def _gains(view: RunView) -> Content:
    links, most = view.scenario.network.links, defaultdict[str, float](float)
    for link, gain_vph in _diversion(view, _chosen_ban(view)).gains_vph.items():
        most[link_label(links[link])] = max(most[link_label(links[link])], gain_vph)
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
    before, after = (lane_use(view.edited(plan), junction) for plan in (Plan(), mapped_plan(view)))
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
    plan, when = (mapped_plan(view), "With the plan") if is_after else (Plan(), "As it is")
    return replace(signal_timing(view, signal, plan, when), table=None)


def _advises_bans(run: Run) -> bool:
    return bool(run.result and run.result.leading.bans)


def _has_own_map(run: Run) -> bool:
    """A run of treatments has a map of its own, and needs this one only for detours."""
    return not (run.result and run.result.treatments) or _advises_bans(run)


def shows_detours(run: Run) -> bool:
    return _advises_bans(run) and not is_static(run)


def _of_one_ban(title: str, draw: Callable[[RunView], Content]) -> Panel:
    return Panel(
        title, draw, ("ban",), 320, applies=shows_detours, changes="bans", is_in_report=False
    )


PANELS = {
    "bans": Panel(
        "Where to ban",
        _map,
        ("ban", "base"),
        620,
        applies=_has_own_map,
        needs_plans=False,
        changes="bans",
        is_wide=True,
    ),
    "detours": _of_one_ban("Where its drivers go", _detours),
    "gains": _of_one_ban("Streets that gain traffic", _gains),
    "phases-before": _of_one_ban("Its junction's phases, before", partial(_phases, False)),
    "phases-after": _of_one_ban("Its junction's phases, after", partial(_phases, True)),
    "lane-use": replace(_of_one_ban("Its junction's lanes", _lanes), is_wide=True),
    "turns": Panel("The turns", _turns, applies=_advises_bans, changes="bans", is_wide=True),
}
