"""Random plans of the kinds that searches compare."""

from dataclasses import replace

import numpy as np

from engine.scenario.plan import Plan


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
    """Each stretches all greens alike, and then changes each signal's splits and offset."""
    random = np.random.RandomState(8)
    signals = [timing for timing in scenario.network.signals.values() if timing.is_list_of_stages]
    return [
        Plan(timings=frozenset(_retimed(timing, stretch, random) for timing in signals))
        for stretch in random.uniform(0.65, 1.35, count)
    ]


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
