"""What every search must do."""

import json
import math

import numpy as np
import pytest

from engine.search import SEARCHES
from engine.search.base import Problem, Result

TARGET = (True, False, True, True, False, False, True, False)

pytestmark = pytest.mark.parametrize("method", SEARCHES.values(), ids=SEARCHES)


def distance_to_target(bits):
    return 100.0 + np.not_equal(bits, TARGET[: len(bits)]).sum()


def drive(method, cost=distance_to_target, bit_count=8, seed=1, repair=lambda bits: bits):
    search, asked = method(Problem(bit_count), method.Options(), seed), []
    while batch := search.ask():
        asked += batch
        search.tell([Result(repair(bits), cost(repair(bits))) for bits in batch])
        json.dumps(search.state(), allow_nan=False)
    assert search.ask() == []
    return search, asked


@pytest.mark.parametrize("bit_count", [1, 3, 8])
def test_it_ends_within_its_limit_and_finds_an_easy_optimum(method, bit_count):
    search, asked = drive(method, bit_count=bit_count)
    assert TARGET[:bit_count] in asked
    assert len(set(asked)) <= search.most_plans
    assert {tuple(map(type, bits)) for bits in asked} == {(bool,) * bit_count}


def test_the_same_seed_and_results_give_the_same_questions(method):
    assert drive(method)[1] == drive(method)[1]
    assert method.is_exhaustive or drive(method, seed=2)[1] != drive(method)[1]


def test_it_goes_on_past_failed_evaluations(method):
    _, asked = drive(method, lambda bits: math.inf if bits[1] else distance_to_target(bits))
    assert TARGET in asked
    assert drive(method, lambda bits: math.inf)[1]


def test_it_accepts_results_for_repaired_bits(method):
    def repair(bits):
        return (bits[0], False, *bits[2:])

    assert TARGET in map(repair, drive(method, repair=repair)[1])
