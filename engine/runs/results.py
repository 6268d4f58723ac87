"""A run's result: its alternatives in its cases, what was found, and the sentences on that.

`reports/run_result.py` makes it from the record of a study. It is stored as it is, so that a run
keeps the verdict that it had.
"""

from enum import StrEnum
from typing import Any

from pydantic import BaseModel

from engine.analysis.evidence import Lack
from engine.analysis.findings import Finding, Reason
from engine.demand.fit import Fit
from engine.left_turns.advice import (
    Effects,
    LeftTurnChange,
    TreatmentChange,
    TreatmentFinds,
    Unsimulated,
)
from engine.scenario.notes import Note
from engine.scenario.plan import PlanField
from engine.scenario.price_settings import PriceSettings
from engine.search.lanes.designs import LaneDesign

PLT, FIXED = "PLT", "fixed"
LOCKED_UP_PCT = 200  # a plan that adds more than this to the total has no figure worth showing


class Role(StrEnum):
    BASELINE = "baseline"  # what stays if nothing helps
    CONTENDER = "contender"  # it may be advised
    SHOWN = "shown"  # it is measured on all test seeds, and never advised
    GLANCED_AT = "glanced-at"  # the same, on a few seeds
    RIVAL = "rival"  # it is measured only once a contender that must beat it has beaten the rest


class Alternative(BaseModel):
    """A plan for each period, and what it must beat."""

    label: str
    plans: dict[str, PlanField]  # by period
    role: Role
    subject: str = ""  # of a contender: what its finding is about, such as "bans"
    references: list[str] = []  # labels. The first is the one that it builds on.
    reason: Reason | None = None  # why it changes nothing, if so
    has_met_sumo: bool = False  # whether SUMO saw some plan for it, in choosing it
    tried: list[list[str]] = []  # the bans of each plan that SUMO saw in choosing it
    has_tried_small_plans: bool = False  # since the search's best were slower in SUMO
    treatments: list[TreatmentChange] | None = None  # these two in a run that chooses treatments
    unsimulated: Unsimulated | None = None

    @property
    def is_decisive(self) -> bool:
        """Whether the advice rests on it, so that it gets every test seed."""
        return self.role in (Role.BASELINE, Role.CONTENDER)


class Choice(BaseModel):
    """A plan, and what people call it."""

    plan: PlanField
    bans: list[str]  # candidate ids
    design: str | None = None  # its name, where its search gave it one
    retimed: bool | None = None  # whether it has new timings, in a run that searches them
    part_time: dict[str, list[str]] | None = None  # the periods of each ban that is not all day
    left_turns: list[LeftTurnChange] | None = None  # in a run that chooses treatments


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
    locks_up: bool | None = None  # its figures then say nothing more than that

    @property
    def is_as_plt(self) -> bool:
        return not (self.change_pct or self.added_distance_pct)

    @property
    def is_locked_up(self) -> bool:
        """Runs of older releases did not say."""
        return bool(self.locks_up) or (self.gap is None and self.change_pct > LOCKED_UP_PCT)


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


class Assessment(BaseModel):
    """What was found of a contender."""

    label: str
    subject: str
    finding: Finding
    reason: Reason
    reference: str  # the label of the alternative that it builds on
    decided_against: str  # that of the one against which the finding was made
    changes: dict[str, Change]  # against each that it was held against, by label

    @property
    def own_change(self) -> Change:
        """What it adds to the best of those. Bans get no credit for the timing that they have."""
        return max(self.changes.values(), key=lambda change: change.change_pct)


class Appraisal(BaseModel):
    """An alternative against today. Money is in present values, over the years that are counted."""

    label: str
    effects: Effects
    benefits: dict[str, float]
    costs: dict[str, float]
    net_benefit: float
    net_benefit_ci95: tuple[float, float] | None = None  # of the seeds, with the expected crashes
    net_benefit_crash_range: tuple[float, float]  # of the crashes, with the mean of the seeds


class AdviceLine(BaseModel):
    """One change, and the sentence on it."""

    change: TreatmentChange
    sentence: str
    is_advised: bool


class TreatmentResult(BaseModel):
    """What a run that chooses treatments adds to its result."""

    advice: list[AdviceLine]  # for each change of the last alternative
    appraisals: list[Appraisal]
    finds: TreatmentFinds
    prices: PriceSettings
    times_of_day: dict[str, str]  # by period, where they are known
    assumptions: list[str]


class CountFirst(BaseModel):
    """A candidate that was left out, since nothing is known of its traffic."""

    id: str
    junction: str
    reason: Lack


