"""Splits that saturate all stages alike, as Webster's do."""

from collections import Counter
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.network.elements import Turn
from engine.search.timing.layout import SignalLayout
from engine.signals.retiming.sequences import SignalSequence

_SATURATION_VPH = 1800
_THROUGH_CARS = {Turn.THROUGH: 1.0, Turn.RIGHT: 1.2, Turn.LEFT: 1.2, Turn.U_TURN: 1.6}
_PERMITTED_CARS = 2.0  # times as many, for a left turn that waits for gaps
_LEAST_RATIO = 0.02


def flow_ratios(
    layout: SignalLayout, sequence: SignalSequence, flow_vph: NDArray[Any]
) -> NDArray[Any]:
    """By stage: that of its busiest lane."""
    movements, loads = _loads(layout, sequence)
    return np.asarray((loads @ flow_vph[movements]).max(axis=1) + _LEAST_RATIO)


@lru_cache(maxsize=4096)
def _loads(layout: SignalLayout, sequence: SignalSequence) -> tuple[list[int], NDArray[Any]]:
    """By stage, lane and movement: the flow ratio that one vehicle an hour brings."""
    site = layout.retimable.needs[sequence.signal].site
    path_counts = Counter(path.movement for path in site.paths)
    movements = list(path_counts)
    lanes = list(dict.fromkeys((path.from_link, path.from_lane) for path in site.paths))
    loads = np.zeros((len(sequence.states), len(lanes), len(movements)))
    states = sequence.states
    for path, connection in site.paths.items():
        letters = [state[connection.signal_index] for state in states]
        turn, shares = site.turn(path), np.array([letter in "Gg" for letter in letters], float)
        is_permitted = turn is Turn.LEFT and "G" not in letters
        cars = _THROUGH_CARS[turn] * (_PERMITTED_CARS if is_permitted else 1)
        shares *= np.sqrt(sequence.own_greens_s)  # most of it goes in the longer stage
        lane, movement = (
            lanes.index((path.from_link, path.from_lane)),
            movements.index(path.movement),
        )
        loads[:, lane, movement] += shares / (shares.sum() or 1) * cars / path_counts[path.movement]
    return [layout.movement_index[movement] for movement in movements], loads / _SATURATION_VPH
