"""The parts that the verdict's sentences share."""

from engine.analysis.evidence import banned_for_themselves
from engine.models import MODELS
from engine.runs.results import Alternative, Change
from engine.runs.study.record import StudyRecord
from engine.wording import change_with_interval, counted


def model_label(record: StudyRecord) -> str:
    """Of the model that the findings come from."""
    return MODELS[record.tested.total.cells[record.today.label].model].label


def action(record: StudyRecord, alternative: Alternative) -> str:
    """What it does beyond what it builds on, such as "banning 2 left turns at 1 junction"."""
    plans, periods = alternative.plans, record.periods
    for period in periods:
        if design := record.finds[period.name].names.get(plans[period.name]):
            return f"the {design} design"
    if alternative.subject == "retiming":
        signals = {timing.signal for plan in plans.values() for timing in plan.timings}
        return f"retiming {counted(len(signals), 'signal')}"
    scenario, junctions, turns = periods[0].scenario, set[str](), set[object]()
    for period in periods:
        bans = plans[period.name].bans - period.space.fixed.bans
        junctions.update(period.scenario.network.movements[ban].junction for ban in bans)
        turns.update(
            bans if scenario.listed_turns else banned_for_themselves(period.scenario, bans)
        )
    places = counted(len(junctions), "junction")
    if record.settings.unit == "junction" and not scenario.listed_turns:
        return f"banning {scenario.turn_noun}s at {places}"
    return f"banning {counted(len(turns), scenario.turn_noun)} at {places}"


def is_a_saving(change: Change) -> bool:
    return (change.change_pct_ci95[1] if change.change_pct_ci95 else change.change_pct) < 0


def is_a_loss(change: Change) -> bool:
    return (change.change_pct_ci95[0] if change.change_pct_ci95 else change.change_pct) > 0


def saving(change: Change) -> str:
    """Such as "4.6% (1.5% to 7.7%)"."""
    if not change.change_pct_ci95:
        return f"{-change.change_pct:.3g}%"
    low_pct, high_pct = change.change_pct_ci95
    return f"{-change.change_pct:.1f}% ({-high_pct:.1f}% to {-low_pct:.1f}%)"


def signed(change: Change) -> str:
    return change_with_interval(change.change_pct, change.change_pct_ci95)


def effect(change: Change) -> str:
    if is_a_saving(change):
        return f"cuts total travel time by {saving(change)}"
    return f"changes total travel time by {signed(change)}"
