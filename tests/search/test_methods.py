from itertools import product

import numpy as np
import pytest

from engine.search.bans.enumeration import Enumeration
from engine.search.bans.genetic import Genetic, GeneticOptions
from engine.search.bans.pbil import Pbil, PbilOptions
from engine.search.bans.problem import Problem
from engine.search.bans.surrogate import Surrogate
from engine.search.base import Reply

BEST, WORST = (True, True, False, False), (True, False, True, False)


def after_one_generation(**options):
    search = Pbil(Problem((1,) * 4), PbilOptions(**options), seed=1)
    search.tell([Reply(WORST, 9), Reply((False,) * 4, 5), Reply(BEST, 1)])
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
    search, generations = Pbil(Problem((1,) * 15), options, seed=1), 0
    while batch := search.ask():
        search.tell([Reply(bits, weights @ bits) for bits, *_ in batch])
        generations += 1
    assert 14 <= generations <= 26


def test_enumeration_asks_for_each_plan_once():
    search = Enumeration(Problem((1,) * 10), Enumeration.Options(), seed=1)
    asked = [bits for batch in iter(search.ask, []) for bits in batch]
    assert len(asked) == len(set(asked)) == 1024


def test_enumeration_counts_plans_within_a_size_limit():
    search = Enumeration(Problem((4, 4, 1, 4), max_size=5), Enumeration.Options(), seed=1)
    assert search.max_evaluations == len(search.ask()) == 8


def test_the_surrogate_sees_through_seeds_and_learns_pairs():
    random = np.random.RandomState(0)
    single, pair = 0.01 * random.normal(size=14), 0.02 * random.normal(size=13)
    seed_effects = [0.05, -0.05, 0, 0.02]  # larger than the effect of any ban

    def true_cost(bits):
        x = np.array(bits, float)
        return np.exp(x @ single + (x[..., :-1] * x[..., 1:]) @ pair)

    chain = tuple((bit, bit + 1) for bit in range(13))
    problem = Problem((1,) * 14, seed_count=4, budget=150, neighbours=chain)
    search, slots = Surrogate(problem, Surrogate.Options(), seed=1), []
    while batch := search.ask():
        luck = [seed_effects[slot] + 0.003 * random.normal() for _, slot, _ in batch]
        search.tell(
            [
                Reply(b, true_cost(b) * np.exp(e), s)
                for (b, s, _), e in zip(batch, luck, strict=True)
            ]
        )
        slots += [slot for _, slot, _ in batch]
    assert np.bincount(slots).min() >= 30
    assert (
        true_cost(search.favourites()[0])
        < 1.003 * true_cost(list(product([0, 1], repeat=14))).min()
    )


def test_the_surrogate_starts_from_none_the_given_plans_and_all():
    search = Surrogate(Problem((1,) * 4, budget=9, starts=(BEST,)), Surrogate.Options(), seed=1)
    assert [question.point for question in search.ask()] == [(False,) * 4, BEST, (True,) * 4]


def best_costs(search, weights):
    """Of each generation, on a linear cost."""
    while questions := search.ask():
        search.tell([Reply(each.point, float(weights @ each.point)) for each in questions])
        yield min(float(weights @ each.point) for each in questions)


@pytest.mark.parametrize(
    "options", [{"initial_probability": 0.05}, {"learning_rate": 0.02, "negative_learning_rate": 0}]
)
def test_pbil_does_not_take_a_slow_start_for_having_settled(options):
    search = Pbil(Problem((1,) * 60), PbilOptions(**options), seed=1)
    assert len(list(best_costs(search, np.random.RandomState(0).normal(size=60)))) >= 10


def test_a_small_population_keeps_its_best_plan():
    search = Genetic(Problem((1,) * 30), GeneticOptions(population=4, generations=30), seed=1)
    weights, best = np.random.RandomState(0).normal(size=30), np.inf
    for cost in best_costs(search, weights):
        best = min(best, cost)
        assert search._ranked[0].cost == best
