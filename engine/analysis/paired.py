"""Compares two plans that faced the same trips."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

ALPHA = 0.05


@dataclass(frozen=True)
class PairedChange:
    """A change in percent of the baseline's mean. One day gives no interval."""

    change_pct: float
    ci95_pct: tuple[float, float] | None


def paired_change(
    baseline: Sequence[float], plan: Sequence[float], *, alpha: float = ALPHA
) -> PairedChange:
    """The mean of the seed-by-seed differences, with an interval that misses by chance `alpha`.

    >>> paired_change([100, 200], [90, 180]).change_pct
    -10.0
    """
    differences = differences_pct(baseline, plan)
    ci95_pct = None if is_one_day(baseline, plan) else mean_interval(differences, alpha)
    return PairedChange(float(np.mean(differences)), ci95_pct)


def differences_pct(baseline: Sequence[float], plan: Sequence[float]) -> list[float]:
    scale = float(np.mean(baseline)) or 1.0  # a baseline of zero means that there are no trips
    return list((100 * np.subtract(plan, baseline) / scale).tolist())


def is_one_day(baseline: Sequence[float], plan: Sequence[float]) -> bool:
    """Whether the seeds, however many, all gave the same."""
    return len(set(zip(baseline, plan, strict=True))) == 1


def mean_interval(values: Sequence[float], alpha: float = ALPHA) -> tuple[float, float]:
    """Student's, for two values or more."""
    mean, count = float(np.mean(values)), len(values)
    margin = float(student(count, alpha) * np.std(values, ddof=1) / math.sqrt(count))
    return mean - margin, mean + margin


def student(count: int, alpha: float) -> float:
    """The standard errors on either side of a mean."""
    return float(scipy.special.stdtrit(count - 1, 1 - alpha / 2))
