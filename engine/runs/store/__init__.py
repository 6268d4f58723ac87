"""The record of all runs and evaluations: one SQLite file in the data folder."""

from pathlib import Path
from typing import Self

from engine.home import home_folder
from engine.importing.assembly import assemble
from engine.runs.records import Run
from engine.runs.store.database import Database
from engine.runs.store.evaluations import EvaluationTable
from engine.runs.store.runs import RunTable
from engine.runs.store.saved_plans import SavedPlan, SavedPlanTable
from engine.runs.store.scenarios import ScenarioTable
from engine.runs.store.trials import TrialTable
from engine.scenario.cases import case_source
from engine.scenario.scenario import Scenario
from engine.scenario.source import ScenarioSource

STORE_FILE = "turnplan.sqlite"


class Store:
    """A process opens one, and hands it to those who need it. Threads may share it."""

    def __init__(self, path: Path | None = None) -> None:
        self.database = Database(path or home_folder() / STORE_FILE)
        self.scenarios = ScenarioTable(self.database)
        self.evaluations = EvaluationTable(self.database)
        self.runs = RunTable(self.database)
        self.saved_plans = SavedPlanTable(self.database)

    def trials(self, run_id: str, case: str = "") -> TrialTable:
        return TrialTable(self.database, run_id, case, self.runs.candidates(run_id, case))

    def scenario_of(self, record: Run | SavedPlan) -> Scenario:
        """The record's own copy, whatever has become of the scenario since."""
        return assemble(self.source_of(record))

    def source_of(self, record: Run | SavedPlan) -> ScenarioSource:
        about_json = self.scenarios.about_json(record.id)
        whole = self.scenarios.get(record.scenario_hash, record.scenario_name, about_json)
        return case_source(whole, record.case) if isinstance(record, Run) else whole

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.database.close()
