"""A Bayesian linear model of log cost, with effects of single bans, neighbouring pairs and seeds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve

from engine.search.base import Problem, Result

Floats = NDArray[np.float64]

TUNE = dict(single=1.0, pair=0.5, smooth=1.0, noise=1.0, hetero=1.0, common=0.5, q=0.2, cap=0.25)


@dataclass(frozen=True)
class Effects:
    """Log cost is `single @ x + x @ pair @ x / 2` and a constant, with x = ±1/2 for each bit."""

    single: Floats
    pair: Floats  # symmetric, with a zero diagonal

    def predict(self, bits: NDArray[np.bool_]) -> Floats:
        x = bits - 0.5
        prediction: Floats = x @ self.single + ((x @ self.pair) * x).sum(axis=-1) / 2
        return prediction


class EffectsModel:
    """Each effect has a part of its own and a part that it shares, so few results go a long way."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._first, self._second = np.array(problem.neighbours, int).reshape(-1, 2).T
        count = problem.bit_count
        near = np.eye(count)
        near[self._first, self._second] = near[self._second, self._first] = 1
        near /= np.sqrt(near.sum(axis=1, keepdims=True))
        # Effects are these matrices times independent standard normal weights.
        self._singles = np.hstack(
            [
                TUNE["single"] * np.eye(count),
                TUNE["smooth"] * near,
                TUNE["common"] * np.ones((count, 1)),
            ]
        )
        self._pair_scale = TUNE["pair"]

    def fit(
        self, results: Sequence[Result], spreads: Sequence[float], random: np.random.RandomState
    ) -> list[Effects]:
        """One draw for each spread: 0 gives the posterior mean, and 1 a sample of the posterior."""
        features, targets = self._weighted_data(results)
        spread = np.array(spreads)
        # Matheron's rule: a draw from the prior, corrected by a regression on what it got wrong.
        prior = random.standard_normal((features.shape[1], len(spread))) * spread
        noise = random.standard_normal((len(targets), len(spread))) * spread
        weights = prior + _ridge(features, targets[:, None] - features @ prior - noise)
        return [self._effects(column) for column in weights.T]

    def _weighted_data(self, results: Sequence[Result]) -> tuple[Floats, Floats]:
        """Features and targets, scaled so that each row's noise is standard normal."""
        x = np.array([result.bits for result in results]) - 0.5
        pairs = x[:, self._first] * x[:, self._second] * 2
        seeds = np.eye(self._problem.seed_count)[[result.seed_slot or 0 for result in results]]
        costs = np.log(np.maximum([result.cost for result in results], 1e-9))
        excess = _tamed(costs)
        unit = 0.005
        features = np.hstack(
            [
                x @ self._singles,
                self._pair_scale * pairs,
                self._pair_scale * pairs.sum(axis=1, keepdims=True),
                3 * seeds,
                np.full((len(x), 1), 100),
            ]
        )
        # A plan far from the best is noisier, and the model need not be right about it.
        noise = TUNE["noise"] * (1 + TUNE["hetero"] * np.maximum(excess, 0) / 0.03)
        return features / noise[:, None], excess / unit / noise

    def _effects(self, weights: Floats) -> Effects:
        singles, pairs = self._singles.shape[1], len(self._first)
        pair = np.zeros((self._problem.bit_count,) * 2)
        own, shared = weights[singles : singles + pairs], weights[singles + pairs]
        pair[self._first, self._second] = 2 * self._pair_scale * (own + shared)
        return Effects(self._singles @ weights[:singles], pair + pair.T)


def _tamed(log_costs: Floats) -> Floats:
    """The excess over the good plans. Gridlocks and failures count as very bad, and no worse."""
    finite = log_costs[np.isfinite(log_costs)]
    good = np.quantile(finite, TUNE["q"]) if len(finite) else 0.0
    tamed: Floats = np.where(
        log_costs > good, TUNE["cap"] * np.tanh((log_costs - good) / TUNE["cap"]), log_costs - good
    )
    return tamed


def _ridge(features: Floats, targets: Floats) -> Floats:
    """Solves whichever of the two equivalent systems is the smaller."""
    rows, columns = features.shape
    if rows < columns:
        weights: Floats = features.T @ solve(
            features @ features.T + np.eye(rows), targets, assume_a="pos"
        )
    else:
        weights = solve(
            features.T @ features + np.eye(columns), features.T @ targets, assume_a="pos"
        )
    return weights
