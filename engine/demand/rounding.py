"""Rounds flows to whole vehicles, so that the errors cancel at the counts."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from engine.demand.entropy import Floats


def _running_round(amounts: Floats, random: np.random.RandomState) -> NDArray[np.intp]:
    """Each is rounded up or down, fairly, and neighbours make up for each other."""
    return np.asarray(np.diff(np.floor(amounts.cumsum() + random.rand()), prepend=0), np.intp)


def whole_vehicles(
    passes: csr_array, flows: Floats, random: np.random.RandomState
) -> NDArray[np.intp]:
    """By route. Each is then rounded the other way, for as long as that helps the counts."""
    vehicles, by_route = _running_round(flows, random), csr_array(passes.T)
    weights = 1 / np.sqrt(passes @ flows + 1)
    wanted = by_route @ (weights * (passes @ (flows - vehicles)))  # of one more vehicle
    sizes, steps = by_route @ weights, np.sign(flows - vehicles)
    for _ in range(4 * passes.shape[0]):
        route = int((gains := 2 * steps * wanted - sizes).argmax())
        if gains[route] <= 1e-9:
            break
        for count in by_route.indices[by_route.indptr[route] : by_route.indptr[route + 1]]:
            sharing = passes.indices[passes.indptr[count] : passes.indptr[count + 1]]
            wanted[sharing] -= steps[route] * weights[count]
        vehicles[route] += int(steps[route])
        steps[route] *= -1
    return vehicles
