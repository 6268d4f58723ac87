"""What a reader must know beside the findings. Each gives no sentence where it does not apply."""

from collections.abc import Iterator

from engine.analysis.evidence import Lack
from engine.analysis.findings import MAX_SEEDS
from engine.reports.verdict.phrases import effect, signed
from engine.runs.seeds import seeds_phrase
from engine.runs.study.record import StudyRecord
from engine.search.timing.search import RETIMED, SAME_CYCLE
from engine.signals.coordination import cycles_shared
from engine.sumo.scenario_net import retimable_signals
from engine.wording import change_with_interval, counted, listed, signed_pct


def where_the_model_is_wrong(record: StudyRecord) -> Iterator[str]:
    """In full for the first such period. The others have theirs with their counts."""
    wrong = {name: each for name, each in record.checks.items() if each.fit and each.fit.faults}
    if not wrong:
        return
    (name, checks), *others = wrong.items()
    assert checks.fit
    yield f"{name}: {checks.fit.headline}" if record.cases[1:] else checks.fit.headline
    if others:
        yield f"The model is also wrong in {listed([other for other, _ in others])}."
    if (share := checks.share_saved_where_wrong) is None:
        yield "Mend that before you rely on what follows."
    else:
        part = "All" if share >= 1 else "None" if share <= 0 else f"{share:.0%}"
        saving = f"the saving in {name}" if record.cases[1:] else "the saving below"
        yield f"{part} of {saving} comes from there."


def part_time_bans(record: StudyRecord) -> Iterator[str]:
    if not (record.advised and record.periods[1:]):
        return
    part_time = record.part_time(record.advised.plans)
    for periods in dict.fromkeys(map(tuple, part_time.values())):
        count = sum(tuple(own) == periods for own in part_time.values())
        holds = "holds" if count == 1 else "hold"
        yield f"{counted(count, 'ban')} {holds} only in {listed(periods)}."
    if part_time:
        yield "A part-time ban frees no lane."
    elif any(plan.bans for plan in record.advised.plans.values()):
        yield "The bans hold in all of these periods."


def cases_that_lose(record: StudyRecord) -> Iterator[str]:
    """The total can hide a case in which the advice, or its last step, does harm."""
    if not (record.advised and record.cases[1:]):
        return
    advised = record.advised
    for name, column in record.tested.by_case.items():
        for reference in dict.fromkeys([record.today.label, advised.references[0]]):
            change = record.change(column, reference, advised.label)
            if change and (change.change_pct_ci95 or (change.change_pct,))[0] > 0:
                what = (
                    "it adds" if reference == record.today.label else f"the {advised.subject} add"
                )
                yield f"In {name} {what} time: {signed(change)}."
                break


def lock_ups(record: StudyRecord) -> Iterator[str]:
    if locked := record.locked_seeds:
        counts = f"{locked.teleports_before:,} teleports before, {locked.teleports_after:,} after"
        if locked.calm_change_pct is None:
            yield (
                f"Traffic locked up on every seed ({counts}), so the saving is partly gridlock "
                "avoided."
            )
        else:
            yield (
                f"That depends on {seeds_phrase(locked.seeds)}, where traffic locked up "
                f"({counts}): on the other seeds the change is "
                f"{signed_pct(locked.calm_change_pct)}."
            )
    if (rare := record.lock_ups) and rare.is_more_often:
        yield (
            f"In the queue model the plan locks up on {rare.after} of {rare.days} days, against "
            f"{rare.before} without it. The test seeds may have missed such days."
        )


def same_cycle(record: StudyRecord) -> Iterator[str]:
    """What it costs to stay in step with the signals that a study may not change."""
    total = record.tested.total
    if not (cost := record.change(total, RETIMED, SAME_CYCLE)):
        return
    shared_s: dict[float, None] = {}
    for scenario in (period.scenario for period in record.periods):
        signals = scenario.built(retimable_signals)
        shared_s |= dict.fromkeys(
            cycles_shared(scenario.network, signals.needs.keys(), signals.rules)
        )
    cycles = listed([f"{each:g} s" for each in shared_s])
    yield f"Signals here are in step with others that stay as they are, at {cycles}."
    plans = record.alternative(SAME_CYCLE).plans
    against_today = record.change(total, record.today.label, SAME_CYCLE)
    if plans == record.alternative(RETIMED).plans:
        yield "The best timing keeps that."
    elif against_today and any(plan.timings for plan in plans.values()):
        yield f"The best timing that keeps that {effect(against_today)}."
        yield f"Keeping it costs {signed(cost)} against the retiming."
    else:
        yield f"No better timing that keeps that was found. Keeping it costs {signed(cost)}."


def seeds_to_settle(record: StudyRecord) -> Iterator[str]:
    if (more_seeds := record.tested.seeds_to_settle) > MAX_SEEDS / 2:
        yield (
            f"Settling it would take over {MAX_SEEDS // 2} more test seeds, so any saving is "
            "small beside the change from day to day."
        )
    elif more_seeds:
        yield f"About {more_seeds} more test seeds would likely settle it."


def redesign_alone(record: StudyRecord) -> Iterator[str]:
    changes = [
        change_with_interval(alone.change_pct, alone.change_pct_ci95)
        + (f" in {name}" if record.cases[1:] else "")
        for name, checks in record.checks.items()
        if (alone := checks.redesign_alone)
    ]
    if changes:
        yield (
            "That is on top of redesigning the signals, which alone changes it by "
            f"{listed(changes)}."
        )


def count_first(record: StudyRecord) -> Iterator[str]:
    lacks = [each.reason for each in record.count_first]
    if record.treated:
        if lacks:
            turns = counted(len(lacks), record.cases[0].scenario.turn_noun)
            yield f"No change was considered for {turns} with no count, no traffic or no green."
        return
    if uncounted := lacks.count(Lack.NOT_COUNTED):
        yield f"No ban was considered at {counted(uncounted, 'candidate')} with no count."
    if unused := lacks.count(Lack.NOBODY_MAKES_IT):
        lead = "Nor" if uncounted else "No ban was considered"
        yield f"{lead} at {counted(unused, 'candidate')} with a turn that nobody makes."
    if uncounted or unused:
        yield "Count those first."
    if unserved := lacks.count(Lack.NEVER_GREEN):
        candidates = counted(unserved, "candidate")
        yield f"No ban was considered at {candidates} with a turn that never gets a green."
