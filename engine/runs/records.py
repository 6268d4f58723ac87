"""What is recorded of a run. Its result is in `results.py`."""

from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum
from typing import Any

from pydantic import BaseModel

from engine.analysis.paired import ALPHA
from engine.errors import InputError
from engine.runs.results import Result
from engine.runs.settings import RunSettings
from engine.wording import suggestion


class State(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"
    INTERRUPTED = "interrupted"

    @property
    def is_active(self) -> bool:
        return self in (State.QUEUED, State.RUNNING)


class Step(StrEnum):
    SEARCH = "search"
    REFINE = "refine"  # the search going on in SUMO, after a screen that agreed poorly
    SELECT = "select"
    TEST = "test"


class Progress(BaseModel):
    """Counts are evaluations of the current step. A search may end before its `total`."""

    step: Step = Step.SEARCH
    done: float = 0
    total: int = 1
    fraction: float = 0  # of the whole run, by time
    time_left_s: float | None = None
    width: int | None = None  # evaluations that can be computed at once
    screened: int | None = None  # evaluations of the screen, while SUMO's step waits for them


class PartialPlan(BaseModel):
    """A part of a run's plan against PLT, on the queue model. `bans` are in order of worth."""

    bans: list[str]
    change_pct: float
    change_pct_ci95: tuple[float, float] | None
    added_distance_pct: float
    case: str = ""


@dataclass(frozen=True)
class Run:
    id: str
    created_at: datetime
    scenario_name: str
    scenario_hash: str
    settings: RunSettings
    versions: dict[str, str]
    state: State
    is_cancelling: bool
    evaluations: int  # of the search
    progress: Progress
    error: str | None
    result: Result | None
    name: str  # the user's own, or empty
    note: str
    sweep: str | None
    scheduler: str | None = None  # of the Dask cluster that it uses
    runs_ahead: int = 0  # in the queue, with the one that is running
    case: str = ""  # if it is seen in one of its cases

    def in_case(self, name: str = "") -> "Run":
        """With the plans and figures of that case, or else of its first. The verdict stays."""
        names = {each.casefold(): each for each in self.settings.cases}
        case = names.get(name.casefold(), "") if name else next(iter(self.settings.cases), "")
        if name and not case:
            hint = suggestion(name, self.settings.cases)
            raise InputError(f"The run has no case {name!r}. {hint}")
        return replace(self, case=case, result=self.result and self.result.in_case(case))

    @property
    def alpha(self) -> float:
        """The chance that an interval of its test misses."""
        if not (self.result and self.result.confirmed):
            return ALPHA
        return self.settings.last_look(len(self.result.comparison[0].seeds)).alpha

    @property
    def title(self) -> str:
        return self.name or self.scenario_name

    def to_json(self) -> dict[str, Any]:
        """The form that the command line prints."""
        only_case = next(iter(self.settings.cases), self.scenario_name)
        return {
            "run": self.id,
            "state": self.state.value,
            "evaluations": self.evaluations,
            "name": self.name,
            "note": self.note,
            "scenario": self.scenario_name,
            "scenario_hash": self.scenario_hash,
            "created_at": self.created_at.isoformat(timespec="seconds"),
            "settings": self.settings.model_dump(mode="json"),
            "versions": self.versions,
            **({"error": self.error} if self.error else {}),
            **(self.result.to_json(only_case) if self.result else {}),
        }