class LockUps(BaseModel):
    """On how many days of the queue model the advised plan gridlocks, against no change."""

    days: int
    before: int | None  # not counted unless the plan gridlocks on several
    after: int
    is_more_often: bool
    power_pct: float  # the chance to notice a plan that newly gridlocks on 2% of days
    sentence: str = ""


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
    sentence: str = ""
    failed_levels: int | None = None  # those that the queue model could not evaluate


class SearchNotes(BaseModel):
    """What the verdict needs from the search, should test seeds be added later."""

    summary: str = ""
    warnings: list[Note] = []
    is_capped: bool = False  # in runs of older releases: the cap ruled out what did better
    alternatives: list[Alternative] = []


class CaseFigures(BaseModel):
    """What a run has for each of its cases, and also for their weighted total."""

    best: Choice  # the search's pick
    recommended: Choice
    comparison: list[Comparison]
    alternatives: list[Assessment] | None = None  # runs of older releases have none
    worth: Worth | None = None
    search_notes: SearchNotes | None = None
    screening: Screening | None = None
    retiming: Retiming | None = None
    bans_beyond_retiming: Change | None = None  # `optimized` against `retimed`
    cost_of_same_cycle: Change | None = None  # `same-cycle` against `retimed`
    search_effort: dict[str, int] | None = None  # evaluations of the screen, for each of the two
    reserve_capacity: float | None = None  # these three from the lanes method
    designs: list[LaneDesign] | None = None  # the one that was asked for comes last
    left_alone: dict[str, str] | None = None
    fit: Fit | None = None  # of PLT to the scenario's counts


class CaseResult(CaseFigures):
    name: str
    hours_per_year: float
    period: str  # the case whose plans it takes


class Result(CaseFigures):
    """With several cases, totals are those of a year, and a row's `plan` is the first case's."""

    confirmed: bool  # whether `comparison` comes from seeds that chose nothing
    static_only: bool = False  # the scenario cannot be simulated, so the search has the last word
    verdict: str
    finding: Finding | None = None  # runs of older releases lack some of these
    findings: dict[str, Finding] | None = None  # by subject, such as `retiming` and `bans`
    reasons: dict[str, Reason] | None = None
    seeds_to_settle: int | None = None  # further test seeds, if something is open
    sumo_evaluations: int | None = None
    robustness: Robustness | None = None
    lock_ups: LockUps | None = None
    count_first: list[CountFirst] | None = None
    cases: list[CaseResult] | None = None  # if there are several
    treatments: TreatmentResult | None = None
    synthetic_demand: bool = False
    warnings: list[str]
    notes: list[Note] | None = None  # the warnings, with their places. Older releases have none.
    given: str | None = None  # the name of the alternative, in a run that tests one made by hand

    def in_case(self, name: str) -> "Result":
        for case in self.cases or ():
            if case.name == name:
                return self.model_copy(
                    update={k: getattr(case, k) for k in CaseFigures.model_fields}
                )
        return self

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
        """The periods of an alternative may differ, so its first plan alone does not tell."""
        advised = [e.label for e in self.advised_steps]
        if (self.cases or self.treatments) and advised:
            return next(each for each in self.comparison if each.label == advised[-1])
        return next(each for each in self.comparison if each.plan == self.recommended.plan)

    @property
    def advised_steps(self) -> list[Assessment]:
        helping = {name for name, each in (self.findings or {}).items() if each is Finding.HELPS}
        return [each for each in self.alternatives or () if each.subject in helping]

    @property
    def retimed(self) -> Comparison | None:
        """The best timing with no further ban, if the run searched for one."""
        return next((each for each in self.comparison if each.label == "retimed"), None)

    @property
    def featured(self) -> Comparison:
        """What pages show unasked: the optimized plan, unless retiming alone is the advice."""
        if (self.treatments or self.cases) and self.advised_steps:
            return self.of_recommended
        retimed = self.retimed
        return retimed if retimed and retimed.plan == self.recommended.plan else self.optimized

    @property
    def is_improvement(self) -> bool:
        """Whether the search found bans or lanes to recommend, beyond any that were fixed."""
        fixed = next((each.bans for each in self.comparison if each.label == FIXED), [])
        return bool(self.recommended.plan.lanes) or set(self.recommended.bans) != set(fixed)

    def to_json(self, only_case: str) -> dict[str, Any]:
        """Plans are left to their names. `only_case` names the case of a run that has but one."""
        plans: Any = {
            "best": {"plan"},
            "recommended": {"plan"},
            "comparison": {"__all__": {"plan"}},
            "search_notes": True,
        }
        values = self.model_dump(
            mode="json", exclude_none=True, exclude=plans | {"cases": {"__all__": plans}}
        )
        if self.alternatives and not self.cases:
            values["cases"] = [{"name": only_case, "comparison": values["comparison"]}]
        return values
