"""The figures that an agency asks for, before and after, from SUMO's test seeds."""

import math
from collections import Counter, defaultdict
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

_MOST_ROWS = 10
_MOST_EXPOSED_TURNS = 5
_NOTICEABLE_EXPOSURE = 50  # turning times opposing traffic, each in vehicles an hour
_SIMULATED = (
    "These are simulated. The HCM's figures beside them are for the same volumes, by lane group, "
    "in the peak quarter of an hour. A marked one differs by over 15 s and a factor of two."
)
_DELAY_HEAD = [
    "Vehicles an hour",
    "Delay before (s)",
    "HCM before (s)",
    "Delay after (s)",
    "HCM after (s)",
    "LOS before",
    "LOS after",
]
_QUEUE_HEAD = ("Queue before", "HCM queue before", "Queue after", "HCM queue after", "Storage")

Draw = Callable[[RunView, Observed, Observed], Content]


def _delay_cells(before: Service | None, after: Service | None) -> list[Any]:
    """The cells under `_DELAY_HEAD`.

    A banned movement has no service after, and a turn that only detours take has none before.
    """
    either = before or after
    assert either
    return [
        _flow_cell(either),
        *_simulated_and_hcm_delay(before),
        *_simulated_and_hcm_delay(after),
        before.level if before else "",
        after.level if after else "",
    ]


def _flow_cell(served: Service) -> Any:
    if served.is_assumed:
        return Marked(f"{served.flow_vph:,.0f} (assumed)", "short")
    return number(served.flow_vph, ",.0f")


def _simulated_and_hcm_delay(served: Service | None) -> list[Any]:
    if not served:
        return ["", ""]
    simulated = number(served.delay_s, ",.0f")
    hcm_s = served.hcm_delay_s
    if hcm_s is None:
        return [simulated, ""]
    if math.isinf(hcm_s):
        return [simulated, Marked("no capacity", "short")]
    if served.disagrees_with_hcm:
        return [simulated, Marked(f"{hcm_s:,.0f} (differs)", "short")]
    return [simulated, number(hcm_s, ",.0f")]


def _queue_cells(before: Service | None, after: Service | None, units: Units) -> list[Any]:
    """The cells under `_QUEUE_HEAD`."""
    either = before or after
    assert either
    return [
        *_simulated_and_hcm_queue(before, units),
        *_simulated_and_hcm_queue(after, units),
        units.length(either.storage_m),
    ]


def _simulated_and_hcm_queue(served: Service | None, units: Units) -> list[Any]:
    if not served:
        return ["", ""]
    simulated = units.length(served.queue_m)
    if served.hcm_queue_m is None:
        return [simulated, ""]
    return [simulated, units.length(served.hcm_queue_m)]


def _worsenings(
    old: dict[MovementId, Service], new: dict[MovementId, Service], plan: Plan
) -> dict[MovementId, str]:
    """What gets worse, for each movement that stays open and does get worse."""
    found = {}
    for turn in old | new:
        if turn in plan.bans:
            continue
        if worsening := service.worsening(old.get(turn), new.get(turn)):
            found[turn] = worsening
    return found


def _junctions(view: RunView, before: Observed, after: Observed) -> Content:
    network = before.network
    old_turns = service.by_movement(before)
    new_turns = service.by_movement(after)
    old = service.by_junction(before, old_turns)
    new = service.by_junction(after, new_turns)
    worse_turn_count = Counter(
        whole_junction(network, network.movements[turn].junction)
        for turn in _worsenings(old_turns, new_turns, view.plan)
    )
    places = junction_labels(network)
    signalized = {each.junction for each in network.movements.values() if each.is_signalized}
    signals_first = sorted(
        old | new, key=lambda name: (name not in signalized, natural_order(places[name]))
    )
    rows = [
        (
            Named(places[name], name),
            *_delay_cells(old.get(name), new.get(name)),
            worse_turn_count[name] or "",
        )
        for name in signals_first
    ]
    caption = f"Delay is a vehicle's mean, and LOS the level of service, from A to F. {_SIMULATED}"
    head = ["Junction", *_DELAY_HEAD, "Movements that get worse"]
    return Content(caption, table=Table("junctions", head, rows))


