"""Turns the departures of users' files into a demand, and accounts for every trip on the way."""

import math
from collections import defaultdict
from dataclasses import replace

from engine.errors import InputError
from engine.network.elements import Network
from engine.network.turn_graph import TurnGraph
from engine.scenario.demand import ListedDemand, Stream
from engine.scenario.settings import FileDemandSettings
from engine.wording import trip_count

_QUARTER_HOUR_S = 900


class TripTally:
    """Counts are those of the files, before any scale factor."""

    def __init__(self, settings: FileDemandSettings) -> None:
        self.settings = settings
        self.remarks: list[str] = []
        self.left_out = 0.0
        self._streams: list[tuple[str, Stream]] = []
        self._counts: dict[str, float] = defaultdict(float)  # by what happened to them
        self._examples: dict[str, str] = {}

    @property
    def begin_s(self) -> float:
        """The quarter hour of the first departure so far, or a later begin that was set."""
        first_s = min((stream.begin_s for _, stream in self._streams), default=0)
        return max(self.settings.begin_s, first_s // _QUARTER_HOUR_S * _QUARTER_HOUR_S)

    @property
    def where(self) -> str:
        return ", ".join(self.settings.files + self.settings.matrices) or "demand"

    def add(self, stream: Stream, name: str) -> float:
        """Take the part that departs between begin and end, and return its trips."""
        inside = _within(stream, self.settings.begin_s, self.settings.end_s or math.inf)
        self.leave_out("departing before begin or after end", stream.count - inside.count, name)
        if inside.count > 0:
            self._streams.append((name, inside))
        return inside.count

    def leave_out(self, reason: str, count: float, example: str) -> None:
        self.left_out += count
        self.note(f"left out for {reason}", count, example)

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
        settings, streams = self.settings, self._possible(network)
        if not streams:
            raise InputError(
                " ".join([f"{self.where}: there is no trip to simulate.", *self.notes()])
            )
        first_s = min(stream.begin_s for stream in streams) // _QUARTER_HOUR_S * _QUARTER_HOUR_S
        end_s = settings.end_s or math.ceil(round(max(each.end_s for each in streams), 6))
        return ListedDemand(streams, max(settings.begin_s, first_s), end_s, settings.scale)

    def _possible(self, network: Network) -> list[Stream]:
        journeys = dict.fromkeys(j for _, stream in self._streams for j in stream.journeys())
        cut_off = set(TurnGraph(network, journeys).cut_off())
        streams = []
        for name, stream in self._streams:
            if cut_off and (lost := next((j for j in stream.journeys() if j in cut_off), None)):
                example = f"{name}, from {lost.origin.name} to {lost.destination.name}"
                self.leave_out("having no route even with no ban", stream.count, example)
            else:
                streams.append(stream)
        return streams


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
