"""The `queue` model."""

import math

import numpy as np

from engine.models.base import Model
from engine.models.control import Control
from engine.models.edited_network import EditedNetwork
from engine.models.outcome import Details, Outcome
from engine.models.queue.kernel.simulation import simulate
from engine.models.queue.kernel.state import Traffic
from engine.models.queue.layout.initial_state import InitialState

_STRIDE_TRIPS = 50_000  # that depart between two looks at the control
_LONGEST_STRIDE_S = 7200


class QueueModel(Model):
    name = "queue"
    label = "the queue model"
    version = "3"
    is_quick = True

    def guess_duration_s(self) -> float:
        trips, links = self.scenario.demand.mean_trip_count, len(self.scenario.network.links)
        return 0.002 + 1e-7 * trips * math.sqrt(links)

    def prepare(self) -> None:
        self.scenario.built(InitialState)

    def score(self, edited: EditedNetwork, seed: int, control: Control) -> Outcome:
        initial, check = edited.scenario.built(InitialState), control.checker()
        traffic = initial.traffic(edited, seed, check)
        end_s = edited.scenario.end_s - initial.begin_s
        steps = math.ceil(end_s)
        stride = min(math.ceil(steps * _STRIDE_TRIPS / (len(traffic.trips) + 1)), _LONGEST_STRIDE_S)
        for first in range(0, steps, stride):
            if simulate(traffic, first, min(first + stride, steps)):
                break
            check()
            control.report(first / steps)
        return _outcome(traffic, end_s, initial.banned(edited.plan))


def _outcome(traffic: Traffic, end_s: float, banned: list[int]) -> Outcome:
    links, movements = traffic.links, traffic.movements
    trip_time_s = np.minimum(traffic.ended_s, end_s) - traffic.trips["depart_s"]
    from_link = np.repeat(np.arange(len(links)), links["end_movement"] - links["first_movement"])
    link_delay_s = links["delay_s"] + np.bincount(from_link, movements["delay_s"], len(links))
    return Outcome(
        total_travel_time_s=round(float(trip_time_s.sum()), 2),
        total_distance_m=round(float(traffic.rules["distance_m"][0]), 2),
        trips=len(traffic.trips),
        unfinished=int((traffic.ended_s > end_s).sum()),
        teleports=int(traffic.rules["teleports"][0]),
        banned_turn_uses=int((movements["vehicles"] - movements["exempt_vehicles"])[banned].sum()),
        details=Details(
            links["vehicles"].copy(),
            link_delay_s.astype(np.float32),
            movements["vehicles"].copy(),
            movements["delay_s"].astype(np.float32),
            trip_time_s.astype(np.float32),
        ),
    )