def _turn_names(network: Network) -> dict[MovementId, str]:
    """Each movement's name within its junction."""
    turns_by_junction = defaultdict(list)
    for turn, movement in network.movements.items():
        turns_by_junction[movement.junction].append(turn)
    names: dict[MovementId, str] = {}
    for turns in turns_by_junction.values():
        names.update(movement_names(network, turns))
    return names


def _movements(view: RunView, before: Observed, after: Observed) -> Content:
    network = before.network
    old = service.by_movement(before)
    new = service.by_movement(after)
    worsenings = _worsenings(old, new, view.plan)
    places = junction_labels(network)
    names = _turn_names(network)
    for turn in view.plan.bans & names.keys():
        names[turn] += BANNED

    def worse_first(turn: MovementId) -> tuple[Any, ...]:
        place = places[network.movements[turn].junction]
        return turn not in worsenings, natural_order(place), names[turn]

    rows = []
    for turn in sorted(old | new, key=worse_first):
        junction = network.movements[turn].junction
        rows.append(
            (
                Named(places[junction], junction),
                names[turn],
                *_delay_cells(old.get(turn), new.get(turn)),
                *_queue_cells(old.get(turn), new.get(turn), view.units),
                worsenings.get(turn, ""),
            )
        )
    caption = (
        f"Worse for {len(worsenings):,} of {counted(len(rows), 'movement')}, "
        "which come first: a lower level of service with over 5 s more delay, a queue that newly "
        "overflows its storage, or traffic that no longer gets through. The queue is the 95th "
        f"percentile of the longest lane. {_SIMULATED}"
    )
    queue_head = [f"{title} ({view.units.short})" for title in _QUEUE_HEAD]
    head = ["Junction", "Movement", *_DELAY_HEAD, *queue_head, "Worse"]
    return Content(caption, table=Table("movements", head, rows))


def drawbacks(view: RunView) -> str:
    """What the alternative makes worse, in a sentence. Empty if SUMO has not recorded that."""
    if view.plan == Plan():
        return ""
    observed = view.observed(view.plan)
    if not observed:
        return ""
    before, after = observed
    old = service.by_movement(before)
    new = service.by_movement(after)
    worsenings = _worsenings(old, new, view.plan)
    if not worsenings:
        return "No movement gets noticeably worse."
    network = view.scenario.network
    places = junction_labels(network)
    names = _turn_names(network)
    services = old | new
    busiest = sorted(worsenings, key=lambda turn: -services[turn].flow_vph)[:3]
    described = [
        f"{places[network.movements[turn].junction]}, {names[turn]} ({worsenings[turn]})"
        for turn in busiest
    ]
    return (
        f"The level of service or the queue gets worse for {len(worsenings):,} of "
        f"{counted(len(services), 'movement')}. The busiest: {'; '.join(described)}."
    )


def _trip_end(link: Link, place: str) -> str:
    """Where a trip starts or ends, in words. `place` names the junction beside the link."""
    way = f"{link.street} {heading_name(link.final_bearing_deg)}".strip()
    names_a_cross_street = " & " in place
    if link.street and not names_a_cross_street:
        return way
    return f"{way}, at {place}"


def _trip_table(name: str, network: Network, groups: list[losers.TripGroup]) -> Table:
    places = junction_labels(network)
    rows = []
    for group in groups[:_MOST_ROWS]:
        start = network.links[group.from_link]
        end = network.links[group.to_link]
        rows.append(
            (
                _trip_end(start, places[start.to_junction]),
                _trip_end(end, places[end.from_junction]),
                number(group.trips),
                number(group.before_s, ",.0f"),
                number(group.after_s - group.before_s, "+,.0f"),
            )
        )
    return Table(name, ["From", "To", "Trips", "Before (s)", "Change (s)"], rows)


