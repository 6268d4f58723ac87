"""Writes a plan into the fresh state of one evaluation."""

from collections.abc import Sequence

import numpy as np

from engine.formats.sumo.crossings import spare_pairs
from engine.formats.sumo.supply import Supply
from engine.models.queue.roads import Roads
from engine.models.queue.signals import ASPECTS, RED
from engine.models.queue.state import Traffic
from engine.scenario.plan import Plan
from engine.signals.phase_dropping import Program


class PlanLayout:
    """`is_exempt` says for each group of vehicle classes whether bans leave it free to turn."""

    def __init__(self, supply: Supply, roads: Roads, is_exempt: Sequence[bool]) -> None:
        self._adaptation = supply.adaptation
        self._movements = {movement: i for i, movement in enumerate(supply.network.movements)}
        self._signals = {signal: index for index, signal in enumerate(supply.network.signals)}
        spare = spare_pairs(self._adaptation.spare_lanes)
        self._spare_paths = {pair: roads.path_index(pair) for pair in spare}
        self._bound_groups = np.flatnonzero(np.logical_not(is_exempt))

    def banned(self, plan: Plan) -> list[int]:
        return [self._movements[movement] for movement in plan.bans]

    def apply(self, plan: Plan, traffic: Traffic) -> None:
        edits = self._adaptation.edits(plan)
        traffic.turn_time_s[self._bound_groups[:, None], self.banned(plan)] = np.inf
        for pair in self._spare_paths.keys() - spare_pairs(edits.through_lanes):
            traffic.paths["classes"][self._spare_paths[pair]] = 0
        for signal, program in edits.programs.items():
            _replace_program(traffic, self._signals[signal], program)


def _replace_program(traffic: Traffic, index: int, program: Program) -> None:
    """An edited program has the same cycle and no more phases, so it fits into the old slots."""
    signal = traffic.signals[index]
    for slot, (_, duration_s, letters) in enumerate(program, signal["first_phase"]):
        phase = traffic.phases[slot]
        phase["duration_s"] = duration_s
        aspects = [ASPECTS.get(letter, RED) for letter in letters]
        traffic.aspects[phase["first_aspect"] :][: len(aspects)] = aspects
    signal["end_phase"] = signal["first_phase"] + len(program)
    signal["phase"] = signal["end_phase"] - 1
