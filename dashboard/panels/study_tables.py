"""The tables of a traffic study: alternatives by cases, for the network and each junction."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from dashboard.figures.theme import hours
from dashboard.figures.units import units_of
from dashboard.panels.compared import Compared, Item
from dashboard.panels.content import LOCKS_UP, Content, Number, Table, change, interval, number
from dashboard.panels.service import HCM_BASIS, delay_cell, level_cell
from engine.hcm.figures import LaneGroupFigures
from engine.left_turns.advice import Uncertain
from engine.network.elements import MovementId
from engine.network.places import junction_labels
from engine.runs.seeds import source_phrase
from engine.wording import counted, natural_order, two_digits, uncapitalized
from engine.workspace import (
    AS_IT_IS,
    JUDGE,
    BeforeAfter,
    StudiedAlternative,
    Valued,
    actions_of,
    money,
    summary_of,
)

Row = list[Any]
_A_YEAR = "A year"
_BEYOND_THE_SIMULATION = (
    "The other hours and the crashes are not simulated. They send each driver of a banned turn "
    "round a detour, and so overstate the harm of many bans where drivers would take other routes."
)


def network_table(compared: Compared) -> Content:
    items = compared.in_study
    head = [
        "Case",
        "",
        AS_IT_IS,
        *(f"{compared.letter(i)}: {compared.short_name(i)}" for i in items),
    ]
    summaries = (summary_of(item.alternative, actions_of(item.alternative)) for item in items)
    rows: list[Row] = [["", "What changes", "", *summaries]]
    for case in compared.cases:
        of_case = [*_time_rows(compared, case), *_service_rows(compared, case)]
        rows += _under_label(case, of_case)
    yearly = [row for row in _yearly_rows(compared) if any(row[1:])]
    rows += _under_label(_A_YEAR, yearly)
    found = next(iter(compared.simulated.values()))
    caption = f"Travel time is from {source_phrase(found.model, found.seeds)}."
    if found.model != JUDGE and items[0].alternative.whole.can_be_simulated:
        caption += " For SUMO's figures, open each untested alternative and press Test in SUMO."
    notes = [f"Delay, LOS and queues: {uncapitalized(HCM_BASIS)}"] if _has_figures(compared) else []
    if yearly:
        notes.append(_BEYOND_THE_SIMULATION)
        notes.append(items[0].studied.appraiser.expected.source_sentence)
    return Content(caption, table=Table("network", head, rows), notes=notes)


def _under_label(label: str, rows: Sequence[Row]) -> list[Row]:
    """Only the first row shows the label."""
    return [[label if number == 0 else "", *row] for number, row in enumerate(rows)]


def _has_figures(compared: Compared) -> bool:
    return all(item.studied.has_figures for item in compared.in_study)


def _time_rows(compared: Compared, case: str) -> Iterator[Row]:
    found = [compared.simulated[item, case] for item in compared.in_study]
    today_s = found[0].figures("total_travel_time_s")[0]

    def row(title: str, cell: Callable[[BeforeAfter], Any], today: Any = "") -> Row:
        return [title, today, *("" if each.locks_up else cell(each) for each in found)]

    yield row(
        "Travel time (vehicle-hours)",
        lambda f: number(hours(f.mean())),
        number(hours(sum(today_s) / len(today_s))),
    )
    yield [
        "Against no change",
        "",
        *(LOCKS_UP if f.locks_up else change(f.change().change_pct) for f in found),
    ]
    if len(today_s) > 1:
        yield row("Its 95% interval", lambda each: interval(each.change().ci95_pct))
    if found[1:] and not found[0].locks_up:
        yield row("Against A", lambda each: "" if each is found[0] else _against(found[0], each))


def _against(first: BeforeAfter, other: BeforeAfter) -> str:
    gap = other.against(first)
    return f"{change(gap.change_pct).text} {interval(gap.ci95_pct)}".strip()


def _service_rows(compared: Compared, case: str) -> Iterator[Row]:
    if not _has_figures(compared):
        return
    area, columns = compared.today.study_area, []
    for studied in (compared.today, *(item.studied for item in compared.in_study)):
        services = [each for name, each in studied.junctions(case).items() if name in area]
        # One that has traffic and no capacity has no finite delay, and counts among those at F.
        served = [each.summary for each in services if math.isfinite(each.summary.delay_s)]
        vehicles = sum(each.flow_vph for each in served) or 1
        columns.append(
            [
                number(sum(each.flow_vph * each.delay_s for each in served) / vehicles),
                sum(each.summary.level in ("E", "F") for each in services),
                sum(each.overflows for each in services),
            ]
        )
    titles = (
        "Mean delay at a junction (s)",
        "Junctions at LOS E or F",
        "Queues longer than their pocket",
    )
    yield from map(list, zip(titles, *columns, strict=True))


def _valued(compared: Compared, item: Item) -> Valued | None:
    periods = list(item.alternative.plans)
    if not set(periods) <= set(compared.shared_cases):
        return None
    simulated = {period: compared.simulated[item, period] for period in periods}
    return (
        None
        if any(each.locks_up for each in simulated.values())
        else item.studied.valued(simulated)
    )


def _yearly_rows(compared: Compared) -> Iterator[Row]:
    if not _has_figures(compared):
        return
    values = [_valued(compared, item) for item in compared.in_study]
    prices = compared.items[0].alternative.whole.settings.prices

    def row(title: str, cell: Callable[[Valued], Any]) -> Row:
        return [title, "", *(cell(each) if each else "" for each in values)]

    def sum_of(value: float) -> Number:
        return Number(round(value), money(value, prices))

    def span(ends: tuple[float, float] | None) -> str:
        return (
            f"{money(ends[0], prices)} to {money(ends[1], prices)}"
            if ends and ends[0] != ends[1]
            else ""
        )

    if any(values):
        yield row("Change in vehicle-hours", lambda v: number(v.effects.total_time_h, "+,.0f"))
        yield row(
            "Of these, estimated for the other hours",
            lambda v: number(v.effects.unsimulated.other_hours_h, "+,.0f"),
        )
        yield row(
            "Change in injury crashes", lambda v: crash_change(v.effects.unsimulated.crashes.injury)
        )
        yield row(
            "Change in all crashes", lambda v: crash_change(v.effects.unsimulated.crashes.total)
        )
        yield row("Cost, once", lambda v: sum_of(v.effects.cost(prices)))
        yield row(
            f"Net benefit in {counted(prices.years, 'year')}", lambda v: sum_of(v.net_benefit)
        )
        yield row("Its 95% interval, by the seeds", lambda v: span(v.ci95))
        yield row(
            "Its range, by the doubt about crashes",
            lambda v: span(v.effects.crash_range(v.net_benefit, prices)),
        )


def crash_change(added: Uncertain) -> str:
    if not any(added.range):
        return "No change"
    value = "No clear change" if added.spans_zero else two_digits(added.expected, "+")
    return f"{value} [{two_digits(added.range[0], '+')}, {two_digits(added.range[1], '+')}]"


def junction_table(
    today: StudiedAlternative, others: dict[str, StudiedAlternative], cases: Sequence[str]
) -> Content:
    """`others` are by the name that starts each of their columns."""
    scenario = today.alternative.scenario_in(cases[0])
    labels, units, columns = (
        junction_labels(scenario.network),
        units_of(scenario),
        {AS_IT_IS: today} | others,
    )
    head = ["Junction", "Case"]
    for name in columns:
        head += [f"{name}: delay (s)", "LOS", f"Queue ({units.short})", "Crashes a year"]
    rows = []
    junctions = today.study_area & today.junctions(cases[0]).keys()
    for junction in sorted(junctions, key=lambda name: natural_order(labels[name])):
        for case in cases:
            row: Row = [labels[junction] if case == cases[0] else "", case]
            for studied in columns.values():
                if service := studied.junctions(case).get(junction):
                    row += [
                        delay_cell(service.summary.delay_s),
                        level_cell(service.summary.level),
                        units.length(service.queue_m),
                    ]
                else:
                    row += ["", "", ""]
                crashes = studied.crashes_by_junction.get(junction)
                row.append(
                    number(crashes, ".2f") if crashes is not None and case == cases[0] else ""
                )
            rows.append(row)
    caption = (
        f"{HCM_BASIS} The queue is the longest lane's 95th percentile. Crashes are those of all "
        "kinds that are expected, at all hours."
    )
    return Content(caption, table=Table("junctions", head, rows))


def lane_group_table(
    today: StudiedAlternative, others: dict[str, StudiedAlternative], cases: Sequence[str]
) -> Content:
    """Those whose level of service is not the same in all."""
    labels = junction_labels(today.alternative.scenario_in(cases[0]).network)
    columns, rows = {AS_IT_IS: today} | others, list[Row]()
    for case in cases:
        by_turn = [
            {turn: group for group in each.figures(case).lane_groups for turn in group.movements}
            for each in columns.values()
        ]
        for group in today.figures(case).lane_groups:
            alike = [_group_serving(group.movements, groups) for groups in by_turn]
            levels = {each.level if each else "" for each in alike}
            if group.junction in today.study_area and group.flow.volume_vph and len(levels) > 1:
                row: Row = [labels[group.junction], f"{group.approach} {group.turns}", case]
                for each in alike:
                    row += (
                        [delay_cell(each.delay_s), level_cell(each.level)]
                        if each
                        else ["Banned", ""]
                    )
                rows.append(row)
    rows.sort(key=lambda row: (natural_order(row[0]), row[1]))
    head = ["Junction", "Lane group", "Case"]
    head += [title for name in columns for title in (f"{name}: delay (s)", "LOS")]
    caption = "Where the level of service differs. L is left, T through and R right."
    if not rows:
        return Content("None has another level of service than today.")
    return Content(caption, table=Table("lane-groups", head, rows))


def _group_serving(
    turns: Sequence[MovementId], by_turn: Mapping[MovementId, LaneGroupFigures]
) -> LaneGroupFigures | None:
    """None if all the turns are banned."""
    return next((by_turn[turn] for turn in turns if turn in by_turn), None)


def study_tables(compared: Compared) -> dict[str, Content]:
    """By title."""
    tables = {"The network": network_table(compared)}
    if _has_figures(compared):
        others = {compared.letter(item): item.studied for item in compared.in_study}
        tables["Each junction"] = junction_table(compared.today, others, compared.cases)
        tables["Lane groups that change"] = lane_group_table(compared.today, others, compared.cases)
    return tables
