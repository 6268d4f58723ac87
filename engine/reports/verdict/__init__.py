"""Puts a study's findings into words: what to do, why, and what that rests on."""

from engine.reports.verdict import qualifiers
from engine.reports.verdict.advice import advice_sentence, source_sentence
from engine.reports.verdict.contenders import contender_sentences
from engine.reports.verdict.treatments import (
    trades_injuries_for_time,
    treatment_advice,
    treatment_reasons,
)
from engine.runs.study.record import StudyRecord
from engine.wording import uncapitalized


def verdict_of(record: StudyRecord) -> str:
    sentences = [
        *(_on_treatments(record) if record.treated else _on_bans(record)),
        *qualifiers.lock_ups(record),
        *qualifiers.same_cycle(record),
        *qualifiers.seeds_to_settle(record),
        *qualifiers.redesign_alone(record),
        *qualifiers.count_first(record),
    ]
    return " ".join(filter(None, sentences))


def _on_bans(record: StudyRecord) -> list[str]:
    return [
        *qualifiers.where_the_model_is_wrong(record),
        *dict.fromkeys(finds.summary for finds in record.finds.values()),
        *_advice_and_reasons(record),
        source_sentence(record),
        *qualifiers.part_time_bans(record),
        *qualifiers.cases_that_lose(record),
    ]


def _on_treatments(record: StudyRecord) -> list[str]:
    """Added injuries come first of all, even before a fault of the model."""
    faults, advice = list(qualifiers.where_the_model_is_wrong(record)), treatment_advice(record)
    opening = [advice, *faults] if trades_injuries_for_time(record) else [*faults, advice]
    return [
        *opening,
        *treatment_reasons(record),
        source_sentence(record),
        *qualifiers.cases_that_lose(record),
    ]


def _advice_and_reasons(record: StudyRecord) -> list[str]:
    """A single contender's reason continues the advice, after a colon."""
    advice, assessments = advice_sentence(record), record.tested.total.assessments
    first, *rest = (text for each in assessments for text in contender_sentences(record, each))
    if advice and len(assessments) == 1:
        return [f"{advice.removesuffix('.')}: {uncapitalized(first)}", *rest]
    return [advice, first, *rest]
