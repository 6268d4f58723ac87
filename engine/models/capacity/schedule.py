"""Places a junction's greens in the cycle (Eq. 13-20)."""

from itertools import combinations

import numpy as np
import scipy

from engine.errors import EvaluationError
from engine.models.capacity.markings import Marks, clashes_of
from engine.scenario.signal_settings import SignalSettings


def schedule(marks: Marks, rules: SignalSettings, name: str) -> dict[int, tuple[float, float]]:
    """By group: the start and the length of its green, in seconds.

    A linear program, with one 0/1 variable for the order of each two groups that clash. It finds
    the largest part of the wanted greens that fits, which is nearly always the whole.
    """
    cycle_s, clashes = rules.max_cycle_s, clashes_of(marks)
    wanted_s = {int(each["group"]): cycle_s * each["green"] for each in marks if each["lanes"]}
    pairs = [(a, b) for a, b in combinations(wanted_s, 2) if clashes[a] >> b & 1]
    part, starts, greens, orders = np.split(np.eye(17 + len(pairs)), [1, 9, 17])
    rows = [(greens[group] - part[0] * own_s, 0.0) for group, own_s in wanted_s.items()]
    for (a, b), is_swapped in zip(pairs, cycle_s * orders, strict=True):
        rows.append((starts[b] + is_swapped - starts[a] - greens[a], rules.intergreen_s))
        rows.append((starts[a] - is_swapped - starts[b] - greens[b], rules.intergreen_s - cycle_s))
    lower = rules.min_green_s * greens.sum(axis=0)
    upper = np.array([1, *[cycle_s] * 16, *[1] * len(pairs)])
    upper[1 + min(wanted_s)] = 0  # the cycle starts somewhere
    matrix, least = map(np.array, zip(*rows, strict=True))
    found = scipy.optimize.milp(
        -part[0],
        constraints=scipy.optimize.LinearConstraint(matrix, lb=least),
        integrality=orders.sum(axis=0),
        bounds=(lower, upper),
        options={"presolve": False},  # with it, HiGHS can print to standard output
    )
    if not found.success:
        raise EvaluationError(
            f"The minimum greens of junction {name} do not fit into a cycle of {cycle_s} s."
        )
    return {
        group: (
            round(float(found.x[1 + group]), 3) % cycle_s,
            round(float(max(found.x[0] * own_s, rules.min_green_s)), 3),
        )
        for group, own_s in wanted_s.items()
    }
