"""The answer in brief: what to do, what that saves, and how sure it is.

A run's first screen and the memo's first page both say this.
"""

from typing import NamedTuple

from dashboard.figures.theme import hours
from dashboard.panels.content import LOCKS_UP, interval_in_words, more_or_less
from dashboard.panels.run_view import RunView
from engine.analysis.findings import Finding, Reason
from engine.runs.results import Appraisal, Comparison, Result
from engine.scenario.price_settings import PriceSettings
from engine.wording import counted, two_digits, uncapitalized
from engine.workspace import MODELS, actions_of, money, summary_of

_BY_HAND = {
    Finding.HELPS: ("It pays", "The test is against no change."),
    Finding.OPEN: ("Not settled", "The test has not shown whether it pays."),
    Finding.NO_BENEFIT: ("Not advised", "The test shows that it does not pay."),
}
_DOUBTS = {
    Finding.OPEN: ", but it may be too small to be worth the change",
    Finding.NO_BENEFIT: ", but it does not justify the change",
}
Figures = dict[str, tuple[str, str]]  # by name: the figure, and a line under it


class Headline(NamedTuple):
    title: str
    aside: str  # says so if the alternative that is shown is not the advice
    figures: Figures
    certainty: str


def headline(view: RunView) -> Headline:
    result, shown = view.whole.result, summary_of(view.alternative, view.actions)
    if not result:
        so_far = (
            "" if view.alternative.changes_nothing else f"The best so far: {uncapitalized(shown)}."
        )
        if view.run.settings.given:
            so_far = "SUMO is testing your alternative." if view.run.state.is_active else ""
        return Headline("There is no answer yet.", so_far, {}, "")
    row = next((each for each in result.comparison if each.label == view.plan_label), None)
    title, aside = _title(view, result, shown)
    if not row:
        return Headline(title, aside, {}, "The search tried it, and SUMO has not tested it.")
    if view.alternative.changes_nothing:
        return Headline(title, aside, _design_figures(result), _why_nothing(result))
    return Headline(
        title, aside, _figures(view, result, row), _certainty(result, row, view.shows_the_advice)
    )


def appraisal_of(result: Result, label: str) -> Appraisal | None:
    appraisals = result.treatments.appraisals if result.treatments else ()
    return next((each for each in appraisals if each.label == label), None)


def _title(view: RunView, result: Result, shown: str) -> tuple[str, str]:
    """No alternative that is not advised gets a title that reads as advice."""
    if result.given and view.alternative.changes_nothing:
        return f"{shown}.", ""
    if result.given:
        title, outcome = _BY_HAND[result.finding or Finding.OPEN]
        return f"{title}: {uncapitalized(shown)}.", f"Made by hand. {outcome}"
    if not result.is_final:
        return "Not confirmed, so nothing is advised.", f"Shown here: {uncapitalized(shown)}."
    advised = view.alternatives[view.advised_label]
    advice = summary_of(advised, actions_of(advised))
    reasons = {step.reason for step in result.alternatives or ()}
    is_unsettled = bool(reasons & {Reason.UNCERTAIN, Reason.FAILED}) or not reasons
    if advised.changes_nothing and result.finding is Finding.OPEN and is_unsettled:
        advice = "Change nothing for now: we do not know yet"
    elif advised.changes_nothing and not result.retimed and not result.designs:
        advice = "Ban nothing"
    if view.shows_the_advice:
        return f"{advice}.", ""
    if "plan" in view.query:
        return f"Not advised: {uncapitalized(shown)}.", f"The advice is: {uncapitalized(advice)}."
    return f"{advice}.", f"Shown here, and not advised: {uncapitalized(shown)}."


def _why_nothing(result: Result) -> str:
    if not result.confirmed:
        return f"That is by {MODELS[result.comparison[0].model].label}."
    return f"SUMO measured the alternatives on {_days(result.comparison[0])}."


