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
from engine.left_turns.advice import TreatmentChange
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
_NOTHING = ("", "+0")  # a row with only these is left out


def _found(view: RunView) -> tuple[Result, TreatmentResult]:
    """Of all periods together, whichever case is in view."""
    result = view.whole.result
    assert result
    assert result.treatments
    return result, result.treatments


def _writer(view: RunView) -> AdviceWriter:
    return AdviceWriter(view.scenario, _found(view)[1].times_of_day)


def _money(value: float, prices: PriceSettings) -> Number:
    return Number(round(value), money(value, prices))


def _advice(view: RunView) -> Content:
    """Each change of the selected alternative that the search has weighed."""
    result, treatments = _found(view)
    writer, made = _writer(view), {(each.id, each.after) for each in view.alternative.left_turns}
    rows = [
        (
            writer.place(line.change.turns),
            capitalized(
                writer.sentence(line.change).partition(f"{writer.place(line.change.turns)}: ")[2]
            ),
            "" if line.is_advised or result.given else Marked("Not confirmed", "short"),
        )
        for line in treatments.advice
        if not line.is_advised
        or {(name, line.change.treatment) for name in line.change.ids} <= made
    ]
    if not rows and (made or result.given or treatments.advice):
        raise NothingToShowError("It has none of the changes that the search weighed.")
    if not rows:
        return Content("No left turn needs another treatment, as far as the run can show.")
    caption = "Each line's time is the queue model's, beside the changes above it. " + (
        "SUMO tested them together." if result.confirmed else "SUMO has not tested them."
    )
    return Content(
        caption, table=Table("left-turn-advice", ["Where", "What and why", "Note"], rows)
    )


def _passed_over(view: RunView) -> Content:
    writer = _writer(view)
    rows = [(writer.passed_over(each),) for each in _found(view)[1].finds.passed_over]
    caption = "These keep less protection than the guidelines call for."
    return Content(caption, table=Table("left-as-they-are", ["Turn, and why"], rows))


def _benefit_and_cost(view: RunView) -> Content:
    result, treatments = _found(view)
    prices, appraisals = treatments.prices, _distinct(treatments.appraisals)
    if not appraisals:
        return Content("No alternative changes anything.", notes=treatments.assumptions)
    columns = [_appraisal_cells(each, prices, view.units) for each in appraisals]
    rows = [
        (title, *(column[title] for column in columns))
        for title in columns[0]
        if any(cell_text(column[title]) not in _NOTHING for column in columns)
    ]
    caption = (
        f"What each adds to today. Money is the present value of {counted(prices.years, 'year')}, "
        f"discounted at {prices.discount_pct:g}%."
    )
    head = ["", *(alternative_name(result, each.label) for each in appraisals)]
    return Content(
        caption, table=Table("benefit-and-cost", head, rows), notes=treatments.assumptions
    )


def _appraisal_cells(appraisal: Appraisal, prices: PriceSettings, units: Units) -> dict[str, Any]:
    """By the title of each row."""
    effects, beyond = appraisal.effects, appraisal.effects.unsimulated
    hours = {f"in {name or 'the period'}": added_h for name, added_h in effects.time_h.items()}
    hours["in the other hours, by the HCM"] = beyond.other_hours_h
    hours["lost to drivers who ignore a ban"] = beyond.ignoring_h
    sums = {f"Benefit: {name}": value for name, value in appraisal.benefits.items()}
    sums |= {f"Cost: {work}s": appraisal.costs.get(name, 0) for name, work in WORKS.items()}
    sums["Net benefit"] = appraisal.net_benefit

    def span(ends: tuple[float, float] | None) -> str:
        if not ends or ends[0] == ends[1]:
            return ""
        return f"{money(ends[0], prices)} to {money(ends[1], prices)}"

    return {
        **{f"Vehicle-hours a year, {when}": number(h, "+,.0f") for when, h in hours.items()},
        f"Vehicle-{units.long} a year": number(effects.total_distance_m / units.long_m, "+,.0f"),
        "Injury crashes a year": crash_change(beyond.crashes.injury),
        "Damage-only crashes a year": crash_change(beyond.crashes.damage_only),
        **{title: _money(value, prices) if value else "" for title, value in sums.items()},
        "Its 95% interval, by the seeds": span(appraisal.net_benefit_ci95),
        "Its range, by the doubt about crashes": span(appraisal.net_benefit_crash_range),
        "Benefit over cost": _ratio(appraisal),
    }


