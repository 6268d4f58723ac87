"""The `sumo` model."""

import math
import threading
from functools import cached_property

from engine.formats.sumo.programs import sumo_version
from engine.formats.sumo.supply import sumo_supply
from engine.models.base import Control, Model, Outcome
from engine.models.sumo.inputs import Inputs
from engine.models.sumo.outputs import OutputReader
from engine.models.sumo.simulation import simulate
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.scratch import scratch_folder

_REVISION = 1  # of how Turnplan sets SUMO up and reads it


class SumoModel(Model):
    name = "sumo"
    label = "SUMO"

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._lock = threading.Lock()

    @property
    def version(self) -> str:
        return f"{_REVISION}+sumo{sumo_version()}"

    def guess_duration_s(self) -> float:
        # Time goes with the vehicle-kilometres, and trips lengthen with the network's width.
        trips, links = self._scenario.demand.mean_trip_count, len(self._scenario.network.links)
        return 0.5 + 2e-4 * trips * math.sqrt(links)

    def prepare(self) -> None:
        with self._lock:
            _ = self._prepared

    def evaluate(self, plan: Plan, seed: int, control: Control | None = None) -> Outcome:
        self._scenario.require_feasible(plan)
        self.prepare()
        inputs, reader = self._prepared
        control = control or Control()
        with scratch_folder() as folder:
            trips = inputs.write(plan, seed, folder, control.checker())
            simulate(folder, self._scenario, control)
            return reader.read(folder, plan, trips)

    @cached_property
    def _prepared(self) -> tuple[Inputs, OutputReader]:
        supply = sumo_supply(self._scenario)
        return Inputs(self._scenario, supply), OutputReader(self._scenario, supply)
