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
_GREEN_SPREAD_S, _OFFSET_SPREAD_S = 1.5, 4.0
_FIRST_RATE, _LAST_RATE = 0.9, 0.15  # a step, as a share of the spread
_STEP_PER_SLOPE = 2  # in spreads, since a pair of trials lies two apart
_MOMENTUM = 0.6

_Changes = dict[str, NDArray[Any]]  # by signal: its greens and then its offset, in spreads


def descend(screen: Screen, layout: SignalLayout, draft: Draft, steps: int) -> Asking[Draft]:
    if not draft.settings:
        return draft
    random = screen.random
    sizes = {signal: len(each.greens_s) + 1 for signal, each in draft.settings.items()}
    velocity = {signal: np.zeros(size) for signal, size in sizes.items()}
    for rate in np.geomspace(_FIRST_RATE, _LAST_RATE, steps):
        signs = [
            {signal: 2.0 * random.randint(2, size=size) - 1 for signal, size in sizes.items()}
            for _ in range(_PAIRS)
        ]
        jobs = [
            (_moved(draft, own, side), seed)
            for own in signs
            for seed in screen.next_seeds(1)
            for side in (-1, 1)
        ]
        replies = yield from screen.ask(jobs, Need.FLOWS)
        try:
            scores = [screen.score_of([each]) for each in replies]
        except CannotScoreError:
            continue
        rises_s = np.array(list(map(screen.change_s, scores[::2], scores[1::2])))
        # Scaled, so that one gridlock does not throw a signal far.
        rises = rises_s / np.sqrt((rises_s**2).mean(axis=0) + 1e-9)
        for signal in sizes:
            slope = rises[:, layout.position[signal]] @ [each[signal] for each in signs] / _PAIRS
            step = -_STEP_PER_SLOPE * slope
            velocity[signal] = _MOMENTUM * velocity[signal] + (1 - _MOMENTUM) * step
        draft = _moved(draft, velocity, rate)
    return draft


def _moved(draft: Draft, changes: _Changes, factor: float) -> Draft:
    moved = {}
    for signal, change in changes.items():
        setting, greens = draft.settings[signal], change[:-1] - change[:-1].mean()
        offset_s = factor * _OFFSET_SPREAD_S * change[-1] if setting.sequence.takes_an_offset else 0
        moved[signal] = setting.moved(factor * _GREEN_SPREAD_S * greens, offset_s)
    return draft.having(moved)
