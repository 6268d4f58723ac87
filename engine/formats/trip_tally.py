"""Turns the departures of users' files into a demand, and accounts for every trip on the way."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

from engine.errors import InputError
from engine.network.elements import Network
from engine.network.turn_graph import Journey, TurnGraph
from engine.scenario.demand import ListedDemand
from engine.scenario.settings import FileDemandSettings
from engine.scenario.trips import Itinerary, Stream
from engine.wording import trip_count

WITHIN_ZONE = "staying within one zone"
_OUTSIDE = "departing before begin or after end"
_QUARTER_HOUR_S = 900


class TripTally:
    """Counts are those of the files, before any scale factor."""

    def __init__(self, settings: FileDemandSettings) -> None:
        self.settings = settings
        self.remarks: list[str] = []
        self.left_out = 0.0
        self.without_route: list[Any] = []  # the `source` of each stream that has none
        self._streams: list[tuple[str, Stream, Any]] = []
        self._not_honoured: dict[str, float] = defaultdict(float)
        self._counts: dict[str, float] = defaultdict(float)  # by what happened to them
        self._examples: dict[str, str] = {}

    @property
    def begin_s(self) -> float:
        """The quarter hour of the first departure so far, or a later begin that was set."""
        first_s = min((stream.begin_s for _, stream, _ in self._streams), default=0)
        return max(self.settings.begin_s, first_s // _QUARTER_HOUR_S * _QUARTER_HOUR_S)

    @property
    def where(self) -> str:
        return ", ".join(self.settings.files + self.settings.matrices) or "demand"

    def add(self, stream: Stream, name: str, source: Any = None) -> None:
        """Take the part that departs between begin and end."""
        inside = self._inside(stream)
        self.leave_out(_OUTSIDE, stream.count - inside.count, name)
        if inside.count > 0:
            self._streams.append((name, inside, source))

    def leave_out(self, reason: str, count: float, example: str) -> None:
        self.left_out += count
        self.note(f"left out for {reason}", count, example)
        if reason not in (_OUTSIDE, WITHIN_ZONE):  # no model has those
            self._not_honoured[f"left out for {reason}"] += count

    def change(self, fate: str, summary: str, stream: Stream, example: str) -> None:
        """For trips that are simulated, though not as their file has them."""
        count = self._inside(stream).count
        self.note(fate, count, example)
        self._not_honoured[summary] += count

    def not_honoured(self) -> list[str]:
        return [f"{trip_count(n)} {fate}" for fate, n in self._not_honoured.items() if n > 1e-6]

    def _inside(self, stream: Stream) -> Stream:
        return _within(stream, self.settings.begin_s, self.settings.end_s or math.inf)

    def note(self, fate: str, count: float, example: str) -> None:
        if count > 1e-6:
            self._counts[fate] += count
            self._examples.setdefault(fate, example)

    def notes(self) -> list[str]:
        return self.remarks + [
            f"{trip_count(count)} {fate} (first: {self._examples[fate]})."
            for fate, count in self._counts.items()
        ]

    def demand(self, network: Network) -> ListedDemand:
        settings, streams = self.settings, self.possible_streams(network)
        if not streams:
            raise InputError(
                " ".join([f"{self.where}: there is no trip to simulate.", *self.notes()])
            )
        first_s = min(stream.begin_s for stream in streams) // _QUARTER_HOUR_S * _QUARTER_HOUR_S
        end_s = settings.end_s or math.ceil(round(max(each.end_s for each in streams), 6))
        return ListedDemand(streams, max(settings.begin_s, first_s), end_s, settings.scale)

    def possible_streams(self, network: Network) -> list[Stream]:
        """Those that have a route. Call it once, since it leaves the others out."""
        journeys = dict.fromkeys(j for _, stream, _ in self._streams for j in stream.journeys())
        cut_off = set(TurnGraph(network, journeys).cut_off())
        streams = []
        for name, stream, source in self._streams:
            lost = next((j for j in stream.journeys() if j in cut_off), None) if cut_off else None
            if lost is None:
                streams.append(stream)
                continue
            example = f"{name}, from {lost.origin.name} to {lost.destination.name}"
            if source is None and (others := _open_itineraries(stream, cut_off)):
                moved = stream.count * (1 - sum(others.values()))
                self.note("use other links of their zones, having no route", moved, example)
                streams.append(stream.over(others))
            else:
                self.leave_out("having no route even with no ban", stream.count, example)
                self.without_route.append(source)
        return streams


def _open_itineraries(stream: Stream, cut_off: set[Journey]) -> dict[Itinerary, float]:
    return {
        itinerary: share
        for itinerary, share in stream.alternatives
        if cut_off.isdisjoint(stream.over({itinerary: 1}).journeys())
    }


def _within(stream: Stream, begin_s: float, end_s: float) -> Stream:
    if stream.headway_s in (0, math.inf):
        is_inside = begin_s <= stream.begin_s < end_s and stream.headway_s == 0
        return stream if is_inside else replace(stream, count=0)
    first, last = (
        min(max((limit_s - stream.begin_s) / stream.headway_s, 0), stream.count)
        for limit_s in (begin_s, end_s)
    )
    if stream.spacing == "even":
        first, last = math.ceil(first - 1e-9), math.ceil(last - 1e-9)
    return replace(stream, begin_s=stream.begin_s + first * stream.headway_s, count=last - first)
