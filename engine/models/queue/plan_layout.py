"""Writes a plan into the fresh state of one evaluation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.formats.sumo.crossings import spare_pairs
from engine.formats.sumo.supply import Supply
from engine.models.base import Check
from engine.models.editing import Editor
from engine.models.queue.roads import Roads
from engine.models.queue.signals import program_arrays
from engine.models.queue.state import Traffic
from engine.network.elements import Phase
from engine.scenario.plan import Plan


class PlanLayout:
    """`is_exempt` says for each group of vehicle classes whether bans leave it free to turn."""

    def __init__(
        self,
        supply: Supply,
        editor: Editor,
        roads: Roads,
        is_exempt: Sequence[bool],
        begin_s: float,
    ) -> None:
        self._editor, self._signals, self._begin_s = editor, supply.network.signals, begin_s
        self._movements = {movement: i for i, movement in enumerate(supply.network.movements)}
        spare = spare_pairs(supply.adaptation.spare_lanes)
        self._spare_paths = {pair: roads.path_index(pair) for pair in spare}
        self._bound_groups = np.flatnonzero(np.logical_not(is_exempt))

    def banned(self, plan: Plan) -> list[int]:
        return [self._movements[movement] for movement in plan.bans]

    def apply(self, plan: Plan, traffic: Traffic, check: Check) -> Traffic:
        edits = self._editor.edits(plan, check)
        traffic.turn_time_s[self._bound_groups[:, None], self.banned(plan)] = np.inf
        for pair in self._spare_paths.keys() - spare_pairs(edits.through_lanes):
            traffic.paths["classes"][self._spare_paths[pair]] = 0
        changed = {signal.id: signal for signal in edits.new_signals}
        for name, program in edits.programs.items():
            phases = tuple(Phase(each.duration_s, each.state) for each in program)
            changed[name] = replace(self._signals[name], phases=phases)
        if not changed:
            return traffic
        arrays = program_arrays({**self._signals, **changed}.values(), self._begin_s)
        for field in ("first_controlled", "end_controlled"):
            arrays["signals"][field] = traffic.signals[field]
        return traffic._replace(**arrays)
