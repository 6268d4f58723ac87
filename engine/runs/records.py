"""What is recorded of a run."""

from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum
from typing import Any

from pydantic import BaseModel

from engine.analysis.findings import Finding
from engine.demand.fit import Fit
from engine.runs.settings import RunSettings
from engine.scenario.plan import Plan, PlanField
from engine.search.lanes.designs import LaneDesign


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


class Choice(BaseModel):
    """A plan, and what people call it."""

    plan: PlanField
    bans: list[str]  # candidate ids
    design: str | None = None  # its name, where its search gave it one
    retimed: bool | None = None  # whether it has new timings, in a run that searches them


class Comparison(Choice):
    """One plan against PLT. Totals are means over `seeds`; counts are sums."""

    label: str
    model: str
    seeds: list[int]
    travel_time_by_seed_s: list[float]
    total_travel_time_s: float
    total_distance_m: float
    unfinished: int
    teleports: int
    change_pct: float
    change_pct_ci95: tuple[float, float] | None = None
    added_distance_pct: float
    total_cost: float | None = None  # these two from a static model
    gap: float | None = None


class CheckedPlan(BaseModel):
    bans: list[str]
    screen_time_s: float
    sumo_time_s: float


class Screening(BaseModel):
    """How the model of the search agreed with SUMO, on the same trips."""

    model: str
    seed: int
    plans: list[CheckedPlan]
    rho: float | None  # Spearman's; None with too few plans
    is_poor: bool
    sumo_search_evaluations: int = 0


class Retiming(BaseModel):
    """What redesigning the signals does with no ban. PLT has the redesigned ones."""

    present_time_by_seed_s: list[float]  # with the scenario's own signals
    change_pct: float
    change_pct_ci95: tuple[float, float] | None = None


class Change(BaseModel):
    change_pct: float
    change_pct_ci95: tuple[float, float] | None = None


class BanWorth(BaseModel):
    """What the plan would lose without a ban, in percent of the total time."""

    bans: list[str]  # one, or those that symmetry ties together
    saving_pct: float
    saving_pct_ci95: tuple[float, float] | None = None


class FewBans(Change):
    """The few bans that add most, against none."""

    bans: list[str]


class Worth(BaseModel):
    """Of the optimized plan's bans, on the queue model."""

    seed_count: int
    each: list[BanWorth]  # the most valuable first
    few: list[FewBans]
    dropped: list[str]  # of the search's plan, for saving too little


class Level(Change):
    level_pct: float


class Robustness(BaseModel):
    """The recommended plan on the queue model, under other conditions."""

    against: str  # the label of the plan that it is compared with
    demand: list[Level]  # in percent of the scenario's
    rerouting: list[Level]  # the share of drivers who revise their route
    sentence: str


class SearchNotes(BaseModel):
    """What the verdict needs from the search, should test seeds be added later."""

    summary: str = ""
    warnings: list[str] = []
    is_capped: bool = False  # the cap on added distance ruled out what did better


class Result(BaseModel):
    best: Choice  # the search's pick
    recommended: Choice
    confirmed: bool  # whether `comparison` comes from seeds that chose nothing
    static_only: bool = False  # the scenario cannot be simulated, so the search has the last word
    verdict: str
    finding: Finding | None = None  # runs of older releases have none of these
    findings: dict[str, Finding] | None = (
        None  # of `retiming` and of `bans`, where both are searched
    )
    seeds_to_settle: int | None = None  # further test seeds, if something is open
    sumo_evaluations: int | None = None
    worth: Worth | None = None
    robustness: Robustness | None = None
    search_notes: SearchNotes | None = None
    comparison: list[Comparison]
    screening: Screening | None = None
    retiming: Retiming | None = None
    bans_beyond_retiming: Change | None = None  # `optimized` against `retimed`
    cost_of_same_cycle: Change | None = None  # `same-cycle` against `retimed`
    search_effort: dict[str, int] | None = None  # evaluations of the screen, for each of the two
    reserve_capacity: float | None = None  # these three from the lanes method
    designs: list[LaneDesign] | None = None  # the one that was asked for comes last
    left_alone: dict[str, str] | None = None
    synthetic_demand: bool = False
    fit: Fit | None = None  # of PLT to the scenario's counts
    warnings: list[str]

    @property
    def is_final(self) -> bool:
        """Whether it says what to do."""
        return self.confirmed or self.static_only

    @property
    def leading(self) -> Choice:
        """The advice, or else the best that the search has found."""
        return self.recommended if self.is_final else self.best

    @property
    def optimized(self) -> Comparison:
        """The winner of the selection, or the search's pick if there was none."""
        return self.comparison[-1]

    @property
    def of_recommended(self) -> Comparison:
        return next(each for each in self.comparison if each.plan == self.recommended.plan)

    @property
    def retimed(self) -> Comparison | None:
        """The best timing with no further ban, if the run searched for one."""
        return next((each for each in self.comparison if each.label == "retimed"), None)

    @property
    def featured(self) -> Comparison:
        """What pages show unasked: the optimized plan, unless retiming alone is the advice."""
        retimed = self.retimed
        return retimed if retimed and retimed.plan == self.recommended.plan else self.optimized

    @property
    def is_improvement(self) -> bool:
        """Whether the search found bans or lanes to recommend, beyond any that were fixed."""
        fixed = next((each.plan for each in self.comparison if each.label == "fixed"), Plan())
        return replace(self.recommended.plan, timings=frozenset()) != fixed

    def to_json(self) -> dict[str, Any]:
        """Plans are left to their names."""
        plans: Any = {
            "best": {"plan"},
            "recommended": {"plan"},
            "comparison": {"__all__": {"plan"}},
            "search_notes": True,
        }
        return self.model_dump(mode="json", exclude_none=True, exclude=plans)


class PartialPlan(BaseModel):
    """A part of a run's plan against PLT, on the queue model. `bans` are in order of worth."""

    bans: list[str]
    change_pct: float
    change_pct_ci95: tuple[float, float] | None
    added_distance_pct: float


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

    @property
    def title(self) -> str:
        return self.name or self.scenario_name

    def to_json(self) -> dict[str, Any]:
        """The form that the command line prints."""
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
            **(self.result.to_json() if self.result else {}),
        }
