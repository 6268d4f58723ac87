"""A search that draws at random must beat plain random search, on the same budget."""

import numpy as np
import pytest

from engine.search import METHODS
from engine.search.bans.problem import Problem
from engine.search.bans.space import BanSearch
from engine.search.base import Reply

BITS, BUDGET, PROBLEMS = 40, 400, range(4)
DRAWING = [
    name
    for name, each in METHODS.items()
    if issubclass(each, BanSearch) and name not in ("enumerate", "branch-and-bound")
]


def cost_function(seed):
    """Effects of single bans, and weaker ones of neighbouring pairs."""
    random = np.random.RandomState(seed)
    single, pair = 0.01 * random.normal(size=BITS), 0.005 * random.normal(size=BITS - 1)
    return lambda x: np.exp(x @ single + (x[..., 1:] * x[..., :-1]) @ pair)


def best_found(method, cost, is_told_the_truth):
    chain = tuple((bit, bit + 1) for bit in range(BITS - 1))
    search = method(Problem((1,) * BITS, budget=BUDGET, neighbours=chain), method.Options(), 1)
    random, seen = np.random.RandomState(0), {}
    while len(seen) < BUDGET and (batch := search.ask()):
        costs = [seen.setdefault(bits, cost(np.array(bits))) for bits, *_ in batch]
        told = costs if is_told_the_truth else 1 + random.rand(len(costs))
        search.tell(
            [Reply(bits, own, slot) for (bits, slot, _), own in zip(batch, told, strict=True)]
        )
    return min(list(seen.values())[:BUDGET])


def share_of_random_searches_beaten(method, is_told_the_truth):
    draws = np.random.RandomState(99).rand(20, BUDGET, BITS) < 0.5
    costs = map(cost_function, PROBLEMS)
    return np.mean([best_found(method, c, is_told_the_truth) < c(draws).min(axis=1) for c in costs])


@pytest.mark.parametrize("name", DRAWING)
def test_it_beats_random_search(name):
    assert share_of_random_searches_beaten(METHODS[name], is_told_the_truth=True) >= 0.9


@pytest.mark.parametrize("name", DRAWING)
def test_it_would_not_if_it_learnt_nothing(name):
    assert share_of_random_searches_beaten(METHODS[name], is_told_the_truth=False) < 0.7
