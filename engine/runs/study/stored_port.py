"""The port of a real run. It stores every evaluation, and lists the run's own as its trials."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from engine.errors import EvaluationError, InputError
from engine.models import create_model
from engine.models.outcome import Details, Need, Outcome
from engine.runs.evaluation.evaluator import Evaluator
from engine.runs.evaluation.executors.base import Executor, Job
from engine.runs.records import Run, Step
from engine.runs.store import Store
from engine.runs.store.evaluations import Answer, Evaluation
from engine.runs.store.trials import Trial, TrialTable
from engine.runs.study.port import Port
from engine.scenario.scenario import Scenario

# Is told the step, the model and the evaluations done. It raises to stop the run.
OnProgress = Callable[[Step, str, float], None]


@dataclass(frozen=True)
class Context:
    """What all ports of a run share."""

    store: Store
    run: Run
    executor: Executor
    on_progress: OnProgress
    done: Counter[tuple[Step, str]] = field(default_factory=Counter)  # by step and model

    def report(self, step: Step, model: str, under_way: float = 0) -> None:
        self.on_progress(step, model, self.done[step, model] + under_way)


class StoredPort(Port):
    """With no table of `trials`, it is for evaluations that no page of the run lists."""

    def __init__(
        self, context: Context, scenario: Scenario, model: str, trials: TrialTable | None = None
    ) -> None:
        self.model, self._context, self._trials = create_model(model, scenario), context, trials
        limit_s = context.run.settings.time_limit_s
        self._evaluator = Evaluator(context.store, self.model, limit_s, context.executor)
        self._unlisted: dict[Job, Answer] = {}

    def evaluate(
        self, step: Step, jobs: Sequence[Job], need: Need = Need.TOTALS, batch: int = 0
    ) -> list[Outcome | EvaluationError]:
        answers = {job: self._known(job) for job in dict.fromkeys(jobs)}
        new = {job for job, answer in answers.items() if answer is None}

        def record(job: Job, answer: Answer) -> None:
            answers[job] = answer
            if job in new:
                self._add(Trial(step, self.model.name, *job, batch), answer)

        if not batch:  # a search keeps to what is feasible in its own case
            self._refuse_the_infeasible([job for job in answers if job in new], record)
        wanted = [
            job
            for job, answer in answers.items()
            if answer is None or (need and isinstance(answer, Evaluation))
        ]
        # Outside a search, few flows are asked for. They are stored, for a run that resumes.
        stores_flows = need is Need.FLOWS and not batch
        is_on_a_page = self._trials is not None and not batch
        if wanted:
            self._evaluator.evaluate(
                wanted,
                record,
                lambda done: self._context.report(step, self.model.name, min(done, len(new))),
                with_details=stores_flows or is_on_a_page,
                need=Need.TOTALS if stores_flows else need,
            )
        self._context.done[step, self.model.name] += len(new)
        return [_outcome(answers[job]) for job in jobs]

    def heed_cancelling(self, step: Step) -> None:
        self._context.report(step, self.model.name)

    def has(self, job: Job) -> bool:
        return self._known(job) is not None

    def details(self, job: Job) -> Details | None:
        known = self._known(job)
        table = self._context.store.evaluations
        return table.details(known.id) if isinstance(known, Evaluation) else None

    def _known(self, job: Job) -> Answer | None:
        if self._trials is None:
            return self._unlisted.get(job)
        return self._trials.answer(self.model.name, *job)

    def _add(self, trial: Trial, answer: Answer) -> None:
        if self._trials is None:
            self._unlisted[Job(trial.plan, trial.seed)] = answer
        else:
            self._trials.add(trial, answer)

    def _refuse_the_infeasible(
        self, jobs: Sequence[Job], record: Callable[[Job, Answer], None]
    ) -> None:
        """A period's bans may cut off the trips of another case."""
        for plan in dict.fromkeys(job.plan for job in jobs if not job.plan.lanes):
            try:
                self.model.scenario.require_feasible(plan)
            except InputError as error:
                for job in (job for job in jobs if job.plan == plan):
                    record(job, EvaluationError(str(error)))


def _outcome(answer: Answer | None) -> Outcome | EvaluationError:
    assert answer is not None
    return answer.outcome if isinstance(answer, Evaluation) else answer
