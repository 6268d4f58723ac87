"""What every search for bans must do."""

import json
import math

import numpy as np
import pytest

from engine.models.relaxation import Linearization
from engine.search import METHODS
from engine.search.bans.problem import Problem
from engine.search.bans.space import BanSearch
from engine.search.base import Reply

TARGET = (True, False, True, True, False, False, True, False)

SEARCHES = {name: each for name, each in METHODS.items() if issubclass(each, BanSearch)}
pytestmark = pytest.mark.parametrize("method", SEARCHES.values(), ids=SEARCHES)


def distance_to_target(bits):
    return 100.0 + np.not_equal(bits, TARGET[: len(bits)]).sum()


class StraightLines:
    """The distance to the target, between the corners too."""

    work_s = 0

    def __init__(self, check):
        self.fix = lambda is_banned: check()

    def cost(self, degrees):
        return 100 + abs(degrees - TARGET[: len(degrees)]).sum()

    def linearize(self, degrees):
        return Linearization(
            self.cost(degrees), 1.0 - 2 * np.array(TARGET[: len(degrees)]), *[None] * 3
        )


def drive(method, cost=distance_to_target, bit_count=8, seed=1, **keywords):
    problem = Problem(
        (1,) * bit_count, seed_count=2, budget=120, relaxation=StraightLines, **keywords
    )
    search, asked = method(problem, method.Options(), seed), []
    while batch := search.ask():
        repaired = [problem.repair(question.point) for question in batch]
        asked += [
            (bits, question.seed_slot) for bits, question in zip(repaired, batch, strict=True)
        ]
        search.tell([Reply(bits, cost(bits), slot) for bits, slot in asked[-len(batch) :]])
        json.dumps(search.state(), allow_nan=False)
    assert search.ask() == []
    evaluations = {(bits, s) for bits, slot in asked for s in ((0, 1) if slot is None else (slot,))}
    assert len(evaluations) <= search.max_evaluations
    assert {slot for _, slot in evaluations} == {0, 1}
    plans = [bits for bits, _ in asked]
    assert set(search.favourites()) <= set(plans)
    return plans


@pytest.mark.parametrize("bit_count", [1, 3, 8])
def test_it_ends_within_its_limit_and_finds_an_easy_optimum(method, bit_count):
    plans = drive(method, bit_count=bit_count)
    assert TARGET[:bit_count] in plans
    assert {tuple(map(type, bits)) for bits in plans} == {(bool,) * bit_count}


def test_the_same_seed_and_results_give_the_same_questions(method):
    assert drive(method) == drive(method)
    assert method.name in ("enumerate", "branch-and-bound") or drive(method, seed=2) != drive(
        method
    )


def test_it_goes_on_past_failed_evaluations(method):
    assert TARGET in drive(method, lambda bits: math.inf if bits[1] else distance_to_target(bits))
    assert drive(method, lambda bits: math.inf)


def test_it_finds_the_best_plan_within_a_size_limit(method):
    def repair(bits):
        kept = np.flatnonzero(bits)[-2:]
        return tuple(position in kept for position in range(len(bits)))

    plans = drive(method, max_size=2, repair=repair)
    assert min(map(distance_to_target, plans)) == 102