def _worst_hit(view: RunView, before: Observed, after: Observed) -> Content:
    groups = [each for each in losers.trip_groups(before, after) if each.after_s > each.before_s]
    tenth_s = losers.loss_of_the_worst_s(before, after, 0.1)
    hundredth_s = losers.loss_of_the_worst_s(before, after, 0.01)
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
    planned_s = {
        (wait.junction, wait.approach): wait.delay_s for wait in after.by_the_hcm.pedestrians
    }
    after_s = {wait: planned_s.get((wait.junction, wait.approach), wait.delay_s) for wait in waits}
    people = sum(wait.pedestrians_per_hour for wait in waits)
    old_s = sum(wait.pedestrians_per_hour * wait.delay_s for wait in waits) / people
    new_s = sum(wait.pedestrians_per_hour * after_s[wait] for wait in waits) / people
    places = junction_labels(before.network)
    worst_hit_first = sorted(waits, key=lambda wait: wait.delay_s - after_s[wait])
    rows = [
        (
            Named(places[wait.junction], wait.junction),
            wait.approach,
            number(wait.pedestrians_per_hour, ",.0f"),
            number(wait.delay_s, ",.0f"),
            number(after_s[wait], ",.0f"),
        )
        for wait in worst_hit_first
    ]
    caption = (
        f"{people:,.0f} crossings an hour wait {old_s:.0f} s on average before, and {new_s:.0f} s "
        "after. That is by the HCM, from the cycle and the walk. It is no part of the saving."
    )
    head = ["Junction", "Beside the approach", "People an hour", "Delay before (s)", "After (s)"]
    return Content(caption, table=Table("pedestrians", head, rows))


def _minor_streets(view: RunView, before: Observed, after: Observed) -> Content:
    definition = f"one lane each way and under {losers.MINOR_BELOW_VPH} vehicles an hour"
    flows_vph = losers.minor_street_flows(before, after)
    if not flows_vph:
        return Content(f"The network has no minor street, with {definition}.")
    old_vph = {link: old for link, (old, _) in flows_vph.items()}
    new_vph = {link: new for link, (_, new) in flows_vph.items()}
    gain_vph = {link: new_vph[link] - old_vph[link] for link in flows_vph}
    link_names = link_labels(before.network)
    # Each street is left with its last link, which gains the most.
    link_by_street = {
        link_names[link.id]: link for link in sorted(gain_vph, key=lambda link: gain_vph[link])
    }
    rows = [
        (link_names[link.id], number(old_vph[link], ",.0f"), number(new_vph[link], ",.0f"))
        for link in sorted(link_by_street.values(), key=lambda link: -gain_vph[link])
        if gain_vph[link] >= 1
    ]

    def driven(flow_by_link_vph: dict[Link, float]) -> str:
        vehicle_m = sum(link.length_m * flow_vph for link, flow_vph in flow_by_link_vph.items())
        return view.units.vehicle_distance(vehicle_m)

    caption = (
        f"Streets with {definition} carry {driven(old_vph)} an hour before, and "
        f"{driven(new_vph)} after."
    )
    head = ["Street that gains", "Vehicles an hour before", "After"]
    return Content(caption, table=Table("minor-streets", head, rows[:_MOST_ROWS]) if rows else None)


def _exposure(view: RunView, before: Observed, after: Observed) -> Content:
    network = before.network
    old = exposure(before)
    new = exposure(after)
    places = junction_labels(network)
    names = _turn_names(network)

    def row(title: str, turns: Collection[MovementId]) -> tuple[Any, ...]:
        old_thousands = sum(old.get(turn, 0) for turn in turns) / 1000
        new_thousands = sum(new.get(turn, 0) for turn in turns) / 1000
        difference = number(new_thousands - old_thousands, "+,.1f")
        return title, number(old_thousands), number(new_thousands), difference

    def most_gain_first(turn: MovementId) -> tuple[float, MovementId]:
        return old.get(turn, 0) - new.get(turn, 0), turn

    all_turns = (old | new).keys()
    open_turns = sorted(all_turns - view.plan.bans, key=most_gain_first)
    rows = [row("All turns", all_turns)]
    if view.plan.bans:
        rows.append(row("The banned turns", view.plan.bans))
        rows.append(row("All others", open_turns))
    for turn in open_turns[:_MOST_EXPOSED_TURNS]:
        if new.get(turn, 0) > old.get(turn, 0) + _NOTICEABLE_EXPOSURE:
            place = places[network.movements[turn].junction]
            rows.append(row(f"Of those: {place}, {names[turn]}", [turn]))
    caption = (
        f"{view.scenario.turn_noun.capitalize()}s and U-turns that give way, times their opposing "
        "traffic, each in vehicles an hour; in thousands. It is exposure, and predicts no crashes."
    )
    return Content(caption, table=Table("exposure", ["Turns", "Before", "After", "Change"], rows))


