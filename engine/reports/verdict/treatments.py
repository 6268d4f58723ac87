"""The verdict of a run that chooses treatments."""

from collections.abc import Iterator

from engine.analysis.findings import Finding, Reason
from engine.network.treatments import Treatment
from engine.reports.left_turn_advice import crash_doubt, crashes_in_words, money
from engine.reports.verdict.contenders import contender_sentences
from engine.reports.verdict.phrases import effect, signed
from engine.runs.results import Alternative, Appraisal, Assessment
from engine.runs.study.record import StudyRecord
from engine.scenario.price_settings import PriceSettings
from engine.wording import capitalized, counted, listed, two_digits

_SUBJECTS = {"retiming": "Retiming", "arrows": "Arrows", "bans": "Bans", "changes": "The changes"}


def trades_injuries_for_time(record: StudyRecord) -> bool:
    appraisal = _of_advice(record)
    return bool(appraisal and appraisal.effects.unsimulated.crashes.adds_injuries)


def treatment_advice(record: StudyRecord) -> str:
    """What to do. If that adds expected injuries, this same sentence says so."""
    advised, steps = record.advised, record.tested.total.assessments
    if record.is_unconfirmed:
        return "Not confirmed, so nothing is recommended."
    if not advised:
        if any(step.reason is Reason.UNCERTAIN for step in steps):
            return "We do not know yet whether a change pays."
        if record.settings.given:
            return "These changes were not shown to pay."
        return "No change was shown to pay, so change nothing."
    change = record.change(record.tested.total, record.today.label, advised.label)
    appraisal = _of_advice(record)
    assert change
    assert appraisal
    sentence = f"{capitalized(_actions(record, advised))}: that {effect(change)}"
    injury = appraisal.effects.unsimulated.crashes.injury
    if trades_injuries_for_time(record):
        unsure = ", though the range spans zero" if injury.spans_zero else ""
        more = two_digits(injury.expected)
        return f"{sentence}, but it adds {more} expected injury crashes a year{unsure}."
    return f"{sentence}."


def treatment_reasons(record: StudyRecord) -> Iterator[str]:
    """The crashes and the money of the advice, and then what was found of each step."""
    if (appraisal := _of_advice(record)) and record.advised:
        if record.advised.treatments or record.settings.given:
            yield from _crashes(appraisal)
        yield _money(appraisal, _prices(record))
    for step in record.tested.total.assessments:
        if step.subject == "retiming" and not record.settings.aims_at_net_benefit:
            yield from contender_sentences(record, step)
        else:
            yield _step(record, step)


def _prices(record: StudyRecord) -> PriceSettings:
    return record.cases[0].scenario.settings.prices


def _appraisal(record: StudyRecord, label: str | None) -> Appraisal | None:
    return next((each for each in record.appraisals if each.label == label), None)


def _of_advice(record: StudyRecord) -> Appraisal | None:
    return _appraisal(record, record.tested.advice)


def _actions(record: StudyRecord, alternative: Alternative) -> str:
    """Such as "retime 5 signals, change the arrow of 1 left turn and ban 2"."""
    if record.settings.given:
        return "make these changes"
    signals = {timing.signal for plan in alternative.plans.values() for timing in plan.timings}
    actions = [f"retime {counted(len(signals), 'signal')}"] if signals else []
    turns: dict[str, set[str]] = {"protect": set(), "give less protection to": set(), "ban": set()}
    for change in alternative.treatments or ():
        for turn in change.turns:
            gains = all(change.treatment.protection > t.protection for t in turn.before.values())
            verb = "protect" if gains else "give less protection to"
            turns["ban" if change.treatment is Treatment.BANNED else verb].add(turn.id)
    noun = record.cases[0].scenario.turn_noun
    actions += (f"{verb} {counted(len(ids), noun)}" for verb, ids in turns.items() if ids)
    return listed(actions)


def _crashes(appraisal: Appraisal) -> Iterator[str]:
    crashes = appraisal.effects.unsimulated.crashes
    yield (
        f"Over the whole network, with any detours, expect "
        f"{crashes_in_words(crashes.injury, 'injury crashes')}, and "
        f"{crashes_in_words(crashes.total, 'crashes in all')}."
    )


def _money(appraisal: Appraisal, prices: PriceSettings) -> str:
    def span(ends: tuple[float, float]) -> str:
        return f"{money(ends[0], prices)} to {money(ends[1], prices)}"

    doubts = []
    if appraisal.net_benefit_ci95:
        doubts.append(f"{span(appraisal.net_benefit_ci95)} by the seeds")
    if len(set(appraisal.net_benefit_crash_range)) > 1:
        doubts.append(f"{span(appraisal.net_benefit_crash_range)} by the doubt about crashes")
    ranges = f" ({', and apart from that '.join(doubts)})" if doubts else ""
    return (
        f"It costs {money(sum(appraisal.costs.values()), prices)}, and its net benefit in "
        f"{counted(prices.years, 'year')} is {money(appraisal.net_benefit, prices)}{ranges}."
    )


def _step(record: StudyRecord, step: Assessment) -> str:
    contender, subject = record.alternative(step.label), _SUBJECTS[step.subject]
    if not record.changes_something(contender):
        return f"{subject}: {_why_none(record, contender)}."
    if step.reason is Reason.FAILED:
        return f"{subject}: the best plan could not be measured, since a test failed."
    added = f"{signed(step.changes[step.reference])} in travel time"
    mine, before = _appraisal(record, step.label), _appraisal(record, step.reference)
    if record.settings.aims_at_net_benefit and mine:
        gain = mine.net_benefit - (before.net_benefit if before else 0)
        doubt = ""
        if step.subject == "arrows":  # then all of its crashes are its own
            doubt = crash_doubt(mine.effects.crash_range(gain, _prices(record)), _prices(record))
        added = f"{money(gain, _prices(record))} of net benefit{doubt}, with {added}"
    outcomes = {
        Finding.HELPS: "",
        Finding.OPEN: ", which the seeds have not settled",
        Finding.NO_BENEFIT: ", which is not worth having",
    }
    if record.settings.aims_at_net_benefit:  # the time may be a gain, and the whole a loss
        outcomes[Finding.NO_BENEFIT] = ", so on the whole it is not worth having"
    outcome = "" if record.is_unconfirmed else outcomes[step.finding]
    if step.reason is Reason.OVER_CAP:
        outcome = ", but more distance than the cap allows"
    further = "" if step.subject in ("retiming", "changes") else "a further "
    return f"{subject}: {further}{added}{outcome}."


def _why_none(record: StudyRecord, contender: Alternative) -> str:
    assert record.treated
    if contender.reason is Reason.OVER_BUDGET:
        return "the budget does not reach to any that would pay"
    if contender.subject == "retiming":
        return "no new timing did better than today's"
    if contender.reason is not Reason.NOT_STUDIED:
        return "none was shown to pay" + (" in SUMO" if contender.has_met_sumo else "")
    noun = record.cases[0].scenario.turn_noun
    if contender.subject == "arrows":
        return (
            f"not studied, since no counted {noun} with a lane of its own can get more protection"
        )
    if record.treated.finds.bans_without_detour:
        return f"not studied, since no counted {noun} has a detour that is allowed"
    return f"not studied, since no counted {noun} may be banned"
