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
    """The mean of the seed-by-seed differences, with its 95% interval.

    >>> paired_change([100, 200], [90, 180]).change_pct
    -10.0
    """
    scale = float(np.mean(baseline)) or 1.0  # a baseline of zero means that there are no trips
    differences_pct = 100 * np.subtract(plan, baseline) / scale
    ci95_pct = mean_interval(differences_pct.tolist()) if len(differences_pct) > 1 else None
    return PairedChange(float(differences_pct.mean()), ci95_pct)


def mean_interval(values: Sequence[float]) -> tuple[float, float]:
    """Student's, at 95%, for two values or more."""
    mean, count = float(np.mean(values)), len(values)
    margin = float(
        scipy.special.stdtrit(count - 1, 0.975) * np.std(values, ddof=1) / math.sqrt(count)
    )
    return mean - margin, mean + margin
