"""Drops the phases that served only banned movements, and hands their time to the others.

No movement gains a green that it did not have in the same phase, so no edit can create a conflict.
"""

from collections.abc import Sequence, Set
from typing import NamedTuple

from engine.network.elements import GREEN, Signal

_CHANGING = "yYu"  # amber, and red with amber


class KeptPhase(NamedTuple):
    source: int  # its position in the original program
    duration_s: float
    state: str


Program = tuple[KeptPhase, ...]


def drop_idle_phases(signal: Signal, closed: Set[int], u_turns: Set[int]) -> Program | None:
    """The program without the phases of the `closed` signal indices, or None if nothing changes.

    A U-turn usually shares the left turn's phase. It holds that phase only if it has no other.
    """
    if not closed or not signal.is_editable:
        return None
    program = [KeptPhase(n, each.duration_s, each.state) for n, each in enumerate(signal.phases)]
    edited = program
    for first in range(len(program)):
        attempts = (_drop_from(first, edited, closed, riders) for riders in (u_turns, set[int]()))
        edited = next(filter(None, attempts), edited)
    freed_s = sum(each.duration_s for each in program) - sum(each.duration_s for each in edited)
    edited = [each._replace(state=_shown(each.state, closed, "r")) for each in edited]
    stages = [n for n in range(len(edited)) if _is_stage(edited, n)]
    return _share_out(edited, stages, freed_s) if freed_s and stages else None


def _drop_from(
    source: int, program: list[KeptPhase], closed: Set[int], riders: Set[int]
) -> list[KeptPhase] | None:
    """Drop the idle stretch round a phase, if that phase is a green of a closed index."""
    signalled = {n for n in range(len(program[0].state)) if len({p.state[n] for p in program}) > 1}
    others, own = signalled - closed - riders, signalled & closed
    is_idle = [
        all(phase.state[n] == "r" or phase.state[n] == "s" for n in others) for phase in program
    ]
    at = next((n for n, phase in enumerate(program) if phase.source == source), None)
    if at is None or all(is_idle) or not is_idle[at] or not _greens(program[at]) & own:
        return None
    while is_idle[at - 1]:
        at -= 1
    turned, length = program[at:] + program[:at], (is_idle[at:] + is_idle[:at]).index(False)
    kept = turned[length:] + _longest_all_red(turned[:length], signalled)
    for index in signalled & riders - closed:
        if not _close_properly(kept, index, last=len(turned) - length - 1):
            return None
    return sorted(kept)


def _longest_all_red(stretch: Sequence[KeptPhase], signalled: Set[int]) -> list[KeptPhase]:
    """The clearances before and after the dropped phase become one."""
    runs: list[list[KeptPhase]] = [[]]
    for phase in stretch:
        if all(phase.state[index] in "rs" for index in signalled):
            runs[-1].append(phase)
        else:
            runs.append([])
    return max(runs, key=lambda run: sum(phase.duration_s for phase in run))


def _close_properly(kept: list[KeptPhase], index: int, last: int) -> bool:
    """End with amber a green that ran on into the gap after `last`. False if none is left."""
    if kept[(last + 1) % len(kept)].state[index] not in GREEN:
        while last >= 0 and kept[last].state[index] in GREEN and "y" in kept[last].state:
            kept[last] = kept[last]._replace(state=_shown(kept[last].state, {index}, "y"))
            last -= 1
    letters = [phase.state[index] for phase in kept]
    is_cut_short = letters[last] in "Gg" and letters[(last + 1) % len(kept)] == "r"
    return not is_cut_short and any(letter in GREEN for letter in letters)


def _is_stage(program: Sequence[KeptPhase], position: int) -> bool:
    """Not a change interval, nor the clearance in which only some of the greens before go on."""
    phase, before = program[position], program[position - 1]
    always = set.intersection(*map(_greens, program))
    is_changing = any(letter in _CHANGING for letter in phase.state)
    is_clearance = _greens(phase) < _greens(before) and not set(before.state) & set(_CHANGING)
    return bool(_greens(phase) - always) and not (is_changing or is_clearance)


def _share_out(program: list[KeptPhase], stages: list[int], freed_s: float) -> Program:
    """In proportion to the greens, and in whole seconds, since SUMO switches on those."""
    total_s = sum(program[n].duration_s for n in stages)
    gains_s: dict[int, float] = {n: freed_s * program[n].duration_s // total_s for n in stages}
    for position in sorted(
        stages, key=lambda n: gains_s[n] - freed_s * program[n].duration_s / total_s
    ):
        gains_s[position] += min(1, freed_s - sum(gains_s.values()))
    return tuple(
        phase._replace(duration_s=round(phase.duration_s + gains_s.get(n, 0), 3))
        for n, phase in enumerate(program)
    )


def _greens(phase: KeptPhase) -> set[int]:
    return {index for index, letter in enumerate(phase.state) if letter in GREEN}


def _shown(state: str, indices: Set[int], letter: str) -> str:
    return "".join(letter if index in indices else own for index, own in enumerate(state))
