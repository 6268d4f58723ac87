"""What was found of each contender, and why."""

from collections.abc import Iterator
from statistics import fmean

from engine.analysis.findings import Reason
from engine.analysis.measures import added_distance_pct
from engine.models import MODELS
from engine.reports.verdict.phrases import action, effect, is_a_loss, model_label, saving, signed
from engine.runs.results import FIXED, PLT, Alternative, Assessment, Role
from engine.runs.study.record import StudyRecord
from engine.wording import capitalized, counted, signed_pct


def contender_sentences(record: StudyRecord, found: Assessment) -> Iterator[str]:
    contender = record.alternative(found.label)
    if not record.changes_something(contender):
        yield _why_no_change(record, contender)
    elif found.reason is Reason.FAILED:
        yield (
            f"The best plan, {action(record, contender)}, could not be measured, since a test "
            f"failed in {model_label(record)}."
        )
    else:
        yield _what_it_changes(record, contender, found)
        yield _what_decided(record, contender, found)
    if contender.has_tried_small_plans:
        yield _small_plans(contender)


def _what_it_changes(record: StudyRecord, contender: Alternative, found: Assessment) -> str:
    change, what = found.changes[found.reference], action(record, contender)
    helps = found.reason is Reason.SAVES
    if record.is_unconfirmed:  # an interval on the seeds that chose the plan would mislead
        further = "" if found.reference == record.today.label else "a further "
        by = f"{further}{signed_pct(change.change_pct)}"
        return f"{capitalized(what)} changed total travel time by {by} in {model_label(record)}."
    if found.reference != record.today.label:
        if helps:
            return f"{capitalized(what)} saves a further {saving(found.own_change)}."
        if is_a_loss(change):
            return f"On top of that, {what} loses time: {signed(change)}."
        return f"On top of that, the best plan, {what}, changes it by {signed(change)}."
    if helps:
        return f"{capitalized(what)} {effect(change)}, or {_hours_saved(record, contender)}."
    if is_a_loss(change):
        return f"{capitalized(what)} loses time: {signed(change)}."
    subject = capitalized(what) if contender.subject == "retiming" else f"The best plan, {what},"
    return f"{subject} changes total travel time by {signed(change)}."


def _hours_saved(record: StudyRecord, contender: Alternative) -> str:
    cells = record.tested.total.cells
    before_s, after_s = (
        fmean(day.total_travel_time_s for day in cells[each.label].days)
        for each in (record.today, contender)
    )
    saved_h = (before_s - after_s) / 3600
    if record.cases[1:]:
        return f"{saved_h:,.0f} vehicle-hours a year"
    return f"{saved_h:,.1f} vehicle-hours"


def _what_decided(record: StudyRecord, contender: Alternative, found: Assessment) -> str:
    """Empty where the figure before it says so already."""
    cells = record.tested.total.cells
    if found.reason is Reason.OVER_CAP:
        added_pct = added_distance_pct(cells[PLT].days, cells[contender.label].days)
        return f"It adds {added_pct:.2f}% to the distance driven, which is over the cap."
    if found.reason in (Reason.SAVES, Reason.NOT_CONFIRMED):
        return ""
    change = found.changes[found.decided_against]
    if record.alternative(found.decided_against).role is Role.RIVAL:
        alone = record.change(record.tested.total, record.today.label, found.decided_against)
        assert alone
        return (
            f"But its timing with no ban {effect(alone)}, and the bans change that by "
            f"{signed(change)}."
        )
    if found.decided_against != found.reference:
        return f"Both together change it by {signed(change)}."
    if found.reason is Reason.TOO_SMALL and not record.settings.confirm:
        return f"That is within the inexactness of {model_label(record)}."
    if found.reason is not Reason.UNCERTAIN and change.change_pct_ci95:
        return f"That rules out a saving of {record.settings.worthwhile_pct:g}% or more."
    return ""


def _why_no_change(record: StudyRecord, contender: Alternative) -> str:
    model, searcher = model_label(record), MODELS[record.settings.model].label
    if contender.reason is Reason.FAILED:
        return f"The search's best plans failed in {model if contender.has_met_sumo else searcher}."
    if contender.reason is Reason.OVER_CAP:
        cap_pct = record.settings.max_added_distance_pct
        return f"The best plans add more than the cap of {cap_pct:g}% to the distance driven."
    if contender.reason is Reason.NOT_STUDIED:
        lead = "Bans were" if contender.subject == "bans" else f"The {contender.subject} was"
        return f"{lead} not studied: {_why_not_studied(record, contender)}."
    if contender.subject == "retiming" and contender.has_met_sumo:
        return f"In {model}, no new timing did better than today's."
    if contender.subject == "retiming":
        return "Without bans, the search found no better timing."
    if contender.subject == "design":
        return f"Today's lanes came out best in {model}."
    ban = "further ban" if record.today.label == FIXED else "ban"
    if contender.tried:
        plans = f"{len(contender.tried)} best plans" if contender.tried[1:] else "best plan"
        return f"In {model}, the search's {plans} with bans did not clearly beat no {ban}."
    return f"The search found no {ban} that helps in {searcher}."


def _why_not_studied(record: StudyRecord, contender: Alternative) -> str:
    period = record.periods[0]
    scenario, turn = period.scenario, period.scenario.turn_noun
    if contender.tried:
        return (
            "those that did best in one period cut off trips in another, or were not counted then"
        )
    if contender.subject != "bans" or any(each.space.free_bans for each in record.periods):
        return "the search had no plan to propose within its budget"
    if not scenario.candidates(record.settings.unit):
        return f"no {turn} can be banned"
    within = " within the limits" if record.settings.allowed or record.settings.max_bans else ""
    return f"no {'counted ' if record.count_first else ''}{turn}{within} has a detour"


def _small_plans(contender: Alternative) -> str:
    return (
        "The search's best plans were slower in SUMO than no ban, so the most promising plans of "
        f"one or two bans were tried there too: {counted(len(contender.tried), 'plan')} in all."
    )
