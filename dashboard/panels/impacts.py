"""The figures that an agency asks for, before and after, from SUMO's test seeds."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import Any

from dashboard.figures.units import Units
from dashboard.panels.content import Content, Marked, Named, Table, change, number
from dashboard.panels.panel import NothingToShowError, Panel
from dashboard.panels.rates import Rates
from dashboard.panels.run_view import RunView
from engine.analysis.impacts import losers, service
from engine.analysis.impacts.exposure import exposure
from engine.analysis.impacts.observed import Observed
from engine.analysis.impacts.service import Service
from engine.analysis.timing_sheet import BANNED
from engine.network.elements import Link, MovementId, Network
from engine.network.link_pieces import whole_junction
from engine.network.places import heading_name, junction_labels, link_labels
from engine.runs.records import Run
from engine.scenario.candidates import movement_names
from engine.scenario.plan import Plan
from engine.wording import counted, natural_order

_LISTED = 10
_SIMULATED = (
    "These are simulated. The HCM's figures beside them are for the same volumes, by lane group, "
    "in the peak quarter of an hour. A marked one differs by over 15 s and a factor of two."
)
_DELAY_HEAD = [
    *("Vehicles an hour", "Delay before (s)", "HCM before (s)", "Delay after (s)", "HCM after (s)"),
    *("LOS before", "LOS after"),
]
_QUEUE_HEAD = ("Queue before", "HCM queue before", "Queue after", "HCM queue after", "Storage")

Draw = Callable[[RunView, Observed, Observed], Content]


def _delay_cells(before: Service | None, after: Service | None) -> list[Any]:
    """A banned movement has no figures after, and a turn that only detours take none before."""
    either = before or after
    assert either
    return [
        Marked(f"{either.flow_vph:,.0f} (assumed)", "short")
        if either.is_assumed
        else number(either.flow_vph, ",.0f"),
        *_delays(before),
        *_delays(after),
        *(each.level if each else "" for each in (before, after)),
    ]


def _delays(own: Service | None) -> list[Any]:
    """The simulated one, and the HCM's."""
    if not own:
        return ["", ""]
    simulated, hcm_s = number(own.delay_s, ",.0f"), own.hcm_delay_s
    if hcm_s is None:
        return [simulated, ""]
    if math.isinf(hcm_s):
        return [simulated, Marked("no capacity", "short")]
    differs = Marked(f"{hcm_s:,.0f} (differs)", "short")
    return [simulated, differs if own.disagrees_with_hcm else number(hcm_s, ",.0f")]


def _queue_cells(before: Service | None, after: Service | None, units: Units) -> list[Any]:
    either = before or after
    assert either
    queues_m = [
        length_m
        for each in (before, after)
        for length_m in ((each.queue_m, each.hcm_queue_m) if each else (None, None))
    ]
    return [
        *("" if m is None else units.length(m) for m in queues_m),
        units.length(either.storage_m),
    ]


def _junctions(view: RunView, before: Observed, after: Observed) -> Content:
    turns = [service.by_movement(each) for each in (before, after)]
    old, new = map(service.by_junction, (before, after), turns)
    movements, places, worse = (
        before.network.movements,
        junction_labels(before.network),
        defaultdict[str, int](int),
    )
    for turn in (turns[0] | turns[1]).keys() - view.plan.bans:
        junction = whole_junction(before.network, movements[turn].junction)
        worse[junction] += bool(service.worsening(turns[0].get(turn), turns[1].get(turn)))
    signalized = {each.junction for each in movements.values() if each.is_signalized}
    rows = [
        (
            Named(places[name], name),
            *_delay_cells(old.get(name), new.get(name)),
            worse[name] or "",
        )
        for name in sorted(old | new, key=lambda n: (n not in signalized, natural_order(places[n])))
    ]
    caption = f"Delay is a vehicle's mean, and LOS the level of service, from A to F. {_SIMULATED}"
    head = ["Junction", *_DELAY_HEAD, "Movements that get worse"]
    return Content(caption, table=Table("junctions", head, rows))


