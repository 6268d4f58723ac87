"""The verdict's first sentence, which says what to do, and the source of its figures."""

from engine.analysis.findings import Finding, Reason
from engine.analysis.objectives import TOTAL_TIME
from engine.analysis.paired import is_one_day
from engine.models import MODELS
from engine.reports.verdict.phrases import effect, is_a_saving, model_label
from engine.runs.results import FIXED, Assessment, Role
from engine.runs.study.record import StudyRecord
from engine.wording import listed

ONE_DAY = (
    "There is no interval, since every seed gives the same day, and so this holds for that day "
    "alone. To vary departure times, set simulation.departure_spread_s."
)


def advice_sentence(record: StudyRecord) -> str:
    """Empty where the one contender helps, since its own sentence then says all."""
    steps = record.tested.total.assessments
    if record.is_unconfirmed:
        has_a_plan = any(map(record.changes_something, record.contenders))
        return "Not confirmed, so nothing is recommended." if has_a_plan else "Not confirmed."
    if record.tested.advice:
        return _what_to_do(record, steps) if steps[1:] else ""
    if any(step.finding is Finding.OPEN for step in steps):
        return _what_is_open(record, steps)
    if steps[1:] and record.alternative(steps[-1].decided_against).role is Role.RIVAL:
        return (
            "Ban nothing. The selection did not choose the timing that did best, so run it again."
        )
    if steps[1:]:
        least = f"{record.settings.worthwhile_pct:g}% or more"
        return f"Neither retiming nor bans were shown to save {least}, so change nothing."
    if steps[0].subject == "design":
        return "No design was shown to save time at today's demand, so none is recommended."
    if record.today.label == FIXED:
        return "No further ban was shown to help, so keep to the fixed ones."
    return "No ban was shown to help, so ban nothing."


def _what_to_do(record: StudyRecord, steps: list[Assessment]) -> str:
    bans = steps[-1]
    if bans.finding is Finding.HELPS:
        return f"Retime, and ban: together that {effect(bans.changes[record.today.label])}."
    if bans.reason is Reason.NOT_STUDIED:
        return "Retime."
    if bans.finding is Finding.OPEN:
        return "Retime. We do not know yet whether bans add to that."
    return f"Retime, and ban nothing{' further' if record.today.label == FIXED else ''}."


def _what_is_open(record: StudyRecord, steps: list[Assessment]) -> str:
    reasons = {step.reason for step in steps if step.finding is Finding.OPEN}
    if Reason.UNCERTAIN not in reasons:
        return "Nothing is recommended."
    together = steps[-1].changes.get(record.today.label)
    are_all_uncertain = all(step.reason is Reason.UNCERTAIN for step in steps)
    if steps[1:] and are_all_uncertain and together and is_a_saving(together):
        return (
            f"Retiming with bans {effect(together)}, but we do not know yet which of the two does."
        )
    return "We do not know yet whether a change helps." if steps[1:] else "We do not know yet."


def source_sentence(record: StudyRecord) -> str:
    """Empty if the verdict has no figure."""
    sentences = [_source(record)] if any(map(record.changes_something, record.contenders)) else []
    if sentences and record.today.label == FIXED:
        sentences.append("Changes are against the fixed bans alone.")
    if sentences and record.cases[1:]:
        names = listed([case.name for case in record.cases])
        sentences.append(f"Totals are of {names} together, each weighted by its hours a year.")
    return " ".join(sentences)


def _source(record: StudyRecord) -> str:
    cells, model = record.tested.total.cells, model_label(record)
    if not record.cases[0].scenario.can_be_simulated:
        return (
            f"Figures are from {model}. With no lanes or signals in the scenario, SUMO cannot "
            "test that."
        )
    if record.is_unconfirmed and MODELS[record.settings.model].is_static:
        return "SUMO has not tested it."
    if record.is_unconfirmed:
        return "That was on the seeds that chose the plan."
    measured = [cells[each.label] for each in record.contenders if each.label in cells]
    costs, today = TOTAL_TIME.costs, cells[record.today.label]
    if measured and all(is_one_day(costs(today.days), costs(cell.days)) for cell in measured):
        return f"Figures are from {model}. {ONE_DAY}"
    return (
        f"Figures are from {len(record.tested.seeds)} fresh seeds in {model}, with 95% intervals."
    )
