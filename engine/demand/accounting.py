"""Completes an import's account with what the network, as it is matched now, does not take."""

from collections import defaultdict
from collections.abc import Mapping

from engine.demand.survey import Survey
from engine.scenario.account import COUNTS, Account, CountTally, FileUse, LeftOut

_ROUNDING = 0.5  # vehicles, and as many again in each thousand


def left_out_by_reason(vehicles: Mapping[str, float]) -> tuple[LeftOut, ...]:
    listed = (LeftOut(reason=reason, vehicles=round(n, 1)) for reason, n in vehicles.items())
    return tuple(each for each in listed if each.vehicles >= _ROUNDING)


def as_placed(account: Account, survey: Survey) -> Account:
    missing = (
        "outside the study area"
        if account.is_of_larger_area
        else "taken out of the scenario's table of counts"
    )
    tallies = tuple(_as_placed(each, survey, missing) for each in account.counts)
    idle = {name for each in tallies if not each.kept for name in each.files}
    files = tuple(
        FileUse(name=own.name, used=False, detail="none of its vehicles is kept.")
        if own.name in idle and own.detail == COUNTS
        else own
        for own in account.files
    )
    return account.model_copy(update={"files": files, "counts": tallies})


def _as_placed(tally: CountTally, survey: Survey, missing_reason: str) -> CountTally:
    kept, left_out = 0.0, defaultdict[str, float](float)
    for site in tally.sites:
        kept += survey.kept.get(site, 0)
        for reason, vehicles in survey.left_out.get(site, {}).items():
            left_out[reason] += vehicles
    if (missing := tally.kept - kept - sum(left_out.values())) > _ROUNDING * tally.kept / 1000:
        left_out[missing_reason] = missing
    more = left_out_by_reason(left_out)
    return tally.model_copy(update={"kept": round(kept, 1), "left_out": tally.left_out + more})
