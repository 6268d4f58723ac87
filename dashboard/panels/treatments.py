"""What to do with each left turn, and whether it is worth the money."""

from collections.abc import Callable, Iterable
from typing import Any

from dashboard.components.typed_numbers import typed_number
from dashboard.figures.left_turns import (
    benefit_by_budget,
    time_against_crashes,
)
from dashboard.figures.units import Units
from dashboard.panels.content import Content, Marked, Number, Table, cell_text, number
from dashboard.panels.panel import NothingToShowError, Panel
from dashboard.panels.run_view import RunView
from dashboard.panels.study_tables import crash_change
from engine.errors import InputError
from engine.left_turns.advice import Effects, TreatmentChange
from engine.left_turns.budgets import Project, best_packages, best_within
from engine.runs.records import Run
from engine.runs.results import Appraisal, Result, TreatmentResult
from engine.scenario.price_settings import PriceSettings
from engine.wording import capitalized, counted
from engine.workspace import WORKS, AdviceWriter, alternative_name, money

PRICE_NAMES = {
    "person_hour": "A person's hour",
    "vehicle_mile": "A vehicle-mile",
    "damage_crash": "A crash with damage only",
    "injury_crash": "A crash with an injury",
    "fatal_crash": "A fatal crash",
    "sign": "A ban's signs",
    "part_time_sign": "A blank-out sign",
    "signal_head": "A signal head",
    "median_opening": "A median opening",
    "retiming": "Retiming a signal",
}
_EMPTY_CELLS = ("", "+0")  # a row with only these is left out


def _result(view: RunView) -> Result:
    """The result of all periods together, whichever case is in view."""
    assert view.whole.result
    return view.whole.result


def _treatments(view: RunView) -> TreatmentResult:
    treatments = _result(view).treatments
    assert treatments
    return treatments


def _writer(view: RunView) -> AdviceWriter:
    return AdviceWriter(view.scenario, _treatments(view).times_of_day)


def _money_cell(value: float, prices: PriceSettings) -> Number:
    return Number(round(value), money(value, prices))


def _advice(view: RunView) -> Content:
    """The advised changes that the selected alternative makes, and those that are not advised."""
    result = _result(view)
    treatments = _treatments(view)
    writer = _writer(view)
    changes_made = {(turn.id, turn.after) for turn in view.alternative.left_turns}
    rows = []
    for line in treatments.advice:
        change = line.change
        is_made = all((turn_id, change.treatment) in changes_made for turn_id in change.ids)
        if line.is_advised and not is_made:
            continue
        place = writer.place(change.turns)
        _, _, what_and_why = writer.sentence(change).partition(f"{place}: ")
        note = "" if line.is_advised or result.given else Marked("Not confirmed", "short")
        rows.append((place, capitalized(what_and_why), note))
    if not rows:
        if changes_made or result.given or treatments.advice:
            raise NothingToShowError("It has none of the changes that the search weighed.")
        return Content("No left turn needs another treatment, as far as the run can show.")
    testing = "SUMO tested them together." if result.confirmed else "SUMO has not tested them."
    caption = f"Each line's time is the queue model's, beside the changes above it. {testing}"
    return Content(
        caption, table=Table("left-turn-advice", ["Where", "What and why", "Note"], rows)
    )


def _passed_over(view: RunView) -> Content:
    writer = _writer(view)
    rows = [(writer.passed_over(each),) for each in _treatments(view).finds.passed_over]
    caption = "These keep less protection than the guidelines call for."
    return Content(caption, table=Table("left-as-they-are", ["Turn, and why"], rows))


def _benefit_and_cost(view: RunView) -> Content:
    result = _result(view)
    treatments = _treatments(view)
    prices = treatments.prices
    appraisals = _distinct(treatments.appraisals)
    if not appraisals:
        return Content("No alternative changes anything.", notes=treatments.assumptions)
    columns = [_appraisal_cells(each, prices, view.units) for each in appraisals]
    rows = []
    for title in columns[0]:
        cells = [column[title] for column in columns]
        if any(cell_text(cell) not in _EMPTY_CELLS for cell in cells):
            rows.append((title, *cells))
    caption = (
        f"What each adds to today. Money is the present value of {counted(prices.years, 'year')}, "
        f"discounted at {prices.discount_pct:g}%."
    )
    head = ["", *(alternative_name(result, each.label) for each in appraisals)]
    return Content(
        caption, table=Table("benefit-and-cost", head, rows), notes=treatments.assumptions
    )


