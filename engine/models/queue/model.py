"""The `queue` model."""

import math
from typing import NamedTuple

import numpy as np

from engine.models.base import Model
from engine.models.control import Control
from engine.models.edited_network import EditedNetwork, apply_plan
from engine.models.outcome import Details, Outcome
from engine.models.queue.kernel.simulation import simulate
from engine.models.queue.kernel.state import PASSAGE, Records, Traffic
from engine.models.queue.layout.initial_state import InitialState
from engine.scenario.plan import Plan

_STRIDE_TRIPS = 50_000  # that depart between two looks at the control
_LONGEST_STRIDE_S = 7200
_PASSAGES_A_TRIP = 64  # on average, at most


class Observation(NamedTuple):
    """An outcome, with what only this model can tell at no cost."""

    outcome: Outcome
    entry_wait_s: Records  # by link, of the trips that start there
    passages: Records  # over stop lines: `trip`, `movement`, `time_s`, and `delay_s` on that link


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
        return _observe(edited, seed, control, passages_a_trip=0).outcome

    def observe(
        self, plan: Plan, seed: int, with_passages: bool = False, control: Control | None = None
    ) -> Observation:
        """For a plan that changes no lanes."""
        edited = apply_plan(self.scenario, plan)
        return _observe(
            edited, seed, control or Control(), _PASSAGES_A_TRIP if with_passages else 0
        )


def _observe(
    edited: EditedNetwork, seed: int, control: Control, passages_a_trip: int
) -> Observation:
    initial, check = edited.scenario.built(InitialState), control.checker()
    traffic = initial.traffic(edited, seed, check)
    traffic = traffic._replace(passages=np.empty(passages_a_trip * len(traffic.trips), PASSAGE))
    end_s = edited.scenario.end_s - initial.begin_s
    steps = math.ceil(end_s)
    stride = min(math.ceil(steps * _STRIDE_TRIPS / (len(traffic.trips) + 1)), _LONGEST_STRIDE_S)
    for first in range(0, steps, stride):
        if simulate(traffic, first, min(first + stride, steps)):
            break
        check()
        control.report(first / steps)
    passages = traffic.passages[: traffic.rules["passage_count"][0]]
    passages["time_s"] += initial.begin_s
    outcome = _outcome(traffic, end_s, initial.banned(edited.plan))
    return Observation(outcome, traffic.links["entry_wait_s"].copy(), passages)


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
