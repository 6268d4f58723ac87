"""Webster's cycle and greens, with minimum greens and with stages that share movements."""

import math
from collections.abc import Sequence
from functools import lru_cache

import scipy

from engine.scenario.signal_settings import SignalSettings
from engine.signals.design.stages import Stage


def stage_ratios(stages: tuple[Stage, ...], group_ratios: Sequence[float]) -> list[float]:
    """The least flow ratio for each stage such that every group's stages add up to its own.

    A stage first gets that of the groups that it alone serves (Eq. 14). A group that needs more
    than its stages then have raises them in proportion (Eq. 21). Where such groups overlap, the
    paper's maximum over combined stages is a small linear program.
    """
    served = list(zip(_stages_of_groups(stages), group_ratios, strict=True))
    ratios = [0.0] * len(stages)
    for own, ratio in served:
        if len(own) == 1:
            ratios[own[0]] = max(ratios[own[0]], ratio)
    short: dict[tuple[int, ...], float] = {}
    for own, ratio in served:
        if ratio > max(sum(ratios[n] for n in own), short.get(own, 0)):
            short[own] = ratio
    if sum(map(len, short)) > len(set().union(*short)):
        rows = [[-(n in own) for n in range(len(stages))] for own in short]
        least = [(ratio, None) for ratio in ratios]
        return list(
            scipy.optimize.linprog(
                [1] * len(stages), rows, [-r for r in short.values()], bounds=least
            ).x
        )
    for own, ratio in short.items():
        for n, share in zip(own, _shares([ratios[n] for n in own]), strict=True):
            ratios[n] = share * ratio
    return ratios


@lru_cache(maxsize=4096)
def _stages_of_groups(stages: tuple[Stage, ...]) -> list[tuple[int, ...]]:
    groups = sorted(frozenset().union(*stages))
    return [tuple(n for n, stage in enumerate(stages) if group in stage) for group in groups]


def lost_time_s(stage_count: int, rules: SignalSettings) -> int:
    return rules.intergreen_s * stage_count if stage_count > 1 else 0


def shortest_cycle_s(stage_count: int, rules: SignalSettings) -> int:
    return lost_time_s(stage_count, rules) + rules.min_green_s * stage_count


def cycle_s(ratios: Sequence[float], rules: SignalSettings) -> int:
    """Algorithm 1: (1.5 L + 5) / (1 − B), in which stages at their minimum count as lost time."""
    at_minimum: set[int] = set()
    while True:
        lost_s = lost_time_s(len(ratios), rules) + rules.min_green_s * len(at_minimum)
        spare = 1 - sum(ratio for n, ratio in enumerate(ratios) if n not in at_minimum)
        wanted_s = math.ceil((1.5 * lost_s + 5) / spare - 1e-9) if spare > 0 else math.inf
        least_s = max(rules.min_cycle_s, shortest_cycle_s(len(ratios), rules))
        cycle = int(min(max(wanted_s, least_s), rules.max_cycle_s))
        too_short = _too_short(_split(ratios, at_minimum, cycle, rules), rules)
        if not too_short or cycle == rules.max_cycle_s:
            return cycle
        at_minimum |= too_short


def greens_s(ratios: Sequence[float], cycle: int, rules: SignalSettings) -> tuple[int, ...]:
    """Algorithm 2, in whole seconds, since SUMO switches on those."""
    at_minimum: set[int] = set()
    while too_short := _too_short(exact := _split(ratios, at_minimum, cycle, rules), rules):
        at_minimum |= too_short
    whole = [int(green + 1e-9) for green in exact]
    by_remainder = sorted(range(len(whole)), key=lambda n: whole[n] - exact[n])
    for n in by_remainder[: round(sum(exact)) - sum(whole)]:
        whole[n] += 1
    return tuple(whole)


def _split(
    ratios: Sequence[float], at_minimum: set[int], cycle: int, rules: SignalSettings
) -> list[float]:
    """Eq. 18."""
    room_s = cycle - lost_time_s(len(ratios), rules) - rules.min_green_s * len(at_minimum)
    others = [n for n in range(len(ratios)) if n not in at_minimum]
    shares = dict(zip(others, _shares([ratios[n] for n in others]), strict=True))
    return [room_s * shares[n] if n in shares else rules.min_green_s for n in range(len(ratios))]


def _too_short(greens: Sequence[float], rules: SignalSettings) -> set[int]:
    return {n for n, green in enumerate(greens) if green < rules.min_green_s - 1e-9}


def _shares(values: Sequence[float]) -> list[float]:
    total = sum(values)
    return [value / total if total else 1 / len(values) for value in values]