def _appraisal_cells(appraisal: Appraisal, prices: PriceSettings, units: Units) -> dict[str, Any]:
    """One alternative's column of the table of benefit and cost, by the title of each row."""
    effects = appraisal.effects
    unsimulated = effects.unsimulated
    cells: dict[str, Any] = {}

    hours = {f"in {name or 'the period'}": added_h for name, added_h in effects.time_h.items()}
    hours["in the other hours, by the HCM"] = unsimulated.other_hours_h
    hours["lost to drivers who ignore a ban"] = unsimulated.ignoring_h
    for when, added_h in hours.items():
        cells[f"Vehicle-hours a year, {when}"] = number(added_h, "+,.0f")
    cells[f"Vehicle-{units.long} a year"] = number(effects.total_distance_m / units.long_m, "+,.0f")
    cells["Injury crashes a year"] = crash_change(unsimulated.crashes.injury)
    cells["Damage-only crashes a year"] = crash_change(unsimulated.crashes.damage_only)

    amounts = {f"Benefit: {name}": amount for name, amount in appraisal.benefits.items()}
    amounts |= {f"Cost: {work}s": appraisal.costs.get(name, 0) for name, work in WORKS.items()}
    amounts["Net benefit"] = appraisal.net_benefit
    for title, amount in amounts.items():
        cells[title] = _money_cell(amount, prices) if amount else ""
    cells["Its 95% interval, by the seeds"] = _money_range(appraisal.net_benefit_ci95, prices)
    crash_range = appraisal.net_benefit_crash_range
    cells["Its range, by the doubt about crashes"] = _money_range(crash_range, prices)
    cells["Benefit over cost"] = _benefit_over_cost(appraisal)
    return cells


def _money_range(ends: tuple[float, float] | None, prices: PriceSettings) -> str:
    if not ends:
        return ""
    low, high = ends
    if low == high:
        return ""
    return f"{money(low, prices)} to {money(high, prices)}"


def _distinct(appraisals: Iterable[Appraisal]) -> list[Appraisal]:
    """The appraisals, less those that change nothing, or nothing beyond the one before."""
    kept: list[Appraisal] = []
    for appraisal in appraisals:
        repeats_the_last = bool(kept) and appraisal.effects == kept[-1].effects
        if appraisal.costs and not repeats_the_last:
            kept.append(appraisal)
    return kept


def _benefit_over_cost(appraisal: Appraisal) -> Number | str:
    cost = sum(appraisal.costs.values())
    return number(sum(appraisal.benefits.values()) / cost) if cost else ""


def _change_name(writer: AdviceWriter, change: TreatmentChange) -> str:
    return f"{writer.place(change.turns)}: {writer.action(change)} {writer.hours(change)}"


def _trade_off(view: RunView) -> Content:
    result = _result(view)
    treatments = _treatments(view)
    writer = _writer(view)
    alternatives = {
        each.label: (alternative_name(result, each.label), each.effects)
        for each in _distinct(treatments.appraisals)
    }
    tried = {_change_name(writer, change): change.effects for change in treatments.finds.tried}
    caption = (
        "Down and to the left is better. The plans are against today, with the range of their "
        "crashes. Each single change is against the plan that it was tried on."
    )
    return Content(caption, time_against_crashes(alternatives, tried))


def _tried(view: RunView) -> Content:
    treatments = _treatments(view)
    writer = _writer(view)
    prices = treatments.prices
    changes = sorted(treatments.finds.tried, key=lambda each: -each.effects.net_benefit(prices))
    rows = [
        (
            _change_name(writer, change),
            number(change.effects.total_time_h, "+,.0f"),
            crash_change(change.effects.unsimulated.crashes.injury),
            _money_cell(change.effects.cost(prices), prices),
            _money_cell(change.effects.net_benefit(prices), prices),
        )
        for change in changes
    ]
    head = ["Change", "Vehicle-hours a year", "Injury crashes a year", "Cost", "Net benefit"]
    caption = (
        f"The HCM and the crash model weighed {counted(treatments.finds.screened, 'option')}. The "
        "queue model measured these, each by itself."
    )
    return Content(caption, table=Table("changes-tried", head, rows))


