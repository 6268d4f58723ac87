"""Orders a plan's bans so that the first few give the most of its gain."""

from collections.abc import Callable, Sequence

import numpy as np

from engine.models.base import Model
from engine.scenario.candidates import Candidate, Unit
from engine.scenario.plan import Plan
from engine.search.bans.effects import Effects, EffectsModel
from engine.search.bans.space import BanSpace
from engine.search.base import Limits, Reply, Task

_SAMPLES_PER_BAN, _MAX_SAMPLES = 16, 480


def order_by_worth(
    model: Model,
    bans: Sequence[str],
    unit: Unit,
    seeds: Sequence[int],
    times_s: Callable[[list[Plan], int], list[float]],
) -> list[Candidate]:
    """`times_s` gives the total times of some plans on one seed.

    One ban's gain is smaller than the noise between seeds. So the order comes from a regression
    over many random parts of the plan.
    """
    others = tuple(each.id for each in model.scenario.candidates(unit) if each.id not in bans)
    space = BanSpace(model.scenario, Limits(unit, allowed=others))
    random, replies, count = np.random.RandomState(1), [], len(space.groups)
    per_seed = min(_SAMPLES_PER_BAN * count, _MAX_SAMPLES) // len(seeds)
    for slot, seed in enumerate(seeds):
        draws = random.rand(per_seed, count) < random.rand(per_seed, 1)
        parts = [tuple(bits) for bits in draws.tolist()]
        costs = times_s(list(map(space.plan, parts)), seed)
        replies += [Reply(bits, cost, slot) for bits, cost in zip(parts, costs, strict=True)]
    (effects,) = EffectsModel(space.problem(Task(model, len(seeds)))).fit(replies, [0], random)
    return [space.candidates[min(space.groups[bit])] for bit in _greedy_order(effects)]


def _greedy_order(effects: Effects) -> list[int]:
    bits, order = np.zeros(len(effects.single), bool), []
    while not bits.all():
        change = np.where(bits, np.inf, effects.single + effects.pair @ (bits - 0.5))
        order.append(int(change.argmin()))
        bits[order[-1]] = True
    return order
