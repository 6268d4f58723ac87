"""Fine-tunes all splits and offsets at once, by simultaneous perturbation (Spall's SPSA).

Each signal is judged by the time near it, so the number of evaluations need not grow with the
network. The perturbations also keep it from settling on a narrow optimum that only the screen has.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.models.outcome import Need
from engine.search.timing.draft import Draft
from engine.search.timing.layout import SignalLayout
from engine.search.timing.screen import Asking, CannotScoreError, Screen

_PAIRS = 4  # of opposite perturbations, for one step
EVALUATIONS_A_STEP = 2 * _PAIRS
# A spread is how far a trial moves a green or an offset.
_GREEN_SPREAD_S = 1.5
_OFFSET_SPREAD_S = 4.0
# The rate scales each step, and falls from the first step to the last.
_FIRST_RATE = 0.9
_LAST_RATE = 0.15
_STEP_PER_SLOPE = 2  # in spreads, since a pair of trials lies two apart
_MOMENTUM = 0.6

_Changes = dict[str, NDArray[Any]]  # by signal: its greens and then its offset, in spreads


def descend(screen: Screen, layout: SignalLayout, draft: Draft, steps: int) -> Asking[Draft]:
    """Where the draft ends after so many steps downhill. The caller checks that it is better."""
    if not draft.settings:
        return draft
    velocity = {
        signal: np.zeros(len(setting.greens_s) + 1) for signal, setting in draft.settings.items()
    }
    for rate in np.geomspace(_FIRST_RATE, _LAST_RATE, steps):
        directions = [_random_direction(draft, screen.random) for _ in range(_PAIRS)]
        jobs = []
        for direction in directions:
            (seed,) = screen.next_seeds(1)
            jobs.append((_moved(draft, direction, -1), seed))
            jobs.append((_moved(draft, direction, 1), seed))
        replies = yield from screen.ask(jobs, Need.FLOWS)
        try:
            scores = [screen.score_of([reply]) for reply in replies]
        except CannotScoreError:
            continue
        pairs = zip(scores[::2], scores[1::2], strict=True)
        rises_s = np.array([screen.change_s(backward, forward) for backward, forward in pairs])
        # Scaled, so that one gridlock does not throw a signal far.
        rises = rises_s / np.sqrt((rises_s**2).mean(axis=0) + 1e-9)
        for signal in draft.settings:
            rise_by_pair = rises[:, layout.position[signal]]
            signs_by_pair = [direction[signal] for direction in directions]
            slope = rise_by_pair @ signs_by_pair / _PAIRS
            step = -_STEP_PER_SLOPE * slope
            velocity[signal] = _MOMENTUM * velocity[signal] + (1 - _MOMENTUM) * step
        draft = _moved(draft, velocity, rate)
    return draft


def _random_direction(draft: Draft, random: np.random.RandomState) -> _Changes:
    """Plus or minus one spread, for each green and each offset."""
    return {
        signal: 2.0 * random.randint(2, size=len(setting.greens_s) + 1) - 1
        for signal, setting in draft.settings.items()
    }


def _moved(draft: Draft, changes: _Changes, factor: float) -> Draft:
    moved = {}
    for signal, change in changes.items():
        setting = draft.settings[signal]
        green_changes = change[:-1] - change[:-1].mean()  # so that the cycle stays the same
        green_changes_s = factor * _GREEN_SPREAD_S * green_changes
        if setting.sequence.takes_an_offset:
            offset_change_s = factor * _OFFSET_SPREAD_S * change[-1]
        else:
            offset_change_s = 0
        moved[signal] = setting.moved(green_changes_s, offset_change_s)
    return draft.having(moved)
