"""The one way by which a study has plans evaluated: in searching, pruning, testing and all else."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import product

from engine.errors import EvaluationError
from engine.models.base import Model
from engine.models.outcome import Details, Need, Outcome
from engine.runs.evaluation.executors.base import Job
from engine.runs.records import Step
from engine.scenario.plan import Plan


class Port(ABC):
    """One model on one case. To ask again for the totals of a plan and seed costs nothing."""

    model: Model

    @abstractmethod
    def evaluate(
        self, step: Step, jobs: Sequence[Job], need: Need = Need.TOTALS, batch: int = 0
    ) -> list[Outcome | EvaluationError]:
        """An answer for each job. A search numbers its batches from 1."""

    @abstractmethod
    def has(self, job: Job) -> bool:
        """Whether the run has asked for it."""

    @abstractmethod
    def details(self, job: Job) -> Details | None:
        """Of one that it has asked for outside a search's batches."""

    def heed_cancelling(self, step: Step) -> None:
        """For long work between evaluations. Raises if the run is to stop."""
        return

    def by_seed(
        self, step: Step, plans: Iterable[Plan], seeds: Sequence[int]
    ) -> dict[Plan, list[Outcome] | EvaluationError]:
        """A plan that fails on one seed has failed: leaving that seed out would flatter it."""
        jobs = [Job(plan, seed) for plan, seed in product(dict.fromkeys(plans), seeds)]
        found: dict[Plan, list[Outcome] | EvaluationError] = {}
        for (plan, seed), answer in zip(jobs, self.evaluate(step, jobs), strict=True):
            outcomes = found.setdefault(plan, [])
            if isinstance(outcomes, EvaluationError):
                continue
            if isinstance(answer, EvaluationError):
                found[plan] = EvaluationError(f"failed on seed {seed}: {answer}")
            else:
                outcomes.append(answer)
        return found