def _total_a_seed(observed: Observed, array_name: str) -> float:
    return float(observed.array(array_name).sum(dtype=float) / observed.seed_count)


def _totals(view: RunView, before: Observed, after: Observed) -> Content:
    rows = []
    for title, array_name, divisor in (
        ("Travel time (vehicle-hours)", "trip_time_s", 3600),
        ("Stops", "total_stops", 1),
        ("Fuel (kg)", "total_fuel_kg", 1),
        ("CO₂ (kg)", "total_co2_kg", 1),
    ):
        old = _total_a_seed(before, array_name) / divisor
        new = _total_a_seed(after, array_name) / divisor
        pattern = ",.0f" if old >= 100 else ",.1f"
        change_cell = change(100 * (new / old - 1)) if old else ""
        rows.append((title, number(old, pattern), number(new, pattern), change_cell))
    caption = (
        f"With {view.plan_name}, as the mean of {counted(before.seed_count, 'test seed')} in SUMO. "
        "Fuel and CO₂ are from its emission model, whose usual car is a Euro 4 petrol one."
    )
    return Content(caption, table=Table("totals", ["", "Before", "After", "Change"], rows))


def _value(view: RunView) -> Content:
    assert view.run.result
    comparison = view.run.result.comparison
    alternative = next((each for each in comparison if each.plan == view.plan), None)
    if not alternative:
        raise NothingToShowError("SUMO has not tested this plan.")
    rates = view.usual_rates.overridden(view.query)
    baseline_h = comparison[0].total_travel_time_s / 3600
    head = ["", "Estimate"]
    changes_pct = [alternative.change_pct]
    if alternative.change_pct_ci95:
        lowest_pct, highest_pct = alternative.change_pct_ci95
        head += ["At least (95%)", "At most (95%)"]
        changes_pct += [highest_pct, lowest_pct]  # the highest change is the least saving
    saved_h = [-baseline_h * change_pct / 100 for change_pct in changes_pct]
    rows = [
        ("Vehicle-hours saved, each time", *map(number, saved_h)),
        ("Person-hours saved a year", *(number(rates.person_hours(h), ",.0f") for h in saved_h)),
        ("Their value a year", *(number(rates.money(h), ",.0f") for h in saved_h)),
    ]
    return Content(
        f"With {view.plan_name}. {rates.sentence}", table=Table("yearly-value", head, rows)
    )


def _is_tested(run: Run) -> bool:
    return bool(run.result and run.result.confirmed)


def _panel(title: str, draw: Draw, is_wide: bool = False) -> Panel:
    """A panel that sets SUMO's records of the plan against those of the baseline."""

    def drawn(view: RunView) -> Content:
        if observed := view.observed(view.plan):
            return draw(view, *observed)
        if view.tested(view.plan):
            return Content(
                "This run is from before Turnplan recorded this. Run it again to see it."
            )
        raise NothingToShowError("SUMO has not tested this plan.")

    return Panel(title, drawn, follows=("plan",), applies=_is_tested, is_wide=is_wide)


PANELS = {
    "totals": _panel("Stops, fuel and CO₂", _totals),
    "value": Panel(
        "The yearly value of the time", _value, follows=("plan", *Rates._fields), applies=_is_tested
    ),
    "junction-service": _panel("Level of service, by junction", _junctions, is_wide=True),
    "movement-service": _panel("Delay and queues, by movement", _movements, is_wide=True),
    "pedestrians": _panel("Pedestrians' delay", _pedestrians),
    "worst-hit": _panel("The worst-hit trips", _worst_hit),
    "exposure": _panel("Exposure to turning conflicts", _exposure),
    "minor-streets": _panel("Minor streets", _minor_streets),
    "buses": _panel("Buses", _buses),
}
