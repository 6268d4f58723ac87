"""Compares two plans that faced the same trips."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy


@dataclass(frozen=True)
class PairedChange:
    """A change in percent of the baseline's mean. One seed gives no interval."""

    change_pct: float
    ci95_pct: tuple[float, float] | None


def paired_change(baseline: Sequence[float], plan: Sequence[float]) -> PairedChange:
    """The mean of the seed-by-seed differences, with Student's 95% interval.

    >>> paired_change([100, 200], [90, 180]).change_pct
    -10.0
    """
    scale = float(np.mean(baseline)) or 1.0  # a baseline of zero means that there are no trips
    differences_pct = 100 * np.subtract(plan, baseline) / scale
    mean, count = float(differences_pct.mean()), len(differences_pct)
    if count < 2:
        return PairedChange(mean, None)
    margin = float(
        scipy.special.stdtrit(count - 1, 0.975) * differences_pct.std(ddof=1) / math.sqrt(count)
    )
    return PairedChange(mean, (mean - margin, mean + margin))
