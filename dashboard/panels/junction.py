"""The cards of a junction's page."""

from typing import Any

from dashboard.figures.junction_lanes import junction_drawing
from dashboard.figures.timelines import timing_bars
from dashboard.figures.units import units_of
from dashboard.panels.content import Content, Marked, Table, number
from dashboard.panels.edited_view import alternatives
from dashboard.panels.service import delay_cell, lane_group_head, lane_group_rows, level_cell
from dashboard.panels.timing import cycle_summary
from dashboard.panels.timing_sheets import sheet_content
from dashboard.serving.data import workspace
from engine.analysis.controller_changes import controller_changes
from engine.analysis.impacts.observed import Observed
from engine.analysis.impacts.service import approach_delays_s, by_movement
from engine.analysis.timing_sheet import BANNED, index_names
from engine.crashes.records import Severity
from engine.hcm.figures import summary
from engine.left_turns.table import period_rows
from engine.network.controller import Controller
from engine.network.fixed_time import as_fixed_time
from engine.runs.seeds import source_phrase
from engine.scenario.plan import Plan
from engine.wording import capitalized, two_digits
from engine.workspace import SCREEN, BeforeAfter, JunctionInCase, apply_plan, queue_spacing_m


def lanes(junction: JunctionInCase) -> Content:
    caption = "Behind each arrow stand its vehicles an hour."
    return Content(caption, junction_drawing(junction, units_of(junction.scenario)))


def by_the_hcm(junction: JunctionInCase) -> Content:
    groups, units = junction.figures.lane_groups, units_of(junction.scenario)
    if not groups:
        reason = next(iter(junction.figures.not_covered), "where no streams cross")
        return Content(f"The HCM has no method for junctions {reason}.")
    today = None if junction.is_as_it_is else junction.figures_today.lane_groups
    rows = lane_group_rows(groups, today, queue_spacing_m(junction.scenario), units)
    whole, vehicles = summary(groups), sum(group.flow.volume_vph for group in groups)
    last = ["The junction", "", number(vehicles, ",.0f"), "", delay_cell(whole.delay_s)]
    last += [level_cell(whole.level), "", ""]
    if today:
        last += [delay_cell(summary(today).delay_s), summary(today).level]
    table = Table("lane-groups", lane_group_head(units, today is not None), [*rows, last])
    return Content("In the peak quarter of an hour. LOS is the level of service.", table=table)


def phases(junction: JunctionInCase) -> Content:
    if not junction.signal:
        return Content("This junction has no signal.")
    scenario, timing = junction.scenario, junction.timing
    if isinstance(timing, Controller):
        return sheet_content(
            scenario, controller_changes(scenario, junction.plan)[junction.signal], ""
        )
    caption = f"{capitalized(cycle_summary(timing))}."
    if not timing.is_editable:
        return Content(f"{caption} It has rules of its own, and stays as it is.")
    names = index_names(junction.network, junction.signal, junction.plan.bans)
    indices = {name: index for index, name in sorted(names.items(), key=lambda each: each[1])}
    closed = [name for name in indices if name.endswith(BANNED)]
    return Content(caption, timing_bars(as_fixed_time(timing), indices, closed))


def simulated(junction: JunctionInCase) -> Content:
    """From SUMO where it has recorded the plan, and else from the queue model."""
    alternative, case = junction.alternative, junction.case.name
    scenario = alternatives().with_its_volumes(alternative, case)
    found = None
    if scenario is junction.scenario:
        run = alternatives().test_of(alternative, case)
        found = workspace().recorded_in_sumo(scenario, junction.plan, run)
    if not (
        found and all(o.details and o.details.trip_links is not None for o in found.outcomes())
    ):
        found = workspace().against_plt(scenario, junction.plan, SCREEN, with_details=True)
    before, after = (
        Observed(apply_plan(scenario, plan), scenario.network, details, found.seeds)
        for plan, details in zip((Plan(), junction.plan), found.pooled_details(), strict=True)
    )
    (old_s, _), (new_s, queues_m) = (_delays_and_queues(found, each) for each in (before, after))
    units, rows = units_of(scenario), []
    for name, turn in junction.turns.items():
        if turn in old_s or turn in new_s:
            row: list[Any] = [name + (BANNED if turn in junction.plan.bans else "")]
            row.append(number(after.flows_vph[turn], ",.0f"))
            row.append(number(new_s[turn], ",.0f") if turn in new_s else "")
            row.append(units.length(queues_m[turn]) if turn in queues_m else "")
            row.append(
                number(old_s[turn], ",.0f") if turn in old_s and junction.plan != Plan() else ""
            )
            rows.append(row)
    head = [
        "Turn",
        "Vehicles an hour",
        "Delay (s)",
        f"Queue, 95% ({units.short})",
        "Delay today (s)",
    ]
    caption = f"In {source_phrase(found.model, found.seeds)}, over the whole period."
    return Content(caption, table=Table("simulated", head, rows) if rows else None)


def _delays_and_queues(
    found: BeforeAfter, seen: Observed
) -> tuple[dict[Any, float], dict[Any, float]]:
    """By movement. The queue model records no queues."""
    if found.model == SCREEN:
        return approach_delays_s(seen.network, seen.details), {}
    services = by_movement(seen)
    return (
        {turn: service.delay_s for turn, service in services.items()},
        {turn: service.queue_m for turn, service in services.items()},
    )


def crashes(junction: JunctionInCase) -> Content:
    appraiser = junction.crashes()
    expected, observed = appraiser.expected, appraiser.expected.observed
    period = next(each for each in expected.year.studied if each.name == junction.case.period)
    by_turn = {row.turn.movement: row for row in period_rows(expected, period)}
    rows: list[tuple[Any, ...]] = [
        (
            name,
            "" if row.crashes_observed is None else row.crashes_observed,
            number(row.crashes_per_year, ".2f"),
            row.turn.treatment.value,
            Marked(row.guideline, "short") if row.has_less_than_guideline else row.guideline.value,
            "; ".join(criterion.reason for criterion in row.criteria),
        )
        for name, left in junction.lefts.items()
        if (row := by_turn.get(left.movement))
    ]
    sentences = [
        "There are no crash records here, so these are national averages for such traffic."
    ]
    if (recorded := observed.at_junction.get(junction.id)) is not None:
        injuries = sum(c.severity not in (Severity.DAMAGE, Severity.UNKNOWN) for c in recorded)
        sentences = [
            f"Crashes recorded in {observed.years:.3g} years: {len(recorded):,}, of which "
            f"{injuries:,} with an injury."
        ]
    today = appraiser.crashes_today().get(junction.id, 0)
    sentences.append(f"Crashes expected a year, of all kinds: {two_digits(today)} today")
    if not junction.alternative.changes_nothing:
        after = appraiser.crashes_by_junction().get(junction.id, 0)
        sentences[-1] += f", and {two_digits(after)} with this alternative"
    head = ["Turn", "Crashes", "Expected a year", "Today", "Guideline", "Because of"]
    return Content(f"{' '.join(sentences)}.", table=Table("crashes", head, rows) if rows else None)
