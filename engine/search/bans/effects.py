"""A Bayesian linear model of log cost, with effects of bans, of neighbouring pairs and of seeds."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from engine.search.bans.problem import Bits, Problem
from engine.search.base import Reply

Floats = NDArray[np.float64]

# Log costs are in units of a good plan's noise. So are the prior standard deviations below.
_NOISE = 0.005
_OWN, _SHARED_NEARBY, _SHARED_BY_ALL = 1.0, 1.0, 0.5  # the parts of one ban's effect
_PAIR, _SEED, _LEVEL = 1.0, 3.0, 100.0
_SCALES = (0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0, 8.0, 16.0)  # of both, tried against the data
_GOOD_QUANTILE = 0.2
_NOISE_DOUBLES_AT, _WORST_EXCESS = 0.03, 0.25  # in log cost above the good plans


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
    """Each effect has a part of its own and parts that it shares, so few results go a long way."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._first, self._second = np.array(problem.neighbours, int).reshape(-1, 2).T
        own = np.eye(problem.bit_count)
        near = own.copy()
        near[self._first, self._second] = near[self._second, self._first] = 1
        near /= np.sqrt(near.sum(axis=1, keepdims=True))
        everywhere = np.ones((problem.bit_count, 1))
        # The single effects are this matrix times independent standard normal weights.
        self._singles = np.hstack([_OWN * own, _SHARED_NEARBY * near, _SHARED_BY_ALL * everywhere])

    def fit(
        self,
        replies: Sequence[Reply[Bits]],
        spreads: Sequence[float],
        random: np.random.RandomState,
    ) -> list[Effects]:
        """One draw for each spread: 0 gives the posterior mean, and 1 a sample of the posterior."""
        features, targets = self._weighted_data(replies)
        regression, spread = _Regression(features, targets), np.array(spreads)
        # Matheron's rule: a draw from the prior, corrected by a regression on what it got wrong.
        prior = random.standard_normal((features.shape[1], len(spread))) * spread * regression.prior
        noise = random.standard_normal((len(targets), len(spread))) * spread * regression.noise
        weights = prior + regression.weights(targets[:, None] - features @ prior - noise)
        return [self._effects(column) for column in weights.T]

    def _weighted_data(self, replies: Sequence[Reply[Bits]]) -> tuple[Floats, Floats]:
        """Features and targets, scaled so that all rows have the same noise."""
        x = np.array([reply.point for reply in replies]) - 0.5
        pairs = _PAIR * x[:, self._first] * x[:, self._second]
        seeds = np.eye(self._problem.seed_count)[[reply.seed_slot or 0 for reply in replies]]
        shared_by_pairs, level = pairs.sum(axis=1, keepdims=True), np.full((len(x), 1), _LEVEL)
        features = np.hstack([x @ self._singles, pairs, shared_by_pairs, _SEED * seeds, level])
        excess = _tamed_excess(np.log(np.maximum([reply.cost for reply in replies], 1e-9)))
        # A plan far from the best is noisier, and the model need not be right about it.
        noise = 1 + np.maximum(excess, 0) / _NOISE_DOUBLES_AT
        return features / noise[:, None], excess / _NOISE / noise

    def _effects(self, weights: Floats) -> Effects:
        singles, pairs = self._singles.shape[1], len(self._first)
        pair = np.zeros((self._problem.bit_count,) * 2)
        own, shared = weights[singles : singles + pairs], weights[singles + pairs]
        pair[self._first, self._second] = _PAIR * (own + shared)
        return Effects(self._singles @ weights[:singles], pair + pair.T)


def _tamed_excess(log_costs: Floats) -> Floats:
    """The excess over the good plans. Gridlocks and failures count as very bad, and no worse."""
    finite = log_costs[np.isfinite(log_costs)]
    excess = log_costs - (np.quantile(finite, _GOOD_QUANTILE) if len(finite) else 0.0)
    return np.where(excess > 0, _WORST_EXCESS * np.tanh(excess / _WORST_EXCESS), excess)


class _Regression:
    """Ridge regression whose noise and prior scales are those that make the data most likely.

    Bans move one network's total by tenths of a percent, and another's by tens.
    """

    def __init__(self, features: Floats, targets: Floats) -> None:
        self._features = features
        self._is_wide = features.shape[0] < features.shape[1]  # take the smaller Gram matrix
        gram = features @ features.T if self._is_wide else features.T @ features
        eigenvalues, self._basis = np.linalg.eigh(gram)
        self._eigenvalues = np.maximum(eigenvalues, 1e-9)
        if self._is_wide:
            squares = (self._basis.T @ targets) ** 2
        else:
            squares = (self._basis.T @ (features.T @ targets)) ** 2 / np.maximum(eigenvalues, 1e-6)
        unexplained, spare = max(targets @ targets - squares.sum(), 0), len(targets) - len(squares)

        def surprise(scales: tuple[float, float]) -> float:
            noise, prior = scales
            variances = noise**2 + prior**2 * self._eigenvalues
            fit = np.sum(np.log(variances) + squares / variances)
            fit += spare * np.log(noise**2) + unexplained / noise**2
            return float(fit + np.sum(np.log(scales) ** 2))  # and a mild pull toward the defaults

        self.noise, self.prior = min(product(_SCALES, _SCALES), key=surprise)

    def weights(self, targets: Floats) -> Floats:
        shrink = 1 / (self._eigenvalues + (self.noise / self.prior) ** 2)
        inverse = (self._basis * shrink) @ self._basis.T
        features = self._features.T
        weights: Floats = (
            features @ (inverse @ targets) if self._is_wide else inverse @ (features @ targets)
        )
        return weights
