"""The flows on routes that meet the counts, and are otherwise as near as can be to a prior.

This is the estimator of Van Zuylen and Willumsen (1980), "The most likely trip matrix estimated
from traffic counts", over routes. Counts can contradict each other, so it minimises

    sum of x ln(x / prior) - x   +   sum of (modelled - counted)² / (2 variance).

The flows are then prior × exp(the sum of a multiplier for each count on the route), which leaves
one unknown a count, and a smooth convex problem in them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.sparse import csr_array

Floats = NDArray[np.float64]

_VARIANCE_A_VEHICLE = 0.005  # far below a count's own, so that the counts prevail
_LARGEST_EXPONENT = 30
_TOLERANCE = 0.05  # about in units of GEH
_MAX_ITERATIONS = 1000


class Solution(NamedTuple):
    flows: Floats
    multipliers: Floats


def most_likely_flows(
    passes: csr_array, counted: Floats, prior: Floats, start: Floats | None = None
) -> Solution:
    """`passes` has a row for each count and a column for each route. `start` has multipliers."""
    by_route, variance = csr_array(passes.T), _VARIANCE_A_VEHICLE * (counted + 1)
    scale = np.sqrt(counted + 1)  # makes the problem about as steep in every direction

    def flows_under(multipliers: Floats) -> tuple[Floats, Floats]:
        exponents = by_route @ multipliers
        capped = np.minimum(exponents, _LARGEST_EXPONENT)
        return prior * np.exp(capped), exponents - capped

    def dual(scaled: Floats) -> tuple[float, Floats]:
        multipliers = scaled / scale
        flows, excess = flows_under(multipliers)
        value = (flows * (1 + excess)).sum() + (
            (variance * multipliers / 2 - counted) * multipliers
        ).sum()
        return value, (passes @ flows - counted + variance * multipliers) / scale

    found = minimize(
        dual,
        np.zeros(len(counted)) if start is None else start * scale,
        jac=True,
        method="L-BFGS-B",
        options={"gtol": _TOLERANCE, "ftol": 0, "maxiter": _MAX_ITERATIONS},
    )
    return Solution(flows_under(found.x / scale)[0], found.x / scale)
