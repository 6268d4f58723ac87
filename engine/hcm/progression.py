"""When in its cycle traffic reaches a signal, from the signal before it.

A platoon leaves as its queue does, and spreads out on the way, by Robertson's model, as in
Chapter 30. Traffic that joins between the signals arrives evenly.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from engine.hcm import queues
from engine.hcm.figures import Flow, Flows
from engine.hcm.queues import Arrivals
from engine.hcm.signal_lanes import SignalLanes
from engine.hcm.signals import SignalAnalysis
from engine.network.elements import MovementId, Network

_STEPS = 100  # in a cycle
FARTHEST_M = 970  # 0.6 miles. Beyond it, the HCM takes arrivals to be random.
_STARTING_S = 3.0  # lost in speeding up
_FREQUENCIES = np.exp(-2j * np.pi * np.arange(_STEPS // 2 + 1) / _STEPS)


class Progression:
    def __init__(self, network: Network, signals: Sequence[SignalAnalysis], flows: Flows) -> None:
        self._network, self._flows = network, flows
        self._into: dict[str, list[MovementId]] = defaultdict(list)
        for movement in network.movements:
            self._into[movement.to_link].append(movement)
        self._sources: dict[MovementId, tuple[SignalAnalysis, SignalLanes]] = {
            stream.head.movement: (signal, lanes)
            for signal in signals
            for lanes in signal.everyone
            for stream in lanes.streams
        }

    def at(self, signal: SignalAnalysis) -> Mapping[str, Arrivals]:
        """By the link of each approach."""
        links = dict.fromkeys(each.approach.link for each in signal.everyone)
        return {link: self._arrivals(signal, link) for link in links}

    def _arrivals(self, signal: SignalAnalysis, link: str) -> Arrivals:
        share, distance_m, time_s = 1.0, 0.0, _STARTING_S
        while distance_m < FARTHEST_M:
            street = self._network.links[link]
            distance_m += max(street.length_m, 1)
            time_s += street.length_m / max(street.speed_mps, 1)
            rates_vph = {m: self._flows.get(m, Flow()).rate_vph for m in self._into[link]}
            if not any(rates_vph.values()) or distance_m >= FARTHEST_M:
                break
            if all(movement in self._sources for movement in rates_vph):
                return self._from_signal(signal, rates_vph, share, time_s)
            main = max(rates_vph, key=rates_vph.__getitem__)
            share *= rates_vph[main] / sum(rates_vph.values())
            link = main.from_link
        return Arrivals()

    def _from_signal(
        self,
        signal: SignalAnalysis,
        rates_vph: Mapping[MovementId, float],
        share: float,
        time_s: float,
    ) -> Arrivals:
        total_vph = sum(rates_vph.values())
        departures, v_c = np.zeros(_STEPS), 0.0
        for movement, rate_vph in rates_vph.items():
            before, lanes = self._sources[movement]
            if rate_vph:
                own, own_v_c = _departures(before, lanes)
                departures += own * rate_vph / total_vph
                v_c += own_v_c * rate_vph / total_vph
        filtering = max(1 - 0.91 * min(v_c, 1) ** 2.68, 0.09)  # Equation 19-6
        is_in_step = abs(before.cycle_s - signal.cycle_s) < 0.5
        if not (is_in_step and before.planned.keeps_cycle and signal.planned.keeps_cycle):
            return Arrivals(None, filtering)
        arriving = share * _dispersed(departures, time_s * _STEPS / signal.cycle_s, signal.cycle_s)
        arriving += (1 - share) / _STEPS
        return Arrivals(np.concatenate([[0], np.cumsum(arriving)]), filtering)


def _departures(signal: SignalAnalysis, lanes: SignalLanes) -> tuple[NDArray[np.float64], float]:
    """The share that leaves in each step of the cycle, and the lane group's v/c."""
    intervals = signal.unopposed_intervals(lanes)
    queue = queues.queue_through(intervals, lanes.flow.rate_vph, Arrivals())
    if not queue.capacity_vph:
        return np.full(_STEPS, 1 / _STEPS), 0
    rates_vph, steps_a_second = np.zeros(_STEPS), _STEPS / signal.cycle_s
    greens = [((i.start_s, i.end_s), lanes.flow.rate_vph) for i in intervals if i.saturation_vph]
    for (start_s, end_s), rate_vph in greens + [(s, lanes.saturation_vph) for s in queue.busy]:
        rates_vph[int(start_s * steps_a_second) : int(end_s * steps_a_second) + 1] = rate_vph
    return rates_vph / rates_vph.sum(), lanes.flow.rate_vph / queue.capacity_vph


def _dispersed(
    departures: NDArray[np.float64], steps: float, cycle_s: float
) -> NDArray[np.float64]:
    """Equations 30-9 to 30-12, for a pattern that repeats with each cycle."""
    smoothing = 1 / (1 + 0.138 * steps + 0.315 * _STEPS / cycle_s)
    first_arrival = round(steps - 1 / smoothing + 1.25)
    response = smoothing / (1 - (1 - smoothing) * _FREQUENCIES) * _FREQUENCIES**first_arrival
    return np.fft.irfft(np.fft.rfft(departures) * response, _STEPS).clip(0)