def _effects_on_offer(view: RunView) -> dict[str, Effects]:
    """By name, what a budget may buy: what is advised, or every change if none is tested."""
    result = _result(view)
    treatments = _treatments(view)
    writer = _writer(view)
    is_untested = not result.confirmed
    effects_by_name = {}
    if treatments.appraisals and (result.advised_steps or is_untested):
        retiming = treatments.appraisals[0].effects
        if retiming.cost(treatments.prices):
            effects_by_name["The retiming"] = retiming
    for line in treatments.advice:
        if line.is_advised or is_untested:
            effects_by_name[_change_name(writer, line.change)] = line.change.effects
    return effects_by_name


def _budget(view: RunView) -> Content:
    prices = _treatments(view).prices
    on_offer = _effects_on_offer(view)
    if not on_offer:
        return Content("Nothing is advised, so no budget is needed.")
    names = list(on_offer)
    projects = [Project(each.cost(prices), each.net_benefit(prices)) for each in on_offer.values()]
    packages = best_packages(projects)
    if view.query.get("budget"):
        chosen = best_within(projects, _asked_budget(view))
    else:
        chosen = packages[-1]
    rows = []
    for position in chosen.projects:
        project = projects[position]
        cost = _money_cell(project.cost, prices)
        net_benefit = _money_cell(project.benefit, prices)
        rows.append((names[position], cost, net_benefit))
    caption = (
        f"For {money(chosen.cost, prices)}, these have a net benefit of "
        f"{money(chosen.benefit, prices)}. That adds up single changes. To have SUMO test such a "
        "plan, run it again with the budget."
    )
    figure = benefit_by_budget(packages, chosen, prices.currency)
    return Content(caption, figure, Table("within-budget", ["Change", "Cost", "Net benefit"], rows))


def _asked_budget(view: RunView) -> float:
    text = view.query["budget"]
    budget = typed_number(text)
    if budget is None or budget < 0:
        raise InputError(f"The budget should be a number of 0 or more (got {text!r}).")
    return budget


def _prices(view: RunView) -> Content:
    prices = _treatments(view).prices
    rows = [
        (
            PRICE_NAMES[name],
            number(each.value, ",.2f" if each.value < 1000 else ",.0f"),
            str(each.year or ""),
            each.source,
        )
        for name, each in prices.listed.items()
    ]
    caption = (
        f"As the run had them, with {prices.people_a_vehicle:g} people a vehicle, and "
        f"{prices.fatal_share:.1%} of injury crashes fatal. None is adjusted to another year."
    )
    return Content(
        caption, table=Table("prices", ["Of", f"Price ({prices.currency})", "Year", "Source"], rows)
    )


def _has_treatments(run: Run) -> bool:
    return bool(run.result and run.result.treatments)


def _has_searched(run: Run) -> bool:
    return _has_treatments(run) and not run.settings.given


def _passes_some_over(run: Run) -> bool:
    return bool(run.result and run.result.treatments and run.result.treatments.finds.passed_over)


def _panel(title: str, draw: Callable[[RunView], Content], **properties: Any) -> Panel:
    properties.setdefault("applies", _has_treatments)
    return Panel(title, draw, changes="treatments", **properties)


ANSWER_PANELS = {
    "left-turns": _panel("The reasons for each change", _advice, follows=("plan",), is_wide=True),
    "passed-over": _panel(
        "Left as they are", _passed_over, applies=_passes_some_over, is_wide=True
    ),
}
MONEY_PANELS = {
    "benefit-and-cost": _panel("Benefit and cost", _benefit_and_cost, is_wide=True),
    "time-and-crashes": _panel("Time against crashes", _trade_off, applies=_has_searched),
    "budget": _panel(
        "The best plan for a budget",
        _budget,
        applies=_has_searched,
        follows=("budget",),
        height_px=300,
    ),
    "tried": _panel("The changes that were tried", _tried, applies=_has_searched, is_wide=True),
    "prices": _panel("Prices", _prices, is_wide=True),
}
