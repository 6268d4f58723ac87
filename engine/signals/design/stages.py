"""From compatible signal groups to stages, and their order."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice, permutations

import numpy as np
import scipy

from engine.slow_imports import nx

Stage = frozenset[int]  # of signal groups, by number
Clashes = frozenset[tuple[int, int]]  # pairs of groups that cannot have green together

_MAX_STAGES_TRIED = 5000
_MAX_CHOICES = 4
_MAX_TO_PERMUTE = 7


@lru_cache(maxsize=4096)
def stage_sequences(sizes: tuple[int, ...], clashes: Clashes) -> list[tuple[Stage, ...]]:
    """Ways to serve all groups in the fewest stages, each in its best order.

    `sizes` are the groups' numbers of movements.
    """
    covers = fewest_stages(feasible_stages(len(sizes), clashes), len(sizes))
    return [best_order(cover, sizes, clashes) for cover in islice(covers, _MAX_CHOICES)]


def feasible_stages(group_count: int, clashes: Clashes) -> list[Stage]:
    """The maximal cliques of compatible groups. Each group is in one, however many there are."""
    compatible = nx.complete_graph(group_count)
    compatible.remove_edges_from(clashes)
    found = set(map(frozenset, islice(nx.find_cliques(compatible), _MAX_STAGES_TRIED)))
    for group in set(compatible).difference(*found):
        found.add(frozenset(next(nx.find_cliques(compatible, [group]))))
    return sorted(found, key=sorted)


def fewest_stages(stages: Sequence[Stage], group_count: int) -> Iterator[list[Stage]]:
    """The solutions of a 0/1 covering program, those that give more groups green first."""
    serves = np.array([[group in stage for stage in stages] for group in range(group_count)], float)
    if (serves[serves.sum(axis=1) == 1].any(axis=0)).all():  # each has a group to itself
        yield list(stages)
        return
    cost = 1 - serves.sum(axis=0) / (group_count + 1) ** 2
    rules = [scipy.optimize.LinearConstraint(serves, lb=1)]
    while (
        found := scipy.optimize.milp(cost, constraints=rules, integrality=1, bounds=(0, 1))
    ).success:
        chosen = found.x.round()
        yield [stage for stage, is_chosen in zip(stages, chosen, strict=True) if is_chosen]
        rules.append(
            scipy.optimize.LinearConstraint(
                [chosen, chosen * 0 + 1], ub=chosen.sum() - np.array([1, 0])
            )
        )


def best_order(
    stages: Sequence[Stage], sizes: Sequence[int], clashes: Clashes
) -> tuple[Stage, ...]:
    """The round with the fewest intergreens between movements (Eq. 7)."""
    distance = {
        (one, other): sum(
            sizes[a] * sizes[b]
            for a, b in clashes
            if (a in one and b in other) or (b in one and a in other)
        )
        for one in stages
        for other in stages
    }
    first, *rest = stages
    if len(rest) > _MAX_TO_PERMUTE:
        tour = nx.Graph(
            (*pair, {"weight": own}) for pair, own in distance.items() if len(set(pair)) > 1
        )
        return tuple(nx.approximation.christofides(tour)[:-1])
    return min(
        ((first, *order) for order in permutations(rest)),
        key=lambda order: sum(distance[order[n - 1], order[n]] for n in range(len(order))),
    )
