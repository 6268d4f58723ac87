"""Who wins and who loses."""

from __future__ import annotations

import numpy as np

from engine.models.outcome import Details
from engine.slow_imports import pd

_EDGES_S = (-np.inf, -300, -120, -60, -10, 10, 60, 120, 300, np.inf)
_BANDS = (
    *("Over 5 min faster", "2–5 min faster", "1–2 min faster", "10–60 s faster"),
    "Within 10 s",
    *("10–60 s slower", "1–2 min slower", "2–5 min slower", "Over 5 min slower"),
)


def trip_changes(before: Details, after: Details) -> pd.DataFrame:
    """By band of change: its `sign`, its `share` of the trips and their `mean_change_s`."""
    change_s = after.trip_time_s.astype(float) - before.trip_time_s
    trips = np.ones(len(change_s)) if before.trip_weights is None else before.trip_weights
    table = pd.DataFrame({"trips": trips, "change_s": trips * change_s})
    sums = table.groupby(pd.cut(change_s, _EDGES_S, labels=_BANDS), observed=False).sum()
    return pd.DataFrame(
        {
            "sign": np.sign(np.arange(len(_BANDS)) - len(_BANDS) // 2),
            "share": sums["trips"] / (trips.sum() or 1),
            "mean_change_s": sums["change_s"] / sums["trips"],
        }
    )
