"""The `queue` model."""

import math

import numpy as np

from engine.models.base import Model
from engine.models.control import Control
from engine.models.edited_network import EditedNetwork
from engine.models.outcome import Details, Outcome
from engine.models.queue.initial_state import InitialState
from engine.models.queue.simulation import simulate
from engine.models.queue.state import Traffic

_STRIDE_STEPS = 900  # between two looks at the control


class QueueModel(Model):
    name = "queue"
    label = "the queue model"
    version = "2"
    is_quick = True

    def guess_duration_s(self) -> float:
        trips, links = self.scenario.demand.mean_trip_count, len(self.scenario.network.links)
        return 0.002 + 1e-7 * trips * math.sqrt(links)

    def prepare(self) -> None:
        self.scenario.built(InitialState, frozenset())

    def score(self, edited: EditedNetwork, seed: int, control: Control) -> Outcome:
        initial, end_s = InitialState.for_network(edited), edited.scenario.end_s
        traffic = initial.traffic(edited, seed, control.checker())
        steps, check = math.ceil(end_s - initial.begin_s), control.checker()
        for first in range(0, steps, _STRIDE_STEPS):
            if simulate(traffic, initial.begin_s, first, min(first + _STRIDE_STEPS, steps)):
                break
            check()
            control.report(first / steps)
        return _outcome(traffic, end_s, initial.banned(edited.plan))


def _outcome(traffic: Traffic, end_s: float, banned: list[int]) -> Outcome:
    vehicles, links, movements = traffic.vehicles, traffic.links, traffic.movements
    trip_time_s = np.minimum(vehicles["ended_s"], end_s) - vehicles["depart_s"]
    from_link = np.repeat(range(len(links)), links["end_movement"] - links["first_movement"])
    link_delay_s = links["delay_s"] + np.bincount(from_link, movements["delay_s"], len(links))
    return Outcome(
        total_travel_time_s=round(float(trip_time_s.sum()), 2),
        total_distance_m=round(float(traffic.rules["distance_m"][0]), 2),
        trips=len(vehicles),
        unfinished=int((vehicles["ended_s"] > end_s).sum()),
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
