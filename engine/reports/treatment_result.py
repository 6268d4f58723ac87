"""The part of a run's result that is about treatments."""

from collections.abc import Iterator, Sequence

from engine.left_turns.advice import LeftTurnChange
from engine.left_turns.year import OTHER_HOURS
from engine.reports.left_turn_advice import AdviceWriter
from engine.runs.results import AdviceLine, Alternative, TreatmentResult
from engine.runs.study.cases import StudyCase
from engine.runs.study.record import StudyRecord, Treated
from engine.wording import two_digits


def treatment_result(record: StudyRecord) -> TreatmentResult | None:
    if not (treated := record.treated):
        return None
    year = treated.expected.year
    times_of_day = {each.name: each.time_of_day for each in year.studied if each.time_of_day}
    writer = AdviceWriter(year.scenario, times_of_day)
    advised = (record.advised or record.today).treatments or []
    others = [each for each in record.alternatives[-1].treatments or () if each not in advised]
    return TreatmentResult(
        advice=[
            AdviceLine(
                change=change, sentence=writer.sentence(change), is_advised=change in advised
            )
            for change in (*advised, *others)
        ],
        appraisals=list(record.appraisals),
        finds=treated.finds,
        prices=year.scenario.settings.prices,
        times_of_day=times_of_day,
        assumptions=list(_assumptions(record, treated)),
    )


def left_turn_changes(alternative: Alternative, cases: Sequence[StudyCase]) -> list[LeftTurnChange]:
    """By turn and case. Where a ban and an arrow both hold for a left, the ban counts."""
    found = {}
    for change in alternative.treatments or ():
        for turn in change.turns:
            for case in (each for each in cases if each.period in change.periods):
                found[turn.id, case.name] = LeftTurnChange(
                    id=turn.id,
                    junction=turn.junction,
                    approach=turn.approach,
                    case=case.name or case.scenario.name,
                    before=turn.before[case.period],
                    after=change.treatment,
                    all_day=change.is_all_day,
                )
    return list(found.values())


def _assumptions(record: StudyRecord, treated: Treated) -> Iterator[str]:
    year = treated.expected.year
    settings = year.scenario.settings
    yield treated.expected.source_sentence
    yield (
        "A range of crashes holds 95% of the doubt about each site and about each treatment's "
        "effect. The seeds' intervals cover no part of that."
    )
    studied_h = sum(period.hours_per_year for period in year.studied)
    yield (
        f"The periods stand for {studied_h:,.0f} hours a year, and a part-time treatment earns "
        "only the crashes and the delay of its own."
    )
    if any(period.name == OTHER_HOURS for period in year.periods):
        yield (
            f"The busiest hour is taken to have {settings.crashes.peak_hour_share:.0%} of a day's "
            "traffic. The other hours were not counted or simulated: an all-day treatment is "
            "charged the HCM's delay in them, and is credited with no saving of time."
        )
    changes = record.alternatives[-1].treatments or ()
    if not record.settings.given:
        yield from _lines_against_sumo(record)
    if any(plan.bans for plan in record.alternatives[-1].plans.values()):
        yield (
            f"{settings.detours.ignoring_share:.0%} of drivers are taken to ignore a ban. They "
            "keep their crashes, and cut the time that it saves by that share. In SUMO, all obey."
        )
    if any(change.treatment.has_arrow and not change.is_all_day for change in changes):
        yield "A treatment that changes by time of day needs a flashing yellow arrow."
    for turn in (turn for change in changes for turn in change.turns if turn.is_way_stated):
        yield f"The detour of {turn.id}, {turn.way}, is your assumption, and is not simulated."


def _lines_against_sumo(record: StudyRecord) -> Iterator[str]:
    changes = record.alternatives[-1].treatments
    if not (
        changes and record.settings.confirm and len(record.appraisals) == len(record.contenders)
    ):
        return
    retimed_h, treated_h = (sum(record.appraisals[n].effects.time_h.values()) for n in (0, -1))
    lines_h = sum(sum(change.effects.time_h.values()) for change in changes)
    yield (
        f"In the periods, the changes together come to {two_digits(treated_h - retimed_h, '+')} "
        f"vehicle-hours a year in SUMO, and to {two_digits(lines_h, '+')} in the queue model. Each "
        "line has the queue model's time, and the verdict has SUMO's."
    )
