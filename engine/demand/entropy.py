"""The flows on routes that meet the counts, and are otherwise as near as can be to a prior.

This is the entropy model of Van Zuylen and Willumsen, over routes. Counts can contradict each
other, so it minimises

    sum of (x ln(x / prior) - x)   +   sum of (modelled - counted)² / (2 variance).

The flows are then prior * exp(the sum of a multiplier for each count on the route), which leaves
one unknown a count, and a smooth convex problem in them.
"""

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.float64]

_VARIANCE_A_VEHICLE = 0.002  # far below a count's own, so that the counts prevail
_LARGEST_EXPONENT = 50
_TOLERANCE = 0.05  # about the GEH that is left, over all counts
_MAX_STEPS = 200


def most_likely_flows(passes: csr_array, counted: Floats, prior: Floats) -> Floats:
    """`passes` has a row for each count and a column for each route."""
    scale = np.sqrt(counted + 1)  # makes the problem about as steep in every direction
    scaled = csr_array(passes / scale[:, None])
    by_route, targets = csr_array(scaled.T), counted / scale
    latest: dict[bytes, Floats] = {}

    def flows(multipliers: Floats) -> Floats:
        if (key := multipliers.tobytes()) not in latest:
            latest.clear()
            latest[key] = prior * np.exp(np.minimum(by_route @ multipliers, _LARGEST_EXPONENT))
        return latest[key]

    def dual(multipliers: Floats) -> tuple[float, Floats]:
        slack = _VARIANCE_A_VEHICLE * multipliers
        value = flows(multipliers).sum() + ((slack / 2 - targets) * multipliers).sum()
        return value, scaled @ flows(multipliers) - targets + slack

    def curvature(multipliers: Floats, direction: Floats) -> Floats:
        bent = scaled @ (flows(multipliers) * (by_route @ direction))
        return np.asarray(bent + _VARIANCE_A_VEHICLE * direction)

    # Unlike L-BFGS-B, this starts no threads, which would crawl beside running simulations.
    options = {"gtol": _TOLERANCE, "maxiter": _MAX_STEPS, "initial_trust_radius": 20.0}
    found = scipy.optimize.minimize(
        dual, np.zeros(len(counted)), jac=True, hessp=curvature, method="trust-ncg", options=options
    )
    return flows(found.x)
