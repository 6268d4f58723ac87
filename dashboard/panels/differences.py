"""Where compared alternatives differ: in their totals, seed by seed, and on the map."""

from collections.abc import Sequence
from typing import Any

from dashboard.figures.differences import with_junction_differences
from dashboard.figures.maps import difference_map
from dashboard.figures.seeds import across_seeds
from dashboard.figures.theme import hours
from dashboard.figures.units import units_of
from dashboard.panels.compared import LETTERS, InCase
from dashboard.panels.content import LOCKS_UP, Content, Link, Table, change, interval, number
from dashboard.panels.junction_links import JunctionLinks
from engine.runs.seeds import source_phrase
from engine.scenario.candidates import UNITS
from engine.scenario.plan import Plan
from engine.wording import counted
from engine.workspace import MODELS, BeforeAfter, StudiedAlternative, actions_of, whole_candidates


def key_figures(
    items: Sequence[InCase], found: Sequence[BeforeAfter], paired: Sequence[bool]
) -> Content:
    rows: list[tuple[Any, ...]] = []
    has_timings = any(item.plan.timings for item in items)
    for letter, item, result, is_paired in zip(LETTERS, items, found, paired, strict=False):
        cells: list[Any] = [letter, Link(item.item.name, item.item.href), item.scenario.name]
        cells.append(len(whole_candidates(item.scenario, item.plan)))
        if has_timings:
            cells.append(len(item.plan.timings))
        if result.locks_up:
            rows.append((*cells, "", LOCKS_UP, "", "", "", ""))
            continue
        saving, distance = result.change(), result.change("total_distance_m")
        cells += [
            number(hours(result.mean())),
            change(saving.change_pct),
            interval(saving.ci95_pct),
        ]
        cells.append(change(distance.change_pct))
        if not rows:
            cells += ["", ""]
        elif is_paired and not found[0].locks_up:
            gap = result.against(found[0])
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
        "Time against no change",
        "95% interval",
        "Distance",
        "Time against A",
        "Its 95% interval",
    ]
    caption = f"In {source_phrase(found[0].model, found[0].seeds)}."
    if items[0].case:
        caption += f" A is in the case {items[0].case}."
    return Content(caption, table=Table("comparison", head, rows))


def by_seed(found: Sequence[BeforeAfter], paired: Sequence[bool]) -> Content:
    series = {
        f"{letter} less A": {
            seed: hours(other_s - first_s)
            for seed, other_s, first_s in zip(
                result.seeds, result.times_s, found[0].times_s, strict=True
            )
        }
        for letter, result, is_paired in zip(LETTERS[1:], found[1:], paired[1:], strict=False)
        if is_paired
    }
    title = f"Difference in {MODELS[found[0].model].label} (vehicle-hours)"
    return Content(
        "On the same trips. Below zero is quicker than A.", across_seeds(series, title, zero=True)
    )


def on_the_map(
    first: StudiedAlternative, case: str, second: InCase, names: tuple[str, str]
) -> Content:
    """The `first` is seen in that case."""
    scenario, plans = (
        first.alternative.scenario_in(case),
        (first.alternative.plan_in(case), second.plan),
    )
    network = scenario.network
    if network.movements.keys() != second.scenario.network.movements.keys():
        return Content("Their networks differ, so they share no map.")
    for unit in UNITS:  # the coarsest that shows both plans whole
        candidates = scenario.candidates(unit)
        banned = [
            [each for each in candidates if plan.bans >= set(each.movements)] for plan in plans
        ]
        if [Plan.banning(each).bans for each in banned] == [plan.bans for plan in plans]:
            break
    one, other = ({candidate.id for candidate in each} for each in banned)
    caption = f"They differ in {len(one ^ other)} of {len(candidates)} candidates."
    if signals := {timing.signal for timing in plans[0].timings ^ plans[1].timings}:
        caption += f" Their timings differ at {counted(len(signals), 'signal')}."
    studied = second.item.studied
    if not (first.has_figures and studied.has_figures):
        return Content(caption, difference_map(network, candidates, one, other, names))
    before, after = first.junctions(case), studied.junctions(second.case)
    delays_s = {
        junction: (before[junction].summary.delay_s, after[junction].summary.delay_s)
        for junction in first.study_area & before.keys() & after.keys()
    }
    actions = [actions_of(each.alternative) for each in (first, studied)]
    shown = [each for each in candidates if each.id in one | other]
    figure = with_junction_differences(
        difference_map(network, shown, one, other, names),
        network,
        delays_s,
        dict(zip(names, actions, strict=True)),
        units_of(scenario),
    )
    in_case = f", in {second.case}" if second.case else ""
    caption += f" Dots show the HCM's change in delay, from {names[0]} to {names[1]}{in_case}."
    links = JunctionLinks(second.scenario, second.item.subject | {"case": second.case})
    return Content(caption, links.add_to_map(figure))
