"""The `sumo` model."""

import math

from engine.models.base import FIRST_TEST_SEED, Model
from engine.models.control import Control
from engine.models.edited_network import EditedNetwork
from engine.models.outcome import Outcome
from engine.models.sumo.approach_figures import ApproachFigures
from engine.models.sumo.bans import BannableNet, widened_junctions
from engine.models.sumo.inputs import SeedDemand, simulation_files
from engine.models.sumo.outputs import OutputReader
from engine.models.sumo.queue_lengths import QUEUE_RECORDING
from engine.models.sumo.simulation import simulate
from engine.scenario.scenario import Scenario
from engine.scratch import scratch_folder
from engine.sumo.programs import sumo_version

_REVISION = 4  # of how Turnplan sets SUMO up and reads it
# Drawing who gets the device would use up random numbers, and change the simulation.
_EMISSIONS = {"device.emissions.probability": 1, "device.emissions.deterministic": "true"}


class SumoModel(Model):
    name = "sumo"
    label = "SUMO"

    @property
    def version(self) -> str:  # type: ignore[override]
        own = "+emission-classes" if self.scenario.built(_has_written_emission_classes) else ""
        return f"{_REVISION}+sumo{sumo_version()}{own}"

    def guess_duration_s(self) -> float:
        # Time goes with the vehicle-kilometres, and trips lengthen with the network's width.
        trips, links = self.scenario.demand.mean_trip_count, len(self.scenario.network.links)
        return 0.5 + 2e-4 * trips * math.sqrt(links)

    def prepare(self) -> None:
        self.scenario.built(BannableNet, frozenset())
        self.scenario.built(OutputReader, frozenset())

    def score(self, edited: EditedNetwork, seed: int, control: Control) -> Outcome:
        scenario = edited.scenario
        with scratch_folder() as folder:
            files, figures = simulation_files(edited, seed, control.checker()), None
            if seed >= FIRST_TEST_SEED:  # elsewhere these would only cost time and room
                files.options |= _EMISSIONS | QUEUE_RECORDING
                figures = scenario.built(ApproachFigures)
            files.write(folder)
            simulate(folder, scenario, control)
            reader = scenario.built(OutputReader, widened_junctions(edited))
            return reader.read(folder, edited.plan, scenario.built(SeedDemand, seed), figures)


def _has_written_emission_classes(scenario: Scenario) -> bool:
    """Results that were stored for such a scenario without its classes must not be reused."""
    if scenario.settings.runs_as_given or scenario.settings.demand.kind != "files":
        return False
    return any("emissionClass" in dict(kind.attributes) for kind in scenario.demand.type_shares())
