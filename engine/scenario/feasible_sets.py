"""Subsets of bans that keep every trip possible.

Lifting a ban never cuts a trip off, so every subset of a feasible set is feasible.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
_MAX_CONFLICTS = 200


def keep_feasible(items: Sequence[Item], is_feasible: Callable[[list[Item]], bool]) -> list[Item]:
    """Take the items in order, skipping each that would make the set infeasible."""

    def extended(kept: list[Item], block: Sequence[Item]) -> list[Item]:
        # Whole blocks usually fit, so halving needs far fewer checks than going one by one.
        if not block or is_feasible([*kept, *block]):
            return [*kept, *block]
        if len(block) == 1:
            return kept
        middle = len(block) // 2
        return extended(extended(kept, block[:middle]), block[middle:])

    return extended([], items)


def largest_feasible(
    items: Sequence[Item], is_feasible: Callable[[list[Item]], bool]
) -> list[Item]:
    """The largest feasible subset, by a 0/1 program that learns one conflict at a time.

    After 200 conflicts it settles for a subset to which nothing can be added.
    """
    if is_feasible(list(items)):
        return list(items)

    def fits(indices: list[int]) -> bool:
        return is_feasible([items[index] for index in indices])

    usable = [index for index in range(len(items)) if fits([index])]
    chosen = usable
    conflicts: list[list[int]] = []
    while not fits(chosen) and len(conflicts) < _MAX_CONFLICTS:
        conflicts.append(_minimal_conflict(chosen, fits))
        chosen = _most_without_conflict(usable, conflicts)
    rest = [index for index in usable if index not in chosen]
    return [items[index] for index in sorted(keep_feasible(chosen + rest, fits))]


def _minimal_conflict(infeasible: list[int], fits: Callable[[list[int]], bool]) -> list[int]:
    def conflict_remains(dropped: list[int]) -> bool:
        return not fits(sorted(set(infeasible) - set(dropped)))

    return sorted(set(infeasible) - set(keep_feasible(infeasible, conflict_remains)))


def _most_without_conflict(usable: list[int], conflicts: list[list[int]]) -> list[int]:
    from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import, rarely needed

    members = np.array([np.isin(usable, conflict) for conflict in conflicts], float)
    ones = np.ones(len(usable))
    constraint = LinearConstraint(members, ub=members.sum(axis=1) - 1)
    solution = milp(-ones, constraints=constraint, integrality=ones, bounds=Bounds(0, 1))
    return [index for index, taken in zip(usable, solution.x, strict=True) if taken > 0.5]
