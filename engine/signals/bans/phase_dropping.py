"""Drops the phases that served only banned movements, and hands their time to the others.

No movement gains a green that it did not have in the same phase, so no edit can create a conflict.
"""

from collections.abc import Sequence, Set
from dataclasses import replace

from engine.network.timing import GREEN, Phase, Timing

Phases = dict[int, Phase]  # by their position in the original timing, in the order of running


def drop_idle_phases(timing: Timing, closed: Set[int], u_turns: Set[int]) -> Timing | None:
    """The timing without the phases of the `closed` signal indices, or None if nothing changes.

    A U-turn usually shares the left turn's phase. It holds that phase only if it has no other.
    """
    if not closed or not timing.is_list_of_stages:
        return None
    kept = dict(enumerate(timing.phases))
    for first in range(len(kept)):
        attempts = (_drop_from(first, kept, closed, riders) for riders in (u_turns, set[int]()))
        kept = next(filter(None, attempts), kept)
    edited = replace(timing, phases=tuple(each.showing("r", closed) for each in kept.values()))
    freed_s = timing.cycle_s - edited.cycle_s
    return _share_out(edited, freed_s) if freed_s and edited.stages else None


def _drop_from(source: int, program: Phases, closed: Set[int], riders: Set[int]) -> Phases | None:
    """Drop the idle stretch round a phase, if that phase is a green of a closed index."""
    columns = zip(*(phase.state for phase in program.values()), strict=True)
    signalled = {index for index, letters in enumerate(columns) if len(set(letters)) > 1}
    others, own = signalled - closed - riders, signalled & closed
    is_idle = [all(phase.state[n] in "rs" for n in others) for phase in program.values()]
    if source not in program or all(is_idle) or not program[source].greens & own:
        return None
    order = list(program)
    if not is_idle[at := order.index(source)]:
        return None
    while is_idle[at - 1]:
        at -= 1
    turned, length = order[at:] + order[:at], (is_idle[at:] + is_idle[:at]).index(False)
    order = turned[length:] + _longest_all_red(program, turned[:length], signalled)
    kept = [program[position] for position in order]
    for index in signalled & riders - closed:
        if not _close_properly(kept, index, last=len(turned) - length - 1):
            return None
    return dict(sorted(zip(order, kept, strict=True)))


def _longest_all_red(program: Phases, stretch: Sequence[int], signalled: Set[int]) -> list[int]:
    """The clearances before and after the dropped phase become one."""
    runs: list[list[int]] = [[]]
    for position in stretch:
        if all(program[position].state[index] in "rs" for index in signalled):
            runs[-1].append(position)
        else:
            runs.append([])
    return max(runs, key=lambda run: sum(program[position].duration_s for position in run))


def _close_properly(kept: list[Phase], index: int, last: int) -> bool:
    """End with amber a green that ran on into the gap after `last`. False if none is left."""
    if kept[(last + 1) % len(kept)].state[index] not in GREEN:
        while last >= 0 and kept[last].state[index] in GREEN and "y" in kept[last].state:
            kept[last] = kept[last].showing("y", {index})
            last -= 1
    letters = [phase.state[index] for phase in kept]
    is_cut_short = letters[last] in "Gg" and letters[(last + 1) % len(kept)] == "r"
    return not is_cut_short and any(letter in GREEN for letter in letters)


def _share_out(timing: Timing, freed_s: float) -> Timing:
    """In proportion to the greens, and in whole seconds, since SUMO switches on those."""
    greens_s = {position: timing.phases[position].duration_s for position in timing.stages}
    total_s = sum(greens_s.values())
    gains_s = {position: freed_s * own_s // total_s for position, own_s in greens_s.items()}
    for position in sorted(greens_s, key=lambda n: gains_s[n] - freed_s * greens_s[n] / total_s):
        gains_s[position] += min(1, freed_s - sum(gains_s.values()))
    phases = (_lengthened(phase, gains_s.get(n, 0)) for n, phase in enumerate(timing.phases))
    return replace(timing, phases=tuple(phases))


def _lengthened(phase: Phase, gain_s: float) -> Phase:
    """An actuated phase keeps its minimum, unless that is what fixes its length."""
    longer = phase._replace(duration_s=round(phase.duration_s + gain_s, 3))
    if phase.max_s is None:
        return longer
    max_s = round(phase.max_s + gain_s, 3)
    return longer._replace(min_s=max_s if phase.min_s == phase.max_s else phase.min_s, max_s=max_s)
