"""Draws the trips of thousands of streams at once, as arrays."""

import math
from collections.abc import Hashable, Sequence
from itertools import accumulate
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from engine.network.elements import Zone
from engine.scenario.trips import Stream, TripChoices, TripColumns

Choice = TypeVar("Choice", bound=Hashable)


class _Shares(Generic[Choice]):
    """What each stream draws its trips' types or itineraries from."""

    def __init__(self, by_stream: Sequence[Sequence[tuple[Choice, float]]]) -> None:
        index: dict[Choice, int] = {}
        flat = [index.setdefault(choice, len(index)) for own in by_stream for choice, _ in own]
        self.choices, self._flat = list(index), np.array(flat, np.intp)
        sizes = np.array([len(own) for own in by_stream], np.intp)
        self._last = np.cumsum(sizes) - 1
        self._first, self.is_drawn = self._last + 1 - sizes, sizes > 1
        running = (list(accumulate(share for _, share in own)) for own in by_stream)
        self._bounds = np.array([each / own[-1] for own in running for each in own])

    def drawn(self, stream: NDArray[np.intp], draws: NDArray[np.float64]) -> NDArray[np.intp]:
        """A bisection of each trip's own shares, for all trips at once."""
        low, high = self._first[stream], self._last[stream]
        while (low < high).any():
            middle = (low + high) // 2
            is_above = (draws >= self._bounds[middle]) & (low < high)
            low, high = np.where(is_above, middle + 1, low), np.where(is_above, high, middle)
        return np.take(self._flat, low)


class StreamTable:
    """Stored results rest on the order of the draws.

    For each stream in turn, that is its count, its times, and each trip's type and itinerary.
    What cannot vary is not drawn.
    """

    def __init__(self, streams: Sequence[Stream]) -> None:
        self._types = _Shares([stream.type_shares for stream in streams])
        self._ways = _Shares([stream.itinerary_shares for stream in streams])
        origins: dict[Zone, int] = {}
        own = [origins.setdefault(way.origin, len(origins)) for way in self._ways.choices]
        self._origins = np.array(own, np.intp)
        self.choices = TripChoices(self._types.choices, list(origins), self._ways.choices)
        self._scales = np.array([kind.scale for kind in self._types.choices])
        self._begin_s, self._end_s, self._timetable_s = (
            np.array([getattr(stream, name) for stream in streams], float)
            for name in ("begin_s", "end_s", "timetable_s")
        )
        self._is_timed = np.array([stream.spacing != "even" for stream in streams], bool)
        self._choice_draws = self._types.is_drawn.astype(np.intp) + self._ways.is_drawn
        even = [stream for stream in streams if stream.spacing == "even"]
        even_s = [s.begin_s + s.headway_s * n for s in even for n in range(math.ceil(s.count))]
        self._even_s = np.array([even_s, [round(each, 2) for each in even_s]])
        self._counts = np.zeros(len(streams), np.intp)
        self._counts[~self._is_timed] = [math.ceil(stream.count) for stream in even]
        even_draws = np.cumsum(self._counts * self._choice_draws)[self._is_timed]
        self._random_streams = list(
            zip(
                (stream for stream in streams if stream.spacing != "even"),
                np.diff(even_draws, prepend=0).tolist(),
                (1 + self._choice_draws[self._is_timed]).tolist(),
                strict=True,
            )
        )

    def draw(self, random: np.random.RandomState, scale: float) -> TripColumns:
        counts, draws = self._counts_and_draws(random)
        stream = np.repeat(np.arange(len(counts)), counts)
        position = np.arange(len(stream)) - (np.cumsum(counts) - counts)[stream]
        own_draws = counts * (self._is_timed + self._choice_draws)
        first = (np.cumsum(own_draws) - own_draws)[stream]
        is_timed = self._is_timed[stream]
        type_draw = first + is_timed * counts[stream] + position * self._choice_draws[stream]
        kind = self._types.drawn(stream, draws[type_draw])
        way = self._ways.drawn(stream, draws[type_draw + self._types.is_drawn[stream]])

        span_s = (self._end_s - self._begin_s)[stream]
        exact_s = self._begin_s[stream] + span_s * draws[first + is_timed * position]
        depart_s = exact_s.round(2)
        exact_s[~is_timed], depart_s[~is_timed] = self._even_s
        copies = (scale * self._scales[kind] + random.rand(len(stream))).astype(int)
        kept = np.repeat(np.arange(len(stream)), copies)
        kept = kept[np.argsort(depart_s[kept], kind="stable")]
        late_s = exact_s - self._timetable_s[stream]
        return TripColumns(
            depart_s[kept], kind[kept], self._origins[way[kept]], way[kept], late_s[kept]
        )

    def _counts_and_draws(
        self, random: np.random.RandomState
    ) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        own_counts, parts, sample = [], [], random.random_sample
        for stream, draws_before, draws_a_trip in self._random_streams:
            if draws_before:
                parts.append(sample(draws_before))
            is_poisson = stream.spacing == "poisson"
            count = random.poisson(stream.count) if is_poisson else int(stream.count + sample())
            own_counts.append(count)
            if count:
                parts.append(sample(count * draws_a_trip))
        counts = self._counts.copy()
        counts[self._is_timed] = own_counts
        parts.append(sample(counts @ (self._is_timed + self._choice_draws) - sum(map(len, parts))))
        return counts, np.concatenate([*parts, [0.0]])  # the last stands for what is not drawn
