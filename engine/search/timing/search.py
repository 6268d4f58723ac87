"""The search for timings, with bans and without. `stages.py` has its steps, in their order."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any, ClassVar

from engine.models import SCREEN
from engine.models.base import Model
from engine.scenario.plan import Plan
from engine.search.bans.space import BanSearch
from engine.search.base import OPTIMIZED, Proposal, Question, Reply, Report, Search
from engine.search.timing import progress
from engine.search.timing.caveats import timing_caveats
from engine.search.timing.draft import Draft
from engine.search.timing.progress import Progress
from engine.search.timing.screen import Asking
from engine.search.timing.space import USUAL_BUDGET, TimingProblem, TimingSpace, TreatmentSpace
from engine.search.timing.stages import Stages

RETIMED = "retimed"
SAME_CYCLE = "same-cycle"  # the best timing that stays in step with signals that may not change


class RetimingSearch(Search[Plan]):
    Space: ClassVar[type[Any]] = TimingSpace
    models = (SCREEN,)
    rotates_seeds = True
    batch_name = "Step"
    contender_count = 2
    most_proposed = 2
    ban_search: ClassVar[type[BanSearch]]

    def __init__(self, problem: TimingProblem, options: Any, seed: int) -> None:
        self._problem, self._options, self._seed = problem, options, seed
        self._progress = Progress()
        self._has_ended_a_stage = False  # with the last batch
        self._work = self._all_stages()
        self._questions: list[Question[Plan]] | None = None  # None until the work has begun

    @classmethod
    def usual_budget(cls, model: type[Model], options: Any) -> int | None:
        return USUAL_BUDGET

    @property
    def max_evaluations(self) -> int:
        return self._problem.budget

    def ask(self) -> list[Question[Plan]]:
        if self._questions is None:
            self._questions = next(self._work, [])
        return self._questions

    def tell(self, replies: Sequence[Reply[Plan]]) -> None:
        stages_done = self._progress.stages_done
        try:
            self._questions = self._work.send(replies)
        except StopIteration:
            self._questions = []
        self._has_ended_a_stage = self._progress.stages_done > stages_done

    def checkpoint(self) -> dict[str, Any] | None:
        if not self._has_ended_a_stage:
            return None
        return progress.to_json(self._progress, self._stages.retimer)

    def resume(self, checkpoint: Mapping[str, Any]) -> None:
        self._progress = progress.from_json(checkpoint, self._stages.retimer)

    def report(self) -> Report:
        found, stages = self._progress, self._stages
        retimable = stages.layout.retimable
        alone = list(map(self._checked, found.without_bans))
        reopened = {
            self._checked(draft): self._checked(stages.reopened(draft, found))
            for draft in found.with_bans
        }
        proposals = []
        if found.same_cycle:
            proposals.append(Proposal(SAME_CYCLE, [found.same_cycle], stand_in=RETIMED))
            if all(
                retimable.has_allowed_cycle(timing.signal) for timing in found.same_cycle.timings
            ):
                alone.append(found.same_cycle)  # SUMO may find that it costs nothing
        proposals.append(Proposal(RETIMED, list(dict.fromkeys(alone)), "retiming"))
        effort = {RETIMED: found.evaluations - found.ban_evaluations}
        if not self._problem.keeps_treatments:
            with_bans = Proposal(OPTIMIZED, list(reopened), "bans", RETIMED, reopened=reopened)
            proposals.append(with_bans)
            effort[OPTIMIZED] = found.shared_evaluations + found.ban_evaluations
        caveats = timing_caveats(retimable, stages.retimer.left_alone, [*alone, *reopened])
        return Report(list(caveats), fields={"search_effort": effort}, proposals=proposals)

    @cached_property
    def _stages(self) -> Stages:
        """Made on request, since an estimate of the work must not build the signals."""
        create = partial(self.ban_search, options=self._options, seed=self._seed)
        return Stages(self._problem, create)

    def _all_stages(self) -> Asking[None]:
        screen, stages = self._stages.screen, self._stages.in_order()
        for number in range(self._progress.stages_done, len(stages)):
            screen.start_stage(self._progress.evaluations, random_seed=[self._seed, number])
            found = yield from stages[number](self._progress)
            used = screen.evaluations_used
            self._progress = replace(found, stages_done=number + 1, evaluations=used)

    def _checked(self, draft: Draft) -> Plan:
        """No plan is proposed before it has passed the safety check."""
        return self._stages.retimer.safe(draft).plan


class RetimingForTreatments(RetimingSearch):
    Space = TreatmentSpace
    contender_count = 3

    @classmethod
    def usual_budget(cls, model: type[Model], options: Any) -> int | None:
        return 3 * USUAL_BUDGET // 5  # about what the timing alone gets beside bans


@cache
def with_retiming(method: type[BanSearch], treatments: bool = False) -> type[RetimingSearch]:
    """The search that retimes. It leaves the choice of bans to `method`, or to the treatments."""
    attributes = {
        "name": method.name,
        "label": "Treatments, with retiming" if treatments else f"{method.label}, with retiming",
        "Options": method.Options,
        "ban_search": method,
    }
    base = RetimingForTreatments if treatments else RetimingSearch
    return type(f"Retiming{method.__name__}", (base,), attributes)