def _distinct(appraisals: Iterable[Appraisal]) -> list[Appraisal]:
    """Without those that change nothing, or nothing beyond the one before."""
    found: list[Appraisal] = []
    for each in appraisals:
        if each.costs and not (found and each.effects == found[-1].effects):
            found.append(each)
    return found


def _ratio(appraisal: Appraisal) -> Number | str:
    cost = sum(appraisal.costs.values())
    return number(sum(appraisal.benefits.values()) / cost) if cost else ""


def _name(writer: AdviceWriter, change: TreatmentChange) -> str:
    return f"{writer.place(change.turns)}: {writer.action(change)} {writer.hours(change)}"


def _trade_off(view: RunView) -> Content:
    result, treatments = _found(view)
    writer = _writer(view)
    alternatives = {
        each.label: (alternative_name(result, each.label), each.effects)
        for each in _distinct(treatments.appraisals)
    }
    tried = {_name(writer, change): change.effects for change in treatments.finds.tried}
    caption = (
        "Down and to the left is better. The plans are against today, with the range of their "
        "crashes. Each single change is against the plan that it was tried on."
    )
    return Content(caption, time_against_crashes(alternatives, tried))


def _tried(view: RunView) -> Content:
    treatments, writer = _found(view)[1], _writer(view)
    prices = treatments.prices
    changes = sorted(treatments.finds.tried, key=lambda each: -each.effects.net_benefit(prices))
    rows = [
        (
            _name(writer, change),
            number(change.effects.total_time_h, "+,.0f"),
            crash_change(change.effects.unsimulated.crashes.injury),
            _money(change.effects.cost(prices), prices),
            _money(change.effects.net_benefit(prices), prices),
        )
        for change in changes
    ]
    head = ["Change", "Vehicle-hours a year", "Injury crashes a year", "Cost", "Net benefit"]
    caption = (
        f"The HCM and the crash model weighed {counted(treatments.finds.screened, 'option')}. The "
        "queue model measured these, each by itself."
    )
    return Content(caption, table=Table("changes-tried", head, rows))


def _budget(view: RunView) -> Content:
    result, treatments = _found(view)
    prices, writer = treatments.prices, _writer(view)
    named = {
        _name(writer, line.change): line.change.effects
        for line in treatments.advice
        if line.is_advised or not result.confirmed
    }
    retiming = treatments.appraisals[0].effects if treatments.appraisals else None
    if retiming and retiming.cost(prices) and (result.advised_steps or not result.confirmed):
        named = {"The retiming": retiming} | named
    if not named:
        return Content("Nothing is advised, so no budget is needed.")
    projects = [Project(each.cost(prices), each.net_benefit(prices)) for each in named.values()]
    packages = best_packages(projects)
    chosen = (
        best_within(projects, _asked_budget(view)) if view.query.get("budget") else packages[-1]
    )
    rows = [
        (list(named)[n], _money(projects[n].cost, prices), _money(projects[n].benefit, prices))
        for n in chosen.projects
    ]
    caption = (
        f"For {money(chosen.cost, prices)}, these have a net benefit of "
        f"{money(chosen.benefit, prices)}. That adds up single changes. To have SUMO test such a "
        "plan, run it again with the budget."
    )
    figure = benefit_by_budget(packages, chosen, prices.currency)
    return Content(caption, figure, Table("within-budget", ["Change", "Cost", "Net benefit"], rows))


def _asked_budget(view: RunView) -> float:
    text = view.query["budget"]
    if (budget := typed_number(text)) is None or budget < 0:
        raise InputError(f"The budget should be a number of 0 or more (got {text!r}).")
    return budget


def _prices(view: RunView) -> Content:
    prices = _found(view)[1].prices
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
