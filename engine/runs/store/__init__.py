"""The record of all runs and evaluations: one SQLite file in the data folder."""

from pathlib import Path
from typing import Self

from engine.formats.assembly import assemble
from engine.home import home_folder
from engine.runs.records import Run
from engine.runs.store.answers import AnswerSheet
from engine.runs.store.database import Database
from engine.runs.store.evaluations import EvaluationTable
from engine.runs.store.runs import RunTable
from engine.runs.store.saved_plans import SavedPlanTable
from engine.runs.store.scenarios import ScenarioTable
from engine.runs.store.trials import TrialTable
from engine.scenario.scenario import Scenario

STORE_FILE = "turnplan.sqlite"


class Store:
    """Cheap to open, and for one thread: `with Store() as store: ...`."""

    def __init__(self, path: Path | None = None) -> None:
        self.database = Database(path or home_folder() / STORE_FILE)
        self.scenarios = ScenarioTable(self.database)
        self.evaluations = EvaluationTable(self.database)
        self.runs = RunTable(self.database)
        self.saved_plans = SavedPlanTable(self.database)
        self.trials = TrialTable(self.database)

    def scenario_of(self, run: Run) -> Scenario:
        """The run's own copy."""
        return assemble(self.scenarios.get(run.scenario_hash, run.scenario_name))

    def answer_sheet(self) -> AnswerSheet:
        """An empty one, which lasts until the store is closed."""
        return AnswerSheet(self.database)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.database.close()