def _days(row: Comparison) -> str:
    return f"{counted(len(row.seeds), 'simulated day')} that had no part in the choice"


def _design_figures(result: Result) -> Figures:
    return {
        f"μ, {each.strategy}": (f"{each.reserve_capacity:.3f}", "times the demand")
        for each in result.designs or ()
    }


def _figures(view: RunView, result: Result, row: Comparison) -> Figures:
    if row.is_locked_up:
        return {"Total travel time": (LOCKS_UP, f"In {MODELS[row.model].label}")}
    today_h = hours(result.comparison[0].total_travel_time_s)
    below = f"In {MODELS[row.model].label}"
    if result.confirmed and row.change_pct_ci95:
        below = f"95% interval: {interval_in_words(row.change_pct_ci95)}"
    figures = _design_figures(result) | {"Total travel time": (more_or_less(row.change_pct), below)}
    appraisal = appraisal_of(result, view.plan_label)
    if appraisal and result.treatments:
        return figures | _money_figures(appraisal, result.treatments.prices)
    added_h = today_h * row.change_pct / 100
    name = f"Vehicle-hours {'lost' if added_h > 0 else 'saved'}{' a year' if result.cases else ''}"
    figures[name] = (f"{abs(added_h):,.1f}", f"of {today_h:,.1f}")
    added_m = result.comparison[0].total_distance_m * row.added_distance_pct / 100
    figures["Distance driven"] = (
        more_or_less(row.added_distance_pct),
        view.units.vehicle_distance(added_m, "+z,.0f"),
    )
    return figures


def _money_figures(appraisal: Appraisal, prices: PriceSettings) -> Figures:
    injury = appraisal.effects.unsimulated.crashes.injury
    crashes, doubt = "No change", "No turn changes"
    if any(injury.range):
        more = "more" if injury.expected > 0 else "fewer"
        crashes = f"{two_digits(abs(injury.expected))} {more}"
        least, most = sorted(map(abs, injury.range))
        doubt = f"Range: {two_digits(least)} to {two_digits(most)} {more}"
    if any(injury.range) and injury.spans_zero:
        low, high = (two_digits(abs(end)) for end in injury.range)
        crashes, doubt = "No clear change", f"Range: {low} fewer to {high} more"
    return {
        "Injury crashes a year": (crashes, doubt),
        "Cost": (money(sum(appraisal.costs.values()), prices), "Signs, signal heads and retiming"),
        "Net benefit": (
            money(appraisal.net_benefit, prices),
            f"In {counted(prices.years, 'year')}, less the cost",
        ),
    }


def _certainty(result: Result, row: Comparison, is_advised: bool) -> str:
    model = MODELS[row.model].label
    if not result.confirmed:
        is_static = result.static_only
        return f"That is by {model}. SUMO {'cannot test' if is_static else 'has not tested'} it."
    if row.model != result.comparison[0].model:
        return f"That is by {model}."
    sentences = [f"SUMO tested it on {_days(row)}."]
    appraisal = appraisal_of(result, row.label)
    if not row.change_pct_ci95:
        sentences.append("All of them were alike, so this holds for that one day.")
    elif row.change_pct_ci95[0] < 0 < row.change_pct_ci95[1]:
        sentences.append("The change in time could be chance.")
    elif row.change_pct > 0:
        sentences.append("The loss of time is beyond chance.")
    elif is_advised:
        sentences.append("The saving of time is beyond chance.")
    else:
        findings = {step.label: step.finding for step in result.alternatives or ()}
        doubt = _DOUBTS.get(findings.get(row.label) or result.finding or Finding.HELPS, "")
        sentences.append(f"The saving of time is beyond chance{doubt}.")
    if appraisal and result.treatments and len(set(appraisal.net_benefit_crash_range)) > 1:
        low, high = (
            money(end, result.treatments.prices) for end in appraisal.net_benefit_crash_range
        )
        sentences.append(f"Crashes are less sure, and put the net benefit at {low} to {high}.")
    return " ".join(sentences)
