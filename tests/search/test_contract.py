"""What every search must do: those for bans, and each of them with retiming."""

import json
import math
from functools import cache

import numpy as np
import pytest

from engine.models import SCREEN, create_model
from engine.models.control import Control
from engine.models.outcome import Need
from engine.models.relaxation import Linearization
from engine.search import METHODS
from engine.search.bans.problem import Problem
from engine.search.bans.space import BanSearch
from engine.search.base import Limits, Reply, Task
from engine.search.timing.search import with_retiming
from tests.support import grid

TARGET = (True, False, True, True, False, False, True, False)

SEARCHES = {name: each for name, each in METHODS.items() if issubclass(each, BanSearch)}
RETIMING = {
    f"{name} with retiming": with_retiming(each)
    for name, each in SEARCHES.items()
    if SCREEN in each.models
}
for_bans = pytest.mark.parametrize("method", SEARCHES.values(), ids=SEARCHES)
for_timings = pytest.mark.parametrize("method", RETIMING.values(), ids=RETIMING)
for_all = pytest.mark.parametrize("method", (SEARCHES | RETIMING).values(), ids=SEARCHES | RETIMING)
TOWN = grid(3, 40, 2)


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


def asked_by(search, answer, until=lambda search: False):
    """Each point with its seed. It checks what must hold of any search along the way."""
    asked = []
    while not until(search) and (batch := search.ask()):
        replies = list(map(answer, batch))
        asked += [(reply.point, reply.seed_slot) for reply in replies]
        search.tell(replies)
        json.dumps([search.state(), search.checkpoint()], allow_nan=False)
    assert until(search) or search.ask() == []
    evaluations = {
        (point, s) for point, slot in asked for s in ((0, 1) if slot is None else (slot,))
    }
    assert len(evaluations) <= search.max_evaluations
    assert {slot for _, slot in evaluations} == {0, 1}
    assert set(search.favourites()) <= {point for point, _ in asked}
    return asked


def drive(method, cost=distance_to_target, bit_count=8, seed=1, **keywords):
    problem = Problem(
        (1,) * bit_count, seed_count=2, budget=120, relaxation=StraightLines, **keywords
    )

    def answer(question):
        bits = problem.repair(question.point)
        return Reply(bits, cost(bits), question.seed_slot)

    return [bits for bits, _ in asked_by(method(problem, method.Options(), seed), answer)]


@cache
def simulated(plan, seed_slot, need):
    control = Control(records_passages=need is Need.PASSAGES)
    return create_model(SCREEN, TOWN).evaluate(plan, 1 + seed_slot, control)


def by_the_queue_model(question):
    outcome = simulated(*question)
    return Reply(question.point, outcome.total_travel_time_s, question.seed_slot, [outcome])


def timing_search(method, seed=1):
    problem = method.Space(TOWN, Limits()).problem(Task(create_model(SCREEN, TOWN), 2, 260))
    return method(problem, method.Options(), seed)


def questions_of(method, seed=1):
    if method in SEARCHES.values():
        return drive(method, seed=seed)
    return asked_by(timing_search(method, seed), by_the_queue_model)


@for_bans
@pytest.mark.parametrize("bit_count", [1, 3, 8])
def test_it_ends_within_its_limit_and_finds_an_easy_optimum(method, bit_count):
    plans = drive(method, bit_count=bit_count)
    assert TARGET[:bit_count] in plans
    assert {tuple(map(type, bits)) for bits in plans} == {(bool,) * bit_count}


@for_all
def test_the_same_seed_and_results_give_the_same_questions(method):
    assert questions_of(method) == questions_of(method)
    if method.name not in ("enumerate", "branch-and-bound"):
        assert questions_of(method, seed=2) != questions_of(method)


@for_bans
def test_it_goes_on_past_failed_evaluations(method):
    assert TARGET in drive(method, lambda bits: math.inf if bits[1] else distance_to_target(bits))
    assert drive(method, lambda bits: math.inf)


@for_bans
def test_it_finds_the_best_plan_within_a_size_limit(method):
    def repair(bits):
        kept = np.flatnonzero(bits)[-2:]
        return tuple(position in kept for position in range(len(bits)))

    plans = drive(method, max_size=2, repair=repair)
    assert min(map(distance_to_target, plans)) == 102


@for_timings
@pytest.mark.parametrize("fails", [lambda plan: False, lambda plan: plan.bans])
def test_retiming_finds_a_better_timing_even_if_all_bans_fail(method, fails):
    def answer(question):
        if fails(question.point):
            return Reply(question.point, math.inf, question.seed_slot)
        return by_the_queue_model(question)

    asked_by(search := timing_search(method), answer)
    (best, *_) = next(p.plans for p in search.report().proposals if p.subject == "retiming")
    before, after = (simulated(plan, 0, Need.TOTALS) for plan in (TOWN.plan([]), best))
    assert after.total_travel_time_s < 0.95 * before.total_travel_time_s


@for_timings
def test_retiming_ends_if_everything_fails(method):
    search = timing_search(method)
    while batch := search.ask():
        search.tell([Reply(each.point, math.inf, each.seed_slot) for each in batch])
    assert [each.subject for each in search.report().proposals] == ["retiming", "bans"]


@for_timings
def test_retiming_goes_on_from_a_checkpoint_as_the_unbroken_search_did(method):
    unbroken, stopped, resumed = (timing_search(method) for _ in range(3))
    whole = asked_by(unbroken, by_the_queue_model)

    def has_chosen_bans(search):
        return (search.checkpoint() or {}).get("with_bans")

    first_part = asked_by(stopped, by_the_queue_model, until=has_chosen_bans)
    resumed.resume(json.loads(json.dumps(stopped.checkpoint())))
    assert 0 < len(first_part) < len(whole)
    assert first_part + asked_by(resumed, by_the_queue_model) == whole
    assert resumed.report() == unbroken.report()
