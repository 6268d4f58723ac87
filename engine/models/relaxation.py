"""Partial bans, for searches that need derivatives."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray


class Linearization(NamedTuple):
    cost: float
    gradient: NDArray[np.float64]
    # The cost elsewhere and its gradient, if only the flows change, and along their tangent.
    on_tangent: Callable[[NDArray[np.float64]], tuple[float, NDArray[np.float64]]]
    flow_vph: NDArray[np.float64]
    flow_derivatives: NDArray[np.float64]


class Relaxation(Protocol):
    """A model's total time as a smooth function of how far, from 0 to 1, each ban applies."""

    work_s: float  # done so far. Counted from its steps, so that it is the same on any machine

    def fix(self, is_banned: NDArray[np.bool_]) -> None:
        """Say which bans are certain from now on."""

    def cost(self, degrees: NDArray[np.float64]) -> float: ...

    def linearize(self, degrees: NDArray[np.float64]) -> Linearization:
        """The total time and its slope, where each ban holds to a degree from 0 to 1."""
