"""Says when a saving rests on seeds in which traffic locked up."""

from collections.abc import Sequence
from statistics import median

from engine.analysis.paired import paired_change
from engine.models.outcome import Outcome
from engine.runs.seeds import seeds_phrase
from engine.wording import signed_pct

_FAR_ABOVE_USUAL = 1.5
_MUCH = 1 / 3  # of the change


def lock_up_sentence(
    seeds: Sequence[int], before: Sequence[Outcome], after: Sequence[Outcome], worthwhile_pct: float
) -> str:
    """Empty unless leaving those seeds out would change the figure by much."""
    times_s = [[each.total_travel_time_s for each in own] for own in (before, after)]
    teleports = [sum(each.teleports for each in own) for own in (before, after)]
    change_pct = paired_change(*times_s).change_pct
    counts = f"{teleports[0]:,} teleports before, {teleports[1]:,} after"
    jammed = {
        n
        for own in times_s
        for n, time_s in enumerate(own)
        if time_s > _FAR_ABOVE_USUAL * median(own)
    }
    teleporting = {n for own in (before, after) for n, each in enumerate(own) if each.teleports}
    for troubled in (jammed | teleporting, jammed):
        if 0 < len(troubled) < len(seeds):
            calm = (
                [time_s for n, time_s in enumerate(own) if n not in troubled] for own in times_s
            )
            calm_pct = paired_change(*calm).change_pct
            if abs(calm_pct - change_pct) > max(_MUCH * abs(change_pct), worthwhile_pct):
                which = seeds_phrase([seeds[n] for n in sorted(troubled)])
                return (
                    f"That depends on {which}, where traffic locked up ({counts}): on the other "
                    f"seeds the change is {signed_pct(calm_pct)}."
                )
    if (
        len(teleporting) == len(seeds)
        and teleports[0] > 2 * teleports[1] + len(seeds)
        and change_pct < 0
    ):
        return (
            f"Traffic locked up on every seed ({counts}), so the saving is partly gridlock avoided."
        )
    return ""


def rare_lock_up_sentence(before_s: Sequence[float], after_s: Sequence[float]) -> str:
    """From many seeds of the queue model. A few in SUMO can all miss the day that locks up."""
    before, after = (
        sum(time_s > _FAR_ABOVE_USUAL * median(own) for time_s in own)
        for own in (before_s, after_s)
    )
    if after < 2 * before + 2:
        return ""
    return (
        f"In the queue model the plan locks up on {after} of {len(after_s)} days, against "
        f"{before} without it. The test seeds may have missed such days."
    )
