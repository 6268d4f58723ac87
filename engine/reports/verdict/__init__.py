"""Puts a study's findings into words: what to do, why, and what that rests on."""

from engine.reports.verdict import qualifiers
from engine.reports.verdict.advice import advice_sentence, source_sentence
from engine.reports.verdict.contenders import contender_sentences
from engine.runs.study.record import StudyRecord


def verdict_of(record: StudyRecord) -> str:
    sentences = [
        *qualifiers.where_the_model_is_wrong(record),
        *dict.fromkeys(finds.summary for finds in record.finds.values()),
        *_advice_and_reasons(record),
        source_sentence(record),
        *qualifiers.part_time_bans(record),
        *qualifiers.cases_that_lose(record),
        *qualifiers.lock_ups(record),
        *qualifiers.same_cycle(record),
        *qualifiers.seeds_to_settle(record),
        *qualifiers.redesign_alone(record),
        *qualifiers.count_first(record),
    ]
    return " ".join(filter(None, sentences))


def _advice_and_reasons(record: StudyRecord) -> list[str]:
    """A single contender's reason continues the advice, after a colon."""
    advice, assessments = advice_sentence(record), record.tested.total.assessments
    first, *rest = (text for each in assessments for text in contender_sentences(record, each))
    if advice and len(assessments) == 1:
        return [f"{advice.removesuffix('.')}: {first[0].lower()}{first[1:]}", *rest]
    return [advice, first, *rest]
