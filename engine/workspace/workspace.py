"""A data folder, as a server sees it."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from engine.demand.fit import Fit
from engine.importing.assembly import assemble
from engine.reports.export import export_run
from engine.reports.run_file import open_run_file, save_run
from engine.runs.evaluation import before_after
from engine.runs.evaluation.baseline_check import BaselineCheck, check_baseline
from engine.runs.evaluation.before_after import BeforeAfter
from engine.runs.evaluation.count_check import check_counts, known_fit
from engine.runs.jobs.control import Jobs
from engine.runs.records import Run
from engine.runs.store import Store
from engine.runs.store.saved_plans import SavedPlan
from engine.runs.study.scope import of_case
from engine.scenario.library import is_editable, path_by_name, save_junction_names
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.scenario.source import read_settings, read_source
from engine.scratch import scratch_folder


class Workspace:
    """Holds the process's one store. Threads may share it."""

    def __init__(self, scheduler: str | None = None) -> None:
        self.store = Store()
        self.runs, self.saved_plans = self.store.runs, self.store.saved_plans
        self.jobs = Jobs(self.store, scheduler)
        # A scenario holds all that was built from it, so these bound a server's memory.
        self.scenario = lru_cache(maxsize=32)(assemble)
        self._source = lru_cache(maxsize=32)(self.store.scenarios.get)

    def release(self) -> None:
        """Let go of the store's file, until this thread next needs it."""
        self.store.database.close()

    def scenario_named(self, name: str, case: str = "") -> Scenario:
        """Takes names only: a browser must not choose which path the server reads."""
        return of_case(self.scenario(read_source(path_by_name(name))), case)

    def scenario_of(self, record: Run | SavedPlan) -> Scenario:
        """The record's own copy, whatever has become of the scenario since."""
        about_json = self.store.scenarios.about_json(record.id)
        whole = self._source(record.scenario_hash, record.scenario_name, about_json)
        scenario = self.scenario(whole)
        return of_case(scenario, record.case) if isinstance(record, Run) else scenario

    def against_plt(
        self, scenario: Scenario, plan: Plan, model: str | None = None, **keywords: Any
    ) -> BeforeAfter:
        """Computes what the store lacks. The default is the scenario's quick model."""
        return before_after.against_plt(self.store, scenario, plan, model, **keywords)

    def stored_in_sumo(
        self, scenario: Scenario, plan: Plan, run: Run | None = None
    ) -> BeforeAfter | None:
        return before_after.stored_in_sumo(self.store, scenario, plan, run)

    def check_baseline(self, name: str, report: Callable[[int], None]) -> BaselineCheck:
        """`report` is told each seed as it starts."""
        return check_baseline(self.store, self.scenario_named(name), (), report)

    def known_fit(self, scenario: Scenario) -> Fit | None:
        """To its counts, if it has some. It starts no simulation."""
        return known_fit(self.store, scenario)

    def check_counts(self, name: str, case: str = "") -> Fit:
        return check_counts(self.store, self.scenario_named(name, case))

    def recorded_in_sumo(
        self, scenario: Scenario, plan: Plan, run: Run | None = None
    ) -> BeforeAfter | None:
        return before_after.recorded_in_sumo(self.store, scenario, plan, run)

    def rename_junction(self, scenario_name: str, junction: str, name: str) -> None:
        """In the scenario's file, if it is the user's own, and in all its runs and saved plans.

        An empty name brings back that of the junction's streets.
        """
        if is_editable(scenario_name):
            names = dict(read_settings(path_by_name(scenario_name)).about.junction_names)
            names[junction] = name
            save_junction_names(scenario_name, {n: text for n, text in names.items() if text})
        self.store.scenarios.rename_junction(scenario_name, junction, name)

    def exported_files(
        self, run: Run, plan: str | Plan | None = None, case: str = ""
    ) -> dict[str, bytes]:
        """By name. Unless one case is asked for, each of several periods has a folder."""
        return export_run(self.store, run, plan, case=case).files

    def run_file(self, run: Run) -> bytes:
        return save_run(self.store, run.id)

    def open_run_file(self, data: bytes, name: str) -> str:
        """Returns the run's id."""
        with scratch_folder() as folder:
            (folder / "upload").write_bytes(data)
            return open_run_file(self.store, folder / "upload", name)[0]
