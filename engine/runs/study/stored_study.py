"""Carries out a run's study against the store. Doing so again is how a run resumes."""

from functools import partial

from engine import __version__
from engine.analysis.findings import Finding, Reason
from engine.left_turns.advice import TreatmentFinds
from engine.left_turns.expected_crashes import ExpectedCrashes
from engine.models import JUDGE, MODELS, create_model, versions_of
from engine.runs.records import Step
from engine.runs.results import Alternative, Result, Role
from engine.runs.study.alternatives import baselines_of, no_change_label
from engine.runs.study.cases import StudyCase, periods_of
from engine.runs.study.head_start import head_start
from engine.runs.study.record import PeriodFinds, StudyRecord, Treated
from engine.runs.study.scope import case_scenarios, expected_crashes_in
from engine.runs.study.searching import Proposed, search_period
from engine.runs.study.stored_port import Context, StoredPort
from engine.runs.study.study import conclude, select, take_as_given, treat
from engine.scenario.cases import PickedCase
from engine.scenario.scenario import Scenario
from engine.search.base import OPTIMIZED
from engine.search.timing.search import RETIMED, SAME_CYCLE

_REPORT_FIELDS = ("search_effort", "reserve_capacity", "designs", "left_alone")


class StoredStudy:
    def __init__(self, context: Context, whole: Scenario) -> None:
        self._context, self._whole = context, whole
        self._run, self._settings = context.run, context.run.settings
        scenarios = case_scenarios(whole, self._settings.cases)
        self.trials = {c.name: context.store.trials(self._run.id, c.name) for c in scenarios}
        self._cases = [self._case(picked, scenario) for picked, scenario in scenarios.items()]
        self._periods = periods_of(self._cases)

    def carry_out(self) -> StudyRecord:
        before, settings = self._run.result, self._settings
        treated = None
        if before and before.search_notes and settings.added_seeds and self._has_same_models():
            for trials in self.trials.values():
                trials.forget_failed_tests()
            alternatives, finds = self._as_selected(before)  # only the test goes on
            if before.treatments:
                treated = Treated(self._expected_crashes(), before.treatments.finds)
        elif settings.given:
            self._search()  # which only scores today's network
            alternatives, finds = take_as_given(self._periods, settings.given, settings)
            treated = Treated(self._expected_crashes(), TreatmentFinds())
        else:
            with head_start(self._context, self._cases):
                alternatives, finds = select(self._periods, self._search(), settings)
                if settings.treatments:
                    expected = self._expected_crashes()
                    alternatives, finds, treated = treat(
                        self._periods, alternatives, finds, expected, settings
                    )
        return conclude(self._cases, alternatives, finds, settings, treated)

    def _expected_crashes(self) -> ExpectedCrashes:
        return self._whole.built(expected_crashes_in, tuple(each.name for each in self._periods))

    @property
    def periods_left_out(self) -> list[str]:
        """The scenario's periods of which the run has no case."""
        settings = self._whole.settings
        covered = [case for case in settings.cases if case.name in self.trials]
        periods = {settings.lineage(case)[0].name for case in covered}
        return [c.name for c in settings.cases if not c.based_on and c.name not in periods]

    def sumo_evaluations(self, record: StudyRecord) -> int:
        """With those of the scenario's own signals, which are no trials."""
        count = sum(trials.count(JUDGE) for trials in self.trials.values())
        for case in self._cases:
            alone = record.checks[case.name].redesign_alone
            if alone and case.judge.model.name == JUDGE:
                count += len(alone.present_time_by_seed_s)
        return count

    def _case(self, picked: PickedCase, scenario: Scenario) -> StudyCase:
        context, settings, trials = self._context, self._settings, self.trials[picked.name]
        searcher = judge = StoredPort(context, scenario, settings.model, trials)
        if settings.confirm and settings.model != JUDGE:
            judge = StoredPort(context, scenario, JUDGE, trials)
        return StudyCase(
            picked.name,
            picked.period,
            picked.hours_per_year,
            scenario,
            settings.space(scenario),
            searcher,
            judge,
            partial(StoredPort, context),
            lambda plan: [each.id for each in trials.keys.bans_of(plan, scenario)],
        )

    def _search(self) -> dict[str, Proposed]:
        """Replays what an earlier attempt did, from each period's last checkpoint if it has one."""
        context, runs, model = self._context, self._context.store.runs, self._settings.model
        has_same_models = self._has_same_models()
        is_same_release = has_same_models and self._run.versions.get("turnplan") == __version__
        checkpoints = {
            n: trials.start_attempt(is_same_release) for n, trials in self.trials.items()
        }
        for case in self._cases:  # a page must not mix old results with new ones
            if not has_same_models or case not in self._periods:
                self.trials[case.name].forget_abandoned(0)
        if not has_same_models:
            runs.set_evaluations(self._run.id, 0)
            if before := self._run.result:  # nor must a later attempt go on from its plans
                runs.set_result(self._run.id, before.model_copy(update={"search_notes": None}))
        runs.start(self._run.id, self._whole.source.hash, self._versions())
        proposed, evaluations = {}, 0
        for period in self._periods:
            trials = self.trials[period.name]
            context.done[Step.SEARCH, model] = evaluations + trials.count(model, Step.SEARCH)

            def check(own_evaluations: int) -> None:
                done = max(context.done[Step.SEARCH, model], own_evaluations)
                context.on_progress(Step.SEARCH, model, done)

            proposed[period.name], count = search_period(
                period, self._settings, trials, checkpoints[period.name], check
            )
            evaluations += count
        runs.set_evaluations(self._run.id, evaluations)
        return proposed

    def _versions(self) -> dict[str, str]:
        names = [self._settings.model, *([JUDGE] if self._whole.can_be_simulated else [])]
        return versions_of(create_model(name, self._whole) for name in names)

    def _has_same_models(self) -> bool:
        """As when the run began. Another release of Turnplan alone changes no evaluation."""
        before = self._run.versions
        return all(before.get(n) == own for n, own in self._versions().items() if n in MODELS)

    def _as_selected(self, before: Result) -> tuple[list[Alternative], dict[str, PeriodFinds]]:
        assert before.search_notes
        finds = {}
        for period in self._periods:
            result = before.in_case(period.name)
            assert result.search_notes
            choices = (result.best, *result.comparison)
            finds[period.name] = PeriodFinds(
                result.best.plan,
                result.screening,
                result.worth,
                result.search_notes.summary,
                result.search_notes.warnings,
                {each.plan: each.design for each in choices if each.design},
                {name: getattr(result, name) for name in _REPORT_FIELDS},
            )
        return before.search_notes.alternatives or self._of_older_release(before), finds

    def _of_older_release(self, before: Result) -> list[Alternative]:
        """It had one case, and kept its alternatives only as the rows of its comparison."""
        assert before.search_notes
        alternatives = baselines_of(self._periods)
        references = [no_change_label(alternatives)]
        subjects = {RETIMED: "retiming", OPTIMIZED: self._periods[0].space.subject}
        for row in before.comparison:
            if row.label in (SAME_CYCLE, *subjects):
                subject = subjects.get(row.label, "")
                was_open = (before.findings or {}).get(subject, before.finding) is Finding.OPEN
                reason = Reason.OVER_CAP if before.search_notes.is_capped else None
                alternatives.append(
                    Alternative(
                        label=row.label,
                        plans={"": row.plan},
                        role=Role.CONTENDER if subject else Role.SHOWN,
                        subject=subject,
                        references=references,
                        reason=Reason.FAILED if was_open else reason,  # if it changes nothing
                    )
                )
                references = [row.label, *references] if subject else references
        return alternatives