def _names(network: Network) -> dict[MovementId, str]:
    at = defaultdict(list)
    for turn, movement in network.movements.items():
        at[movement.junction].append(turn)
    return {
        turn: name for own in at.values() for turn, name in movement_names(network, own).items()
    }


def _movements(view: RunView, before: Observed, after: Observed) -> Content:
    (old, new), network = map(service.by_movement, (before, after)), before.network
    places, names, units = junction_labels(network), _names(network), view.units
    rows: list[tuple[Any, ...]] = []
    for turn in old | new:
        junction, sides = network.movements[turn].junction, (old.get(turn), new.get(turn))
        worse = "" if turn in view.plan.bans else service.worsening(*sides)
        cells = [*_delay_cells(*sides), *_queue_cells(*sides, units), worse]
        name = names[turn] + (BANNED if turn in view.plan.bans else "")
        rows.append((Named(places[junction], junction), name, *cells))
    rows.sort(key=lambda row: (not row[-1], natural_order(row[0].text), row[1]))
    caption = (
        f"Worse for {sum(bool(row[-1]) for row in rows):,} of {counted(len(rows), 'movement')}, "
        "which come first: a lower level of service with over 5 s more delay, a queue that newly "
        "overflows its storage, or traffic that no longer gets through. The queue is the 95th "
        f"percentile of the longest lane. {_SIMULATED}"
    )
    lengths = (f"{name} ({units.short})" for name in _QUEUE_HEAD)
    head = ["Junction", "Movement", *_DELAY_HEAD, *lengths, "Worse"]
    return Content(caption, table=Table("movements", head, rows))


def drawbacks(view: RunView) -> str:
    """What the alternative makes worse, in a sentence. Empty if SUMO has not recorded that."""
    if view.plan == Plan() or not (observed := view.observed(view.plan)):
        return ""
    (old, new), network = map(service.by_movement, observed), view.scenario.network
    either, bans = old | new, view.plan.bans
    worse = [t for t in either if t not in bans and service.worsening(old.get(t), new.get(t))]
    if not worse:
        return "No movement gets noticeably worse."
    places, names = junction_labels(network), _names(network)
    named = [
        f"{places[network.movements[turn].junction]}, {names[turn]} "
        f"({service.worsening(old.get(turn), new.get(turn))})"
        for turn in sorted(worse, key=lambda turn: -either[turn].flow_vph)[:3]
    ]
    return (
        f"The level of service or the queue gets worse for {len(worse):,} of "
        f"{counted(len(old | new), 'movement')}. The busiest: {'; '.join(named)}."
    )


def _trip_end(link: Link, place: str) -> str:
    """`place` names the junction beside it, and is left out where it adds no other street."""
    way = f"{link.street} {heading_name(link.final_bearing_deg)}".strip()
    return way if link.street and " & " not in place else f"{way}, at {place}"


def _trip_table(name: str, network: Network, groups: list[losers.TripGroup]) -> Table:
    places = junction_labels(network)
    rows = [
        (
            _trip_end(start, places[start.to_junction]),
            _trip_end(end, places[end.from_junction]),
            number(each.trips),
            number(each.before_s, ",.0f"),
            number(each.after_s - each.before_s, "+,.0f"),
        )
        for each in groups[:_LISTED]
        for start, end in [(network.links[each.from_link], network.links[each.to_link])]
    ]
    return Table(name, ["From", "To", "Trips", "Before (s)", "Change (s)"], rows)


def _worst_hit(view: RunView, before: Observed, after: Observed) -> Content:
    groups = [each for each in losers.trip_groups(before, after) if each.after_s > each.before_s]
    tenth_s, hundredth_s = (losers.loss_of_the_worst_s(before, after, s) for s in (0.1, 0.01))
    caption = (
        f"The worst-hit tenth of the trips changes by {tenth_s:+,.0f} s or more, and the worst-hit "
        f"hundredth by {hundredth_s:+,.0f} s. Part of that is chance, so the table pools trips "
        "with the same ends."
    )
    return Content(
        caption, table=_trip_table("worst-hit-trips", before.network, groups) if groups else None
    )


