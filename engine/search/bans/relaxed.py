"""Local minima of a relaxation within a box: SAA1 and SAA2 of Long et al. (2010)."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from engine.models.relaxation import Relaxation

Degrees = NDArray[np.float64]
TOLERANCE = 1e-3  # the paper's sigma: a smaller move ends a descent
_STEP_LIMIT = 0.25  # its delta
_MAX_STEPS = 40
_TRIAL_STEPS = np.array([0, 0.002, 0.008, 0.03, 0.12, 0.5, 1])
_REAL_GAIN = 1e-6  # less may be the equilibrium's own inexactness


class Box(NamedTuple):
    lower: Degrees
    upper: Degrees


class Point(NamedTuple):
    cost: float
    degrees: Degrees


Descent = Callable[[Relaxation, Box, Degrees], Point]


def saa1(relaxation: Relaxation, box: Box, degrees: Degrees) -> Point:
    """Minimize with the flows on their tangent, near the last point (Eq. 28). It may cycle."""
    for _ in range(_MAX_STEPS):
        here = relaxation.linearize(degrees)
        near = np.clip([degrees - _STEP_LIMIT, degrees + _STEP_LIMIT], *box)
        found = scipy.optimize.minimize(
            here.on_tangent, degrees, jac=True, method="L-BFGS-B", bounds=near.T
        ).x
        degrees, move = found, abs(found - degrees).max()
        if move <= TOLERANCE:
            break
    return Point(relaxation.cost(degrees), degrees)


def saa2(relaxation: Relaxation, box: Box, degrees: Degrees) -> Point:
    """Frank-Wolfe on the true gradient (Eq. 29-30)."""
    for _ in range(_MAX_STEPS):
        here = relaxation.linearize(degrees)
        direction = np.where(here.gradient < 0, box.upper, box.lower) - degrees
        cost, step = here.cost, 0.0
        if abs(direction).max() > TOLERANCE:
            cost, step = _line_search(partial(_along, relaxation, degrees, direction), here.cost)
        degrees = degrees + step * direction
        if step * abs(direction).max() <= TOLERANCE:
            break
    return Point(cost, degrees)


def _along(relaxation: Relaxation, degrees: Degrees, direction: Degrees, step: float) -> float:
    return relaxation.cost(degrees + step * direction)


def _line_search(cost_at: Callable[[float], float], cost_here: float) -> tuple[float, float]:
    """A penalty closes a turn within the first few percent, so the trial steps crowd there."""
    trials = [(cost_here, 0.0), *((cost_at(step), step) for step in _TRIAL_STEPS[1:])]
    best = trials.index(min(trials))
    if 0 < best < len(trials) - 1:
        bounds = _TRIAL_STEPS[[best - 1, best + 1]]
        found = scipy.optimize.minimize_scalar(cost_at, bounds=bounds, options={"maxiter": 5})
        trials.append((found.fun, found.x))
    return min(trials)


def descend_with_flips(descent: Descent, relaxation: Relaxation, box: Box, start: Degrees) -> Point:
    """Also try each variable at its far end, which no gradient can see: a hump lies between."""
    best, has_flipped = descent(relaxation, box, start), True
    while has_flipped:
        has_flipped = False
        for index in np.flatnonzero(box.lower < box.upper):
            degrees = best.degrees.copy()
            degrees[index] = degrees[index] < 0.5
            if (cost := relaxation.cost(degrees)) < best.cost * (1 - _REAL_GAIN):
                best, has_flipped = Point(cost, degrees), True
        if has_flipped:
            best = min(best, descent(relaxation, box, best.degrees), key=lambda each: each.cost)
    return best
