"""One loop over the contenders: each is held against all that it must beat."""

from collections.abc import Sequence
from typing import NamedTuple

from engine.analysis.findings import Contest, Finding, Reason
from engine.analysis.measures import Measures, added_distance_pct
from engine.analysis.objectives import TOTAL_TIME
from engine.runs.records import Step
from engine.runs.results import PLT, Alternative, Assessment, Change, Role
from engine.runs.settings import RunSettings
from engine.runs.study.alternatives import no_change_label
from engine.runs.study.cases import Total
from engine.runs.study.valuing import Valuer

# The total time of an equilibrium is far less exact than its gap.
_TOTAL_ERROR_PER_GAP = 100


class Assessed(NamedTuple):
    assessments: list[Assessment]
    open_contests: list[Contest]  # that more seeds could settle
    days: dict[str, list[Measures] | None]  # by label, of all that were measured. None: it failed.

    @property
    def advice(self) -> str | None:
        """The label of the last contender that helps, since each builds on those before it."""
        helping = [each.label for each in self.assessments if each.finding is Finding.HELPS]
        return helping[-1] if helping else None


class Assessor:
    """Holds the alternatives against each other in one total, on the given seeds."""

    def __init__(
        self,
        total: Total,
        alternatives: Sequence[Alternative],
        settings: RunSettings,
        seeds: Sequence[int],
        alpha: float,
        valuer: Valuer | None = None,
    ) -> None:
        """With a `valuer`, findings rest on the net benefit. Changes are always those of time."""
        self._valuer = valuer
        self._total, self._settings, self._seeds, self._alpha = total, settings, seeds, alpha
        self._alternatives = {each.label: each for each in alternatives}
        self._today = no_change_label(alternatives)
        self._step = Step.TEST if settings.confirm else Step.SELECT
        self._days: dict[str, list[Measures] | None] = {}

    def assess_all(self) -> Assessed:
        alternatives = self._alternatives.values()
        decisive = [each for each in alternatives if each.is_decisive]
        self._total.measure(self._step, [each.plans for each in decisive], self._seeds)  # at once
        for baseline in (each for each in decisive if each.role is Role.BASELINE):
            self._days[baseline.label] = self._total.require(
                self._step, baseline.plans, self._seeds
            )
        assessments: list[Assessment] = []
        open_contests: list[Contest] = []
        for contender in (each for each in decisive if each.role is Role.CONTENDER):
            assessment, contests = self._assess(contender)
            assessments.append(assessment)
            if assessment.reason is Reason.UNCERTAIN:
                open_contests += contests
        return Assessed(assessments, open_contests, self._days)

    def _assess(self, contender: Alternative) -> tuple[Assessment, list[Contest]]:
        contests: dict[str, Contest] = {}
        priced: dict[str, Contest] = {}
        reasons: dict[str, Reason] = {}
        days = self._measured(contender.label)
        for label in self._in_turn(contender):
            is_rival = self._alternatives[label].role is Role.RIVAL
            if is_rival and set(reasons.values()) != {Reason.SAVES}:
                continue
            before = self._measured(label)
            if days and before:
                contests[label], reasons[label] = self._contest(label, before, days)
                if contest := self._priced(self._alternatives[label], contender):
                    priced[label] = contest
                    reasons[label] = self._reason(contest)
            else:
                reasons[label] = Reason.FAILED
        against = min(reasons, key=lambda label: _PRECEDENCE.index(reasons[label]))
        is_measured = len(contests) == len(reasons)
        if why_unchanged := self._why_unchanged(contender):
            reason = why_unchanged
        elif is_measured and self._is_over_cap(days):
            reason = Reason.OVER_CAP
        else:
            reason = reasons[against]
        changes = {label: contest.change(self._alpha) for label, contest in contests.items()}
        assessment = Assessment(
            label=contender.label,
            subject=contender.subject,
            finding=reason.finding,
            reason=reason,
            reference=contender.references[0],
            decided_against=against,
            changes={
                label: Change(change_pct=change.change_pct, change_pct_ci95=change.ci95_pct)
                for label, change in changes.items()
            },
        )
        return assessment, list((priced or contests).values())

    def _contest(
        self, label: str, before: list[Measures], after: list[Measures]
    ) -> tuple[Contest, Reason]:
        """Against the alternative of that label, whose days are `before`.

        Two steps that are too small alone can be worth having together. So where the first has no
        benefit against today, the second need only add something to it.
        """
        worthwhile = self._between(before, after, self._settings.worthwhile_pct)
        if label == self._today:
            return worthwhile, self._reason(worthwhile)
        today = self._measured(self._today) or []
        first_step = self._reason(self._between(today, before, self._settings.worthwhile_pct))
        any_saving = self._between(before, after, 0)
        if first_step.finding is Finding.NO_BENEFIT:
            return any_saving, self._reason(any_saving)
        reason = self._reason(worthwhile)
        may_add = self._reason(any_saving).finding is not Finding.NO_BENEFIT
        if first_step.finding is Finding.OPEN and reason is Reason.TOO_SMALL and may_add:
            reason = Reason.UNCERTAIN  # it would count, should the first turn out too small
        return worthwhile, reason

    def _priced(self, before: Alternative, after: Alternative) -> Contest | None:
        if not self._valuer:
            return None
        today = self._alternatives[self._today]
        old, new = (
            self._valuer.of_alternative(self._step, today, each, self._seeds)
            for each in (before, after)
        )
        return self._valuer.contest(old, new) if old and new else None

    def _between(self, before: list[Measures], after: list[Measures], least_pct: float) -> Contest:
        if not self._settings.confirm:  # there is no chance in it, only the model's inexactness
            least_pct = 100 * _TOTAL_ERROR_PER_GAP * max(before[0].gap or 0, after[0].gap or 0)
        costs = TOTAL_TIME.costs
        return Contest(costs(before), costs(after), least_pct)

    def _reason(self, contest: Contest) -> Reason:
        return Reason.NOT_CONFIRMED if self._is_unconfirmed else contest.reason(self._alpha)

    def _in_turn(self, contender: Alternative) -> list[str]:
        """A rival comes last: it is measured only for a contender that has beaten the rest."""
        return sorted(contender.references, key=lambda n: self._alternatives[n].role is Role.RIVAL)

    def _measured(self, label: str) -> list[Measures] | None:
        if label not in self._days:
            plans = self._alternatives[label].plans
            (self._days[label],) = self._total.measure(self._step, [plans], self._seeds)
        return self._days[label]

    @property
    def _is_unconfirmed(self) -> bool:
        return not self._settings.confirm and self._total.cases[0].scenario.can_be_simulated

    def _why_unchanged(self, contender: Alternative) -> Reason | None:
        """None unless it is the same as what it builds on."""
        base = self._alternatives[contender.references[0]]
        if not self._total.are_same(contender.plans, base.plans):
            return None
        reason = contender.reason or Reason.NONE_FOUND
        is_unsure = self._is_unconfirmed and reason.finding is Finding.NO_BENEFIT
        return Reason.NOT_CONFIRMED if is_unsure else reason

    def _is_over_cap(self, days: list[Measures] | None) -> bool:
        cap_pct, plt_days = self._settings.max_added_distance_pct, self._days[PLT]
        if not (self._settings.confirm and cap_pct is not None and days and plt_days):
            return False
        return added_distance_pct(plt_days, days) > cap_pct


# A contender has the first of these reasons that any of its contests gives.
_PRECEDENCE = (
    *(Reason.FAILED, Reason.NOT_CONFIRMED, Reason.WORSE, Reason.TOO_SMALL),
    *(Reason.UNCERTAIN, Reason.SAVES),
)
