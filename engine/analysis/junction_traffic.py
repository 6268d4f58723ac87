"""The traffic that each candidate concerns."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from engine.models.outcome import Details
from engine.network.elements import Network
from engine.scenario.candidates import Candidate
from engine.slow_imports import pd


def candidate_traffic(
    network: Network, candidates: Sequence[Candidate], details: Details
) -> pd.DataFrame:
    """By candidate id: `vehicles`, their `left_share` and their mean `delay_s`.

    A whole junction counts all its approaches, and a part of one only its own.
    """
    position = {movement: index for index, movement in enumerate(network.movements)}
    at_junction, from_link = defaultdict(list), defaultdict(list)
    for movement in network.movements.values():
        at_junction[movement.junction].append(position[movement.id])
        from_link[movement.id.from_link].append(position[movement.id])
    rows = []
    for candidate in candidates:
        concerned = at_junction[candidate.junction]
        if candidate.id != candidate.junction:
            links = dict.fromkeys(movement.from_link for movement in candidate.movements)
            concerned = [index for link in links for index in from_link[link]]
        vehicles = details.movement_vehicles[concerned].sum()
        turning = details.movement_vehicles[[position[each] for each in candidate.movements]].sum()
        delay_s = details.movement_delay_s[concerned].sum()
        rows.append((vehicles, *np.divide([turning, delay_s], vehicles or 1)))
    ids = [candidate.id for candidate in candidates]
    return pd.DataFrame(rows, index=ids, columns=["vehicles", "left_share", "delay_s"])
