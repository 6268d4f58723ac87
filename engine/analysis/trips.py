"""Who wins and who loses."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_EDGES_S = (-np.inf, -300, -120, -60, -10, 10, 60, 120, 300, np.inf)
_BANDS = (
    *("Over 5 min faster", "2–5 min faster", "1–2 min faster", "10–60 s faster"),
    "Within 10 s",
    *("10–60 s slower", "1–2 min slower", "2–5 min slower", "Over 5 min slower"),
)


def trip_changes(before_s: NDArray[np.float32], after_s: NDArray[np.float32]) -> pd.DataFrame:
    """By band of change: its `sign`, its `share` of the trips and their `mean_change_s`."""
    change_s = pd.Series(after_s - before_s, dtype=float)
    by_band = change_s.groupby(pd.cut(change_s, _EDGES_S, labels=_BANDS), observed=False)
    return pd.DataFrame(
        {
            "sign": np.sign(np.arange(len(_BANDS)) - len(_BANDS) // 2),
            "share": by_band.size() / max(len(change_s), 1),
            "mean_change_s": by_band.mean(),
        }
    )