def _buses(view: RunView, before: Observed, after: Observed) -> Content:
    if not (groups := losers.trip_groups(before, after, only_buses=True)):
        return Content("The scenario has no buses.")
    trips = sum(each.trips for each in groups)
    change_s = sum(each.trips * (each.after_s - each.before_s) for each in groups) / trips
    caption = (
        f"The {trips:,.0f} bus trips change by {change_s:+,.0f} s on average. The worst-hit first."
    )
    return Content(caption, table=_trip_table("buses", before.network, groups))


def _pedestrians(view: RunView, before: Observed, after: Observed) -> Content:
    if not (waits := before.by_the_hcm.pedestrians):
        return Content("No file counts pedestrians at a signal.")
    after_s = {each[:2]: each.delay_s for each in after.by_the_hcm.pedestrians}
    pairs = [(each, after_s.get(each[:2], each.delay_s)) for each in waits]
    people = sum(each.pedestrians_per_hour for each in waits)
    old_s = sum(each.pedestrians_per_hour * each.delay_s for each in waits) / people
    new_s = sum(each.pedestrians_per_hour * delay_s for each, delay_s in pairs) / people
    places = junction_labels(before.network)
    rows = [
        (
            Named(places[each.junction], each.junction),
            each.approach,
            *(number(n, ",.0f") for n in (each.pedestrians_per_hour, each.delay_s, delay_s)),
        )
        for each, delay_s in sorted(pairs, key=lambda pair: pair[0].delay_s - pair[1])
    ]
    caption = (
        f"{people:,.0f} crossings an hour wait {old_s:.0f} s on average before, and {new_s:.0f} s "
        "after. That is by the HCM, from the cycle and the walk. It is no part of the saving."
    )
    head = ["Junction", "Beside the approach", "People an hour", "Delay before (s)", "After (s)"]
    return Content(caption, table=Table("pedestrians", head, rows))


def _minor_streets(view: RunView, before: Observed, after: Observed) -> Content:
    what = f"one lane each way and under {losers.MINOR_BELOW_VPH} vehicles an hour"
    if not (flows := losers.minor_street_flows(before, after)):
        return Content(f"The network has no minor street, with {what}.")
    driven = [
        view.units.vehicle_distance(sum(link.length_m * own[n] for link, own in flows.items()))
        for n in (0, 1)
    ]
    by_gain = sorted(flows.items(), key=lambda each: each[1][1] - each[1][0])
    streets = link_labels(before.network)
    # Each street's last link gains the most.
    most = {streets[link.id]: flows_vph for link, flows_vph in by_gain}
    rows = [
        (street, number(old, ",.0f"), number(new, ",.0f"))
        for street, (old, new) in sorted(most.items(), key=lambda each: each[1][0] - each[1][1])
        if new - old >= 1
    ]
    caption = f"Streets with {what} carry {driven[0]} an hour before, and {driven[1]} after."
    head = ["Street that gains", "Vehicles an hour before", "After"]
    return Content(caption, table=Table("minor-streets", head, rows[:_LISTED]) if rows else None)


def _exposure(view: RunView, before: Observed, after: Observed) -> Content:
    (old, new), network = map(exposure, (before, after)), before.network
    places, names = junction_labels(network), _names(network)

    def row(title: str, turns: Collection[MovementId]) -> tuple[Any, ...]:
        sums = [sum(own.get(turn, 0) for turn in turns) / 1000 for own in (old, new)]
        return title, *map(number, sums), number(sums[1] - sums[0], "+,.1f")

    others = sorted(
        (old | new).keys() - view.plan.bans, key=lambda t: (old.get(t, 0) - new.get(t, 0), t)
    )
    rows = [
        row("All turns", old | new),
        row("The banned turns", view.plan.bans),
        row("All others", others),
    ]
    rows = rows if view.plan.bans else rows[:1]
    rows += [
        row(f"Of those: {places[network.movements[turn].junction]}, {names[turn]}", [turn])
        for turn in others[:5]
        if new.get(turn, 0) > old.get(turn, 0) + 50
    ]
    caption = (
        f"{view.scenario.turn_noun.capitalize()}s and U-turns that give way, times their opposing "
        "traffic, each in vehicles an hour; in thousands. It is exposure, and predicts no crashes."
    )
    return Content(caption, table=Table("exposure", ["Turns", "Before", "After", "Change"], rows))


