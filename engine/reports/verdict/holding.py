"""Says whether the advice will hold: on rare days, with other demands and with other drivers."""

import math
from collections.abc import Sequence

from engine.runs.results import Level, LockUps, Robustness
from engine.runs.study.lock_ups import RARE_SHARE
from engine.runs.study.record import StudyRecord
from engine.runs.study.robustness import rerouting_pct
from engine.wording import counted


def lock_up_sentence(found: LockUps) -> str:
    days = f"{found.after} of {found.days} days" if found.after else f"none of {found.days} days"
    without = "" if found.before is None else f", against {found.before} without it"
    return (
        f"In the queue model the advice locks up on {days}{without}. That check notices a plan "
        f"that locks up on {RARE_SHARE:.0%} of days {found.power_pct:.0f} times in 100."
    )


def robustness_sentence(record: StudyRecord, found: Robustness) -> str:
    worthwhile_pct = record.settings.worthwhile_pct
    if found.failed_levels:
        failed = counted(found.failed_levels, "level")
        return f"The queue model failed at {failed}, so it cannot say where the saving ends."
    if not any(
        each.level_pct == 100 and -each.change_pct > worthwhile_pct for each in found.demand
    ):
        return (
            "The queue model does not see the saving that SUMO measured, so it cannot say "
            "where that ends."
        )
    added = record.advised.subject if record.advised else "bans"
    against = record.alternative(found.against).subject
    is_first_step = found.against == record.today.label
    subject = "the advice pays" if is_first_step else f"the {added} pay, beyond {against},"
    demand = _span(found.demand, 100, worthwhile_pct, "of the demand")
    own_pct = rerouting_pct(record.periods[0])
    rerouting = _span(found.rerouting, own_pct, worthwhile_pct, "of drivers revising their route")
    return f"In the queue model {subject} at {demand}, and with {rerouting}."


def _span(levels: Sequence[Level], own_pct: float, worthwhile_pct: float, what: str) -> str:
    """The levels around the scenario's own at which it pays, and the first at which it does not."""
    failing = [each.level_pct for each in levels if -each.change_pct <= worthwhile_pct]
    below = max((pct for pct in failing if pct < own_pct), default=-math.inf)
    above = min((pct for pct in failing if pct > own_pct), default=math.inf)
    paying = [each.level_pct for each in levels if below < each.level_pct < above]
    span = " to ".join(f"{pct:g}%" for pct in dict.fromkeys((paying[0], paying[-1])))
    ends = " or ".join(f"{pct:g}%" for pct in (below, above) if math.isfinite(pct))
    return f"{span} {what} ({f'not {ends}' if ends else 'all that was tried'})"
