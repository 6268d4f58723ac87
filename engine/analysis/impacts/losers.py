"""Who pays for a plan: the worst-hit trips, the buses, and those who live on minor streets."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from engine.analysis.impacts.observed import Observed
from engine.network.elements import CAR, Link
from engine.slow_imports import pd

MINOR_BELOW_VPH = 300
_FEWEST_TRIPS = 5  # on all seeds together. Fewer would show chance.


class TripGroup(NamedTuple):
    from_link: str
    to_link: str
    trips: float  # on a seed
    before_s: float
    after_s: float


def trip_groups(before: Observed, after: Observed, only_buses: bool = False) -> list[TripGroup]:
    """Trips with the same ends, those that lose the most first."""
    names, driven = list(before.network.links), before.array("trip_links")
    is_shown = before.array("trip_link_counts") > 0
    if only_buses:
        is_shown &= before.array("trip_is_bus")
    trips = pd.DataFrame(
        {
            "start": driven[before.route_starts[:-1][is_shown]],
            "end": driven[before.route_starts[1:][is_shown] - 1],
            "before": before.details.trip_time_s[is_shown],
            "after": after.details.trip_time_s[is_shown],
        }
    )
    means = trips.groupby(["start", "end"], as_index=False).agg(
        trips=("before", "size"), before=("before", "mean"), after=("after", "mean")
    )
    groups = [
        TripGroup(names[start], names[end], count / before.seed_count, before_s, after_s)
        for start, end, count, before_s, after_s in means.itertuples(index=False)
        if only_buses or count >= _FEWEST_TRIPS
    ]
    return sorted(groups, key=lambda each: each.before_s - each.after_s)


def loss_of_the_worst_s(before: Observed, after: Observed, share: float) -> float:
    """What this share of all trips loses at least."""
    changes_s = after.details.trip_time_s - before.details.trip_time_s
    return float(np.quantile(changes_s, 1 - share)) if len(changes_s) else 0


def minor_street_flows(before: Observed, after: Observed) -> dict[Link, tuple[float, float]]:
    """Vehicles an hour, before and after, on quiet links of streets with one lane each way."""
    links = before.network.links.values()
    lanes = {link.id: sum(lane.admits(CAR) for lane in link.lanes) for link in links}
    wide_m, all_m = Counter[str](), Counter[str]()
    for link in (each for each in links if each.street and lanes[each.id]):
        all_m[link.street] += round(link.length_m)
        wide_m[link.street] += round(link.length_m) * (lanes[link.id] > 1)
    flows = ((each.details.link_vehicles / each.hours).tolist() for each in (before, after))
    return {
        link: (before_vph, after_vph)
        for link, before_vph, after_vph in zip(links, *flows, strict=True)
        if lanes[link.id] == 1
        and not link.is_connector
        and before_vph < MINOR_BELOW_VPH
        and 2 * wide_m[link.street] <= all_m[link.street]  # not the slip lane of an arterial
    }
