"""What a time-space diagram shows of one direction: greens, green bands and trajectories."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from engine.analysis.corridor import StopLine
from engine.analysis.timing_sheet import timings_under
from engine.models import SCREEN, create_model
from engine.models.queue.model import QueueModel
from engine.network.elements import CAR, Network, bearing_deg
from engine.network.fixed_time import SignalControl, as_fixed_time
from engine.network.places import heading_name
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.coordination import are_in_step, kept_cycle_s

WINDOW_S = 240
_STEP_S = 0.5
_QUEUE_SPACING_M = 7.5

Span = tuple[float, float]
Trajectory = list[tuple[float, float]]  # of time and place


@dataclass(frozen=True)
class TimeSpace:
    """Times count from the start of the window."""

    lines: Sequence[StopLine]
    greens_s: Mapping[StopLine, list[Span] | None]  # at signals. None where they keep no cycle
    # In which to pass the first stop line, to meet green at all. None unless the signals keep step:
    # a band across other cycles would be chance, and gone a cycle later.
    bands_s: list[Span] | None
    trajectories: list[Trajectory]
    heading: str  # from its first junction to its last, such as "northbound"
    cycles_s: Sequence[float]  # that its signals keep. One that runs free has 0.

    @property
    def band_s(self) -> float | None:
        """The widest."""
        if self.bands_s is None:
            return None
        return max((end_s - start_s for start_s, end_s in self.bands_s), default=0)


def time_space(
    scenario: Scenario, plan: Plan, directions: Sequence[Sequence[StopLine]], seed: int
) -> list[TimeSpace]:
    """For a few cycles from the middle of the demand. The vehicles are the queue model's."""
    start_s = (scenario.demand.begin_s + scenario.demand.end_s) // 2
    model = cast(QueueModel, create_model(SCREEN, scenario))
    passages = model.observe(plan, seed).passages
    passages["time_s"] -= start_s
    timings, found = timings_under(scenario, plan), []
    for lines in directions:
        signalled = {line: timings[line.signal] for line in lines if line.signal}
        # Earlier too, for the bands that are already under way.
        times_s = np.arange(-round(lines[-1].after_s) - WINDOW_S, 2 * WINDOW_S, _STEP_S)
        greens_s = {
            line: _spans_s(times_s, _is_green(timing, line, start_s + times_s))
            if timing.keeps_cycle
            else None
            for line, timing in signalled.items()
        }
        meets = [
            _is_green(t, line, start_s + times_s + line.after_s) for line, t in signalled.items()
        ]
        cycles_s = sorted(set(map(kept_cycle_s, signalled.values())))
        bands_s = None
        if all(are_in_step(cycles_s[0], cycle_s) for cycle_s in cycles_s):
            bands_s = _spans_s(times_s, np.all(meets, axis=0))
        trajectories = list(_trajectories(scenario.network, lines, passages))
        heading = _heading(scenario.network, lines)
        found.append(TimeSpace(lines, greens_s, bands_s, trajectories, heading, cycles_s))
    return found


def _heading(network: Network, lines: Sequence[StopLine]) -> str:
    ends = (network.junctions[network.movements[lines[n].movement].junction] for n in (0, -1))
    return heading_name(bearing_deg(*((each.x_m, each.y_m) for each in ends)))


def _is_green(timing: SignalControl, line: StopLine, times_s: NDArray[Any]) -> NDArray[Any]:
    timing = as_fixed_time(timing)
    ends_s = np.cumsum([phase.duration_s for phase in timing.phases])
    phases = np.searchsorted(ends_s[:-1], (times_s - timing.offset_s) % ends_s[-1], "right")
    return np.isin(
        phases, [n for n, p in enumerate(timing.phases) if line.signal_index in p.greens]
    )


def _spans_s(times_s: NDArray[Any], is_on: Any) -> list[Span]:
    changes = np.flatnonzero(np.diff(is_on, prepend=False, append=False))
    return [(start, end) for start, end in (times_s[0] + _STEP_S * changes).reshape(-1, 2).tolist()]


def _trajectories(
    network: Network, lines: Sequence[StopLine], passages: NDArray[Any]
) -> Iterator[Trajectory]:
    """One piece a link. A vehicle that waits stands behind those that leave before it."""
    index = {movement: n for n, movement in enumerate(network.movements)}
    for before, line in pairwise(lines):
        link = network.links[line.movement.from_link]
        into = [n for movement, n in index.items() if movement.to_link == link.id]
        entering = passages[np.isin(passages["movement"], into)]
        entered_s = dict(zip(entering["trip"].tolist(), entering["time_s"].tolist(), strict=True))
        own = np.sort(passages[passages["movement"] == index[line.movement]], order="time_s")
        lanes = {
            c.from_lane
            for c in network.movements[line.movement].connections
            if link.lanes[c.from_lane].admits(CAR)
        }
        for place, (trip, left_s, delay_s) in enumerate(
            own[["trip", "time_s", "delay_s"]].tolist()
        ):
            first_s, arrival_s = entered_s.get(trip, np.inf), left_s - delay_s
            if first_s < min(arrival_s, WINDOW_S) and left_s > 0:
                ahead = place - int(np.searchsorted(own["time_s"][:place], arrival_s))
                share = min(ahead // max(len(lanes), 1) * _QUEUE_SPACING_M / link.length_m, 1)
                back_s = share * (arrival_s - first_s)
                stop_m = line.at_m + share * (before.at_m - line.at_m)
                yield [
                    (first_s, before.at_m),
                    (arrival_s - back_s, stop_m),
                    (left_s - back_s, stop_m),
                    (left_s, line.at_m),
                ]
