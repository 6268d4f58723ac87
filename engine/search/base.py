"""The contract of all methods. A search asks for points of its space, and is told their costs.

The space turns points into plans. So a study sees plans alone, and a search knows no store.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, TypeVar, cast

from engine.analysis.objectives import Objective
from engine.models.base import Model
from engine.models.control import Check
from engine.models.outcome import Details, Need, Outcome
from engine.network.elements import MovementId
from engine.scenario.candidates import Unit
from engine.scenario.notes import Note
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.validation import Settings

Point = TypeVar("Point")

OPTIMIZED = "optimized"  # the label of a run's last alternative
ARROWS = "arrows"  # that of the best treatments with no ban
_EXCESS_DISTANCE_PENALTY = 3


def penalized(cost: float, excess_distance_pct: float) -> float:
    """Each percent of distance over the cap counts as several percent of cost."""
    return cost * (1 + _EXCESS_DISTANCE_PENALTY * max(excess_distance_pct, 0) / 100)


@dataclass(frozen=True)
class Limits:
    """What the engineer has ruled in or out. Bans are named by candidate ids."""

    unit: Unit = "junction"
    symmetric: bool = False
    max_bans: int | None = None
    banned: tuple[str, ...] = ()
    allowed: tuple[str, ...] = ()
    count_first: tuple[str, ...] = ()  # there is no evidence on these, so they are not searched


@dataclass(frozen=True)
class Task:
    """What a study hands to a search."""

    model: Model
    seed_count: int = 1
    budget: int | None = None  # in evaluations of one plan on one seed
    present: Details | None = None  # the traffic with no change, once that is known
    check: Check = lambda: None  # to be called during long work of the search's own


class Space(Protocol[Point]):
    """The plans that a method chooses among, what it aims at, and what it is held against."""

    objective: ClassVar[Objective]
    changes: ClassVar[tuple[str, ...]]  # the parts of a plan that it is about
    subject: ClassVar[str] = "bans"  # what a finding on its best plan is about
    can_be_refined: ClassVar[bool] = False  # by a short search in SUMO: see `problem_after`
    refused_settings: ClassVar[tuple[str, ...]] = ()  # of a run

    def __init__(self, scenario: Scenario, limits: Limits) -> None: ...

    @property
    def baselines(self) -> dict[str, Plan]:
        """By label. The first is PLT, the network as it is."""

    @property
    def fixed(self) -> Plan:
        """The baseline that stays if nothing is shown to help."""

    @property
    def plan_count(self) -> float:
        """With the baselines. It may be infinite."""

    def require_choices(self) -> None:
        """Raises `InputError` if there is nothing to search."""

    def problem(self, task: Task) -> Any:
        """What its searches are created with."""

    def plan(self, point: Point) -> Plan:
        """Any point gives a plan that can be evaluated. By default, points are plans."""
        return cast(Plan, point)

    def point(self, plan: Plan) -> Point:
        return cast(Point, plan)

    def admits(self, plan: Plan) -> bool:
        """Whether it can be the answer."""

    @property
    def free_bans(self) -> list[frozenset[MovementId]]:
        """Those that a plan may have or lack, each on its own."""
        return []

    def liftable(self, plan: Plan) -> list[frozenset[MovementId]]:
        return [ban for ban in self.free_bans if ban <= plan.bans]

    def problem_after(self, task: Task, known: Sequence[Plan]) -> Any:
        """For a short search of bans that goes on from these plans."""
        raise NotImplementedError


class Question(NamedTuple, Generic[Point]):
    point: Point
    seed_slot: int | None = None  # which of the seeds to use; None asks for the mean of all
    need: Need = Need.TOTALS  # of the reply's outcomes


class Reply(NamedTuple, Generic[Point]):
    """The point is that of the plan that was evaluated. The cost is infinite if that failed."""

    point: Point
    cost: float
    seed_slot: int | None = None
    outcomes: Sequence[Outcome] = ()


@dataclass(frozen=True)
class Proposal:
    """The plans among which SUMO chooses for one alternative."""

    label: str
    plans: Sequence[Plan]  # the best first
    subject: str = ""  # what its finding is about. With none, it is only shown, and never advised.
    reference: str = ""  # the label of the alternative that it must beat, beside no change
    stand_in: str = ""  # for one that is only shown: the label that serves a period which lacks it
    # For a plan whose timing was made for its bans: that timing, with the turns open again.
    reopened: Mapping[Plan, Plan] = field(default_factory=dict)


@dataclass(frozen=True)
class Report:
    """What a search adds to its run's result."""

    warnings: Sequence[Note] = ()
    summary: str = ""  # leads the verdict
    names: Mapping[Plan, str] = field(default_factory=dict)  # of plans that have one
    fields: Mapping[str, Any] = field(default_factory=dict)
    proposals: Sequence[Proposal] = ()  # by default one, of all the plans in the order of cost


class Search(Protocol[Point]):
    """Minimizes cost. The same seed and replies give the same questions, so runs can replay."""

    name: ClassVar[str]
    label: ClassVar[str]
    Options: ClassVar[type[Settings]]
    Space: ClassVar[type[Space[Any]]]
    models: ClassVar[tuple[str, ...]]  # that it can use; the first is its default
    is_exhaustive: ClassVar[bool] = False  # then stopping early would defeat its purpose
    rotates_seeds: ClassVar[bool] = False  # asks for one seed at a time
    batch_name: ClassVar[str] = "Batch"
    contender_count: ClassVar[int] = 1  # its proposals that may be advised
    most_proposed: ClassVar[float] = math.inf  # the plans of each
    own_evaluations: int | None = None  # if it counts them itself, and so keeps to the budget

    def __init__(self, problem: Any, options: Any, seed: int) -> None: ...

    @classmethod
    def usual_budget(cls, model: type[Model], options: Any) -> int | None:
        """None if it ends by a rule of its own."""
        return None

    @property
    @abstractmethod
    def max_evaluations(self) -> int:
        """An upper limit on the different pairs of plan and seed that it will ask for."""

    @property
    def max_own_time_s(self) -> float:
        """An upper limit on its work between evaluations, where that counts."""
        return 0.0

    @abstractmethod
    def ask(self) -> list[Question[Point]]:
        """The next batch, which can be evaluated in parallel. Empty when the search is over."""

    def tell(self, replies: Sequence[Reply[Point]]) -> None:
        """Take the replies to the last batch, in its order."""

    def favourites(self) -> list[Point]:
        """Evaluated points, best first, if it knows better than their mean costs do."""
        return []

    def state(self) -> dict[str, Any]:
        """What is worth recording after a batch, as JSON values."""
        return {}

    def checkpoint(self) -> dict[str, Any] | None:
        """JSON values from which it can go on, if the last batch ended a stage.

        Only a search that needs more than totals has these, since any other can be replayed.
        """
        return None

    def resume(self, checkpoint: Mapping[str, Any]) -> None:
        """Before the first question: go on as the search that gave this checkpoint did."""
        return

    def report(self) -> Report:
        """Asked for once the search is over."""
        return Report()
