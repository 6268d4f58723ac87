"""The `lanes` method: a search for each strategy in turn, whose best outline becomes a design."""

import math
from collections.abc import Sequence
from typing import Any, Literal

from pydantic import Field

from engine.errors import EvaluationError, InputError
from engine.models.base import Model
from engine.models.capacity.model import CapacityModel
from engine.scenario.notes import Note
from engine.scenario.plan import Plan
from engine.search.base import Question, Reply, Report, Search, Task
from engine.search.lanes.designs import LaneDesign, design_changes, measured
from engine.search.lanes.local import Asking, LocalSearch, Score
from engine.search.lanes.outlines import STRATEGIES, Sketch, Strategy
from engine.search.lanes.paper import PaperSearch
from engine.search.lanes.space import LaneSpace
from engine.validation import Settings
from engine.wording import abridged, counted

_FINALISTS = 4  # a quick score is rough, so several get careful markings and timings
_ONE_WAY_SHARE = 0.15  # of the budget, where the integrated search follows
_USUAL_BUDGET = 4000
_PAPERS_PLANS_PER_GENERATION = 50 * 10 * 4  # in about ten steps of μ, for four strategies


class LaneOptions(Settings):
    strategy: Strategy = "integrated"
    """What may change. The integrated one runs the other three first."""
    solver: Literal["local", "paper"] = "local"
    """A local search that scores μ directly, or the paper's genetic algorithm in a bisection."""
    generations: int = Field(100, ge=1, le=10_000)
    """Of the paper's algorithm, for each μ."""


class LaneSearch(Search[Plan]):
    """It counts its own evaluations, since the paper's solver makes them without asking."""

    name = "lanes"
    label = "Lane reorganization"
    Options = LaneOptions
    Space = LaneSpace
    models = (CapacityModel.name,)
    own_evaluations: int = 0

    def __init__(self, problem: tuple[LaneSpace, Task], options: LaneOptions, seed: int) -> None:
        (self._space, self._task), self._options, self._seed = problem, options, seed
        self._designs: list[LaneDesign] = []
        self._untimed: dict[Strategy, str] = {}  # why a strategy's outline got no greens
        self._sketches: list[Sketch] = []  # the best of each strategy so far
        self._reached: dict[Strategy, float] = {}
        self._improvement: dict[str, Any] = {}
        self._strategy: Strategy = options.strategy
        self._is_counting = False
        self._scores: Any = None
        self._batches = self._explore()

    @classmethod
    def usual_budget(cls, model: type[Model], options: LaneOptions) -> int | None:
        return None if options.solver == "paper" else _USUAL_BUDGET

    @property
    def max_evaluations(self) -> int:
        return self._task.budget or _PAPERS_PLANS_PER_GENERATION * self._options.generations

    def ask(self) -> list[Question[Plan]]:
        self._improvement = {}
        try:
            return [Question(plan) for plan in self._batches.send(self._scores)]
        except StopIteration:
            return []

    def tell(self, replies: Sequence[Reply[Plan]]) -> None:
        self._scores = list(map(score_of, replies))
        if self._is_counting:
            self._note(self.own_evaluations + len(replies), max(s.reserve for s in self._scores))

    def favourites(self) -> list[Plan]:
        return [design.plan for design in reversed(self._designs)]

    def state(self) -> dict[str, Any]:
        return self._improvement

    def report(self) -> Report:
        best, left_alone = self._designs[-1], self._space.model.problem.inventory.left_alone
        found = {design.strategy for design in self._designs}
        warnings = [
            f"There is no {s} design. {why}" for s, why in self._untimed.items() if s not in found
        ]
        if best.reserve_capacity < 1:
            places = abridged(best.bottlenecks, 16)
            warnings.append(
                f"The demand is too high even for this design. Its bottlenecks: {places}."
            )
        if kept := list(left_alone):
            warnings.append(
                f"{counted(len(kept), 'signalized junction')} left unchanged: {abridged(kept)}."
            )
        fields = {"reserve_capacity": best.reserve_capacity, "left_alone": dict(left_alone)}
        names = {design.plan: design.strategy for design in self._designs}
        notes = [Note(text=text) for text in warnings]
        return Report(notes, _summary(self._designs), names, fields | {"designs": self._designs})

    def _explore(self) -> Asking[None]:
        asked = self._options.strategy
        for strategy in STRATEGIES if asked == "integrated" else (asked,):
            self._strategy = strategy
            plans = yield from self._finalists(strategy)
            if strategy == "integrated":  # so that it is never below the others
                plans += [design.plan for design in self._designs]
            found = [
                measured(self._space.model, strategy, plan, self._task.check) for plan in plans
            ]
            if found:
                self._designs.append(max(found, key=lambda design: design.reserve_capacity))
                yield [self._designs[-1].plan]
        if not self._designs or self._designs[-1].strategy != asked:
            if asked in self._untimed:
                raise InputError(f"No {asked} design was found. {self._untimed[asked]}")
            raise InputError(f"No {asked} design was found that keeps every trip possible.")

    def _finalists(self, strategy: Strategy) -> Asking[list[Plan]]:
        outlines, is_last = self._space.outlines(strategy), strategy == self._options.strategy
        starts = outlines.starts() + (self._sketches if strategy == "integrated" else [])
        before, room = self.own_evaluations, (self._task.budget or math.inf) - self.own_evaluations
        if not (starts := list(filter(outlines.is_possible, starts))):
            return []
        if self._options.solver == "paper":

            def goes_on(evaluations: int, reached: float) -> bool:
                self._note(before + evaluations, reached)
                return evaluations < (room if is_last else room / 4)

            solver = PaperSearch(
                outlines, starts[0], self._options.generations, self._seed, goes_on
            )
            plan = yield from solver.run()
            return [plan] if plan else []
        self._is_counting, budget = True, int(room if is_last else _ONE_WAY_SHARE * room)
        ranked = yield from LocalSearch(outlines, budget, self._seed).run(starts)
        self._is_counting, plans = False, []
        self._sketches.append(ranked[0])
        for sketch in ranked[:_FINALISTS]:
            try:
                plans.append(self._space.model.completed(outlines.plan(sketch), self._task.check))
            except EvaluationError as error:  # a design with fewer phases may still fit
                self._untimed[strategy] = str(error)
        return plans

    def _note(self, evaluations: int, reserve: float) -> None:
        self.own_evaluations = evaluations
        if reserve > self._reached.get(self._strategy, 0):
            self._reached[self._strategy] = reserve
            self._improvement = {
                "strategy": self._strategy,
                "evaluations": evaluations,
                "reserve_capacity": reserve,
            }
        self._task.check()


def score_of(reply: Reply[Plan]) -> Score:
    """An outline that failed has no capacity."""
    static = reply.outcomes[0].equilibrium if reply.outcomes else None
    return Score(static.even_reserve or 0, static.reserve_capacity or 0) if static else Score(0, 0)


def _summary(designs: Sequence[LaneDesign]) -> str:
    first, best = designs[0], designs[-1]
    text = f"The {best.strategy} design carries {best.reserve_capacity:.3f} times the demand"
    if first is not best:
        text += f", against {first.reserve_capacity:.3f} for the {first.strategy} one"
    text += f", in the capacity model. It {design_changes(best.plan)}."
    reached = round(best.reserve_capacity, 3)
    if equals := [d.strategy for d in designs[:-1] if round(d.reserve_capacity, 3) == reached]:
        text += f" The {equals[0]} design carries as much."
    return text
