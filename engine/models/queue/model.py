"""The `queue` model."""

import math
from typing import NamedTuple

import numpy as np

from engine.models.base import Model
from engine.models.control import Control
from engine.models.edited_network import EditedNetwork
from engine.models.outcome import Details, Outcome
from engine.models.queue.kernel.simulation import simulate
from engine.models.queue.kernel.state import PASSAGE, Records, Traffic
from engine.models.queue.layout.initial_state import InitialState
from engine.scenario.plan import Plan

_STRIDE_TRIPS = 50_000  # that depart between two looks at the control
_LONGEST_STRIDE_S = 7200
_PASSAGES_A_TRIP = 64  # on average, at most


class Observation(NamedTuple):
    outcome: Outcome
    passages: Records  # those of its details


class QueueModel(Model):
    name = "queue"
    label = "the queue model"
    version = "4"
    is_quick = True

    def guess_duration_s(self) -> float:
        trips, links = self.scenario.demand.mean_trip_count, len(self.scenario.network.links)
        return 0.002 + 1e-7 * trips * math.sqrt(links)

    def prepare(self) -> None:
        self.scenario.built(InitialState)

    def score(self, edited: EditedNetwork, seed: int, control: Control) -> Outcome:
        initial, check = edited.scenario.built(InitialState), control.checker()
        traffic = initial.traffic(edited, seed, check)
        if control.records_passages:
            room = np.empty(_PASSAGES_A_TRIP * len(traffic.trips), PASSAGE)
            traffic = traffic._replace(passages=room)
        end_s = edited.scenario.end_s - initial.begin_s
        steps = math.ceil(end_s)
        stride = min(math.ceil(steps * _STRIDE_TRIPS / (len(traffic.trips) + 1)), _LONGEST_STRIDE_S)
        for first in range(0, steps, stride):
            if simulate(traffic, first, min(first + stride, steps)):
                break
            check()
            control.report(first / steps)
        passages = None
        if control.records_passages:
            passages = traffic.passages[: traffic.rules["passage_count"][0]].copy()
            passages["time_s"] += initial.begin_s
        return _outcome(traffic, end_s, initial.banned(edited.plan), passages)

    def observe(self, plan: Plan, seed: int) -> Observation:
        """For a plan that changes no lanes."""
        outcome = self.evaluate(plan, seed, Control(records_passages=True))
        return Observation(outcome, outcome.details and outcome.details.passages)


def _outcome(traffic: Traffic, end_s: float, banned: list[int], passages: Records) -> Outcome:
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
            link_entry_wait_s=links["entry_wait_s"].copy(),
            passages=passages,
        ),
    )
