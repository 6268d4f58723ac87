"""The record of all runs and evaluations: one SQLite file in the data folder."""

from typing import Self

from engine.home import home_folder
from engine.runs.store.database import Database
from engine.runs.store.evaluations import EvaluationTable
from engine.runs.store.runs import RunTable
from engine.runs.store.saved_plans import SavedPlanTable
from engine.runs.store.scenarios import ScenarioTable
from engine.runs.store.trials import TrialTable


class Store:
    """Cheap to open, and for one thread: `with Store() as store: ...`."""

    def __init__(self) -> None:
        self._database = Database(home_folder() / "turnplan.sqlite")
        self.scenarios = ScenarioTable(self._database)
        self.evaluations = EvaluationTable(self._database)
        self.runs = RunTable(self._database)
        self.saved_plans = SavedPlanTable(self._database)
        self.trials = TrialTable(self._database)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._database.close()
