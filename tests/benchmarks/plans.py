"""Random plans of the kinds that searches compare."""

import math
from dataclasses import replace

import numpy as np

from engine.network.timing import Timing
from engine.scenario.plan import Plan
from engine.sumo.scenario_net import retimable_signals


def light_plans(scenario, count):
    """Of one to three bans: of junctions, or of single turns where few junctions can be banned."""
    for unit in ("junction", "movement"):
        free = [c for c in scenario.candidates(unit) if scenario.is_feasible(Plan.banning([c]))]
        if len(free) >= 5:
            break
    random, found = np.random.RandomState(7), {}
    for _ in range(20 * count if free else 0):
        chosen = random.permutation(len(free))[: random.randint(1, 4)]
        if scenario.is_feasible(plan := Plan.banning(free[index] for index in chosen)):
            found[plan] = None
    return list(found)[:count]


def retimed_plans(scenario, count):
    """Each stretches all cycles alike, and then changes each signal's splits and offset."""
    random, retimable = np.random.RandomState(8), scenario.built(retimable_signals)
    signals = scenario.network.signals.values()
    programs = [each for each in signals if isinstance(each, Timing) and each.is_list_of_stages]
    others = (n for n in retimable.needs if scenario.network.signals[n] not in programs)
    orders = [found[0] for n in others if (found := retimable.sequences(n, frozenset()))]
    plans = []
    for stretch in random.uniform(0.65, 1.35, count):
        timings = [_retimed(program, stretch, random) for program in programs]
        timings += [
            _resplit(order, stretch * retimable.needs[order.signal].control.cycle_s, random)
            for order in orders
        ]
        plans.append(Plan(timings=frozenset(timings)))
    return plans


def _resplit(order, wanted_cycle_s, random):
    cycle_s = max(round(wanted_cycle_s), math.ceil(order.shortest_cycle_s))
    weights = order.own_greens_s * random.lognormal(0, 0.2, len(order.own_greens_s))
    return order.timing(order.fitted(weights, cycle_s).tolist(), random.randint(cycle_s))


def _retimed(timing, stretch, random):
    stages = [index for index in timing.stages if timing.phases[index].duration_s >= 5]
    own_s = np.array([timing.phases[index].duration_s for index in stages])
    shares = own_s * random.lognormal(0, 0.2, len(stages))
    cycle_s, phases = round(stretch * timing.cycle_s), list(timing.phases)
    greens_s = cycle_s - timing.cycle_s + own_s.sum()
    # Rounded as a running sum, so that signals with a common cycle keep one.
    rounded_s = np.diff(np.round(greens_s * shares.cumsum() / shares.sum()), prepend=0)
    for index, green_s in zip(stages, np.maximum(rounded_s, 4).tolist(), strict=True):
        phase = phases[index]
        max_s = phase.max_s and max(
            round(phase.max_s * green_s / phase.duration_s), phase.min_s or 0
        )
        phases[index] = phase._replace(duration_s=green_s, max_s=max_s)
    return replace(timing, phases=tuple(phases), offset_s=float(random.randint(cycle_s)))