def _totals(view: RunView, before: Observed, after: Observed) -> Content:
    rows = []
    for title, name, per_unit in (
        ("Travel time (vehicle-hours)", "trip_time_s", 3600),
        ("Stops", "total_stops", 1),
        ("Fuel (kg)", "total_fuel_kg", 1),
        ("CO₂ (kg)", "total_co2_kg", 1),
    ):
        old, new = (
            each.array(name).sum(dtype=float) / each.seed_count / per_unit
            for each in (before, after)
        )
        pattern = ",.0f" if old >= 100 else ",.1f"
        rows.append(
            (
                title,
                number(old, pattern),
                number(new, pattern),
                change(100 * (new / old - 1)) if old else "",
            )
        )
    caption = (
        f"With {view.plan_name}, as the mean of {counted(before.seed_count, 'test seed')} in SUMO. "
        "Fuel and CO₂ are from its emission model, whose usual car is a Euro 4 petrol one."
    )
    return Content(caption, table=Table("totals", ["", "Before", "After", "Change"], rows))


def _value(view: RunView) -> Content:
    assert view.run.result
    if not (own := next((c for c in view.run.result.comparison if c.plan == view.plan), None)):
        raise NothingToShowError("SUMO has not tested this plan.")
    rates, plt_h = (
        view.usual_rates.overridden(view.query),
        view.run.result.comparison[0].total_travel_time_s / 3600,
    )
    changes_pct = (own.change_pct, *reversed(own.change_pct_ci95 or ()))
    saved_h = [-plt_h * change_pct / 100 for change_pct in changes_pct]
    rows = [
        ("Vehicle-hours saved, each time", *map(number, saved_h)),
        ("Person-hours saved a year", *(number(rates.person_hours(h), ",.0f") for h in saved_h)),
        ("Their value a year", *(number(rates.money(h), ",.0f") for h in saved_h)),
    ]
    head = ["", "Estimate", "At least (95%)", "At most (95%)"][: len(rows[0])]
    return Content(
        f"With {view.plan_name}. {rates.sentence}", table=Table("yearly-value", head, rows)
    )


def _is_tested(run: Run) -> bool:
    return bool(run.result and run.result.confirmed)


def _panel(title: str, draw: Draw, is_wide: bool = False) -> Panel:
    def drawn(view: RunView) -> Content:
        if observed := view.observed(view.plan):
            return draw(view, *observed)
        if view.tested(view.plan):
            return Content(
                "This run is from before Turnplan recorded this. Run it again to see it."
            )
        raise NothingToShowError("SUMO has not tested this plan.")

    return Panel(title, drawn, ("plan",), applies=_is_tested, is_wide=is_wide)


PANELS = {
    "totals": _panel("Stops, fuel and CO₂", _totals),
    "value": Panel(
        "The yearly value of the time", _value, ("plan", *Rates._fields), applies=_is_tested
    ),
    "junction-service": _panel("Level of service, by junction", _junctions, is_wide=True),
    "movement-service": _panel("Delay and queues, by movement", _movements, is_wide=True),
    "pedestrians": _panel("Pedestrians' delay", _pedestrians),
    "worst-hit": _panel("The worst-hit trips", _worst_hit),
    "exposure": _panel("Exposure to turning conflicts", _exposure),
    "minor-streets": _panel("Minor streets", _minor_streets),
    "buses": _panel("Buses", _buses),
}
