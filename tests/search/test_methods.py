import numpy as np
import pytest

from engine.search.base import Problem, Result
from engine.search.enumeration import Enumeration
from engine.search.pbil import Pbil, PbilOptions

BEST, WORST = (True, True, False, False), (True, False, True, False)


def after_one_generation(**options):
    search = Pbil(Problem(4), PbilOptions(**options), seed=1)
    search.tell([Result(WORST, 9), Result((False,) * 4, 5), Result(BEST, 1)])
    return np.array(search.state()["probabilities"])


def test_pbil_learns_toward_the_best_and_further_where_the_worst_differs():
    # 0.5 * 0.9 + 0.1 = 0.55, and then 0.55 * 0.925 + 0.075 = 0.58375.
    expected = [0.55, 0.58375, 0.41625, 0.45]
    assert after_one_generation(mutation_probability=0) == pytest.approx(expected)


def test_a_mutation_shifts_a_probability_toward_zero_or_one():
    plain = after_one_generation(mutation_probability=0)
    shift = after_one_generation(mutation_probability=1) - 0.95 * plain
    assert set(shift.round(4)) <= {0, 0.05}


def test_pbil_has_the_papers_parameters_and_settles_in_about_as_many_generations():
    options = PbilOptions()
    assert (options.population, options.learning_rate, options.negative_learning_rate) == (
        50,
        0.1,
        0.075,
    )
    assert (options.mutation_probability, options.mutation_shift) == (0.02, 0.05)
    weights = np.random.RandomState(0).normal(size=15)
    search, generations = Pbil(Problem(15), options, seed=1), 0
    while batch := search.ask():
        search.tell([Result(bits, weights @ bits) for bits in batch])
        generations += 1
    assert 14 <= generations <= 26


def test_enumeration_asks_for_each_plan_once():
    search = Enumeration(Problem(10), Enumeration.Options(), seed=1)
    asked = [bits for batch in iter(search.ask, []) for bits in batch]
    assert len(asked) == len(set(asked)) == 1024
