"""All that a study has found, as data. `reports/` puts it into words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from engine.analysis.objectives import TOTAL_TIME
from engine.analysis.paired import paired_change
from engine.demand.fit import Fit
from engine.left_turns.advice import TreatmentFinds
from engine.left_turns.expected_crashes import ExpectedCrashes
from engine.runs.results import (
    Alternative,
    Appraisal,
    Change,
    CountFirst,
    LockUps,
    Retiming,
    Robustness,
    Role,
    Screening,
    Worth,
)
from engine.runs.settings import RunSettings
from engine.runs.study.alternatives import no_change_label
from engine.runs.study.cases import Plans, StudyCase, periods_of
from engine.runs.study.lock_ups import LockedSeeds
from engine.runs.study.testing import Column, Tested
from engine.scenario.notes import Note
from engine.scenario.plan import Plan


@dataclass(frozen=True)
class PeriodFinds:
    """What the search and the selection found in one period, beside its alternatives."""

    best: Plan  # the search's own pick
    screening: Screening | None = None
    worth: Worth | None = None
    # The rest is from the search's report.
    summary: str = ""
    warnings: Sequence[Note] = ()
    names: Mapping[Plan, str] = field(default_factory=dict)
    fields: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class CaseChecks:
    """What bears on whether one case's figures can be trusted."""

    fit: Fit | None = None  # to its counts
    share_saved_where_wrong: float | None = None  # at the junctions that cannot carry their counts
    redesign_alone: Retiming | None = None  # what redesigned signals do with no ban
    redesign_failure: str = ""


@dataclass(frozen=True)
class Treated:
    """What a run that chooses treatments has beside its alternatives."""

    expected: ExpectedCrashes
    finds: TreatmentFinds


@dataclass(frozen=True)
class StudyRecord:
    settings: RunSettings
    cases: Sequence[StudyCase]
    alternatives: Sequence[Alternative]
    finds: Mapping[str, PeriodFinds]  # by period
    tested: Tested
    checks: Mapping[str, CaseChecks]  # by case
    count_first: Sequence[CountFirst]
    locked_seeds: LockedSeeds | None
    lock_ups: LockUps | None
    robustness: Robustness | None
    treated: Treated | None = None
    appraisals: Sequence[Appraisal] = ()

    @property
    def periods(self) -> list[StudyCase]:
        return periods_of(self.cases)

    @property
    def today(self) -> Alternative:
        """What stays if nothing is shown to help."""
        return self.alternative(no_change_label(self.alternatives))

    @property
    def contenders(self) -> list[Alternative]:
        return [each for each in self.alternatives if each.role is Role.CONTENDER]

    @property
    def advised(self) -> Alternative | None:
        return self.alternative(self.tested.advice) if self.tested.advice else None

    @property
    def is_unconfirmed(self) -> bool:
        """Whether SUMO could have tested it, and was not asked to."""
        return self.cases[0].scenario.can_be_simulated and not self.settings.confirm

    def alternative(self, label: str) -> Alternative:
        return next(each for each in self.alternatives if each.label == label)

    def changes_something(self, contender: Alternative) -> bool:
        return contender.plans != self.alternative(contender.references[0]).plans

    def change(self, column: Column, before: str, after: str) -> Change | None:
        """From one label's alternative to another's. None unless the column has both."""
        if not (before in column.cells and after in column.cells):
            return None
        cells, costs = (column.cells[before], column.cells[after]), TOTAL_TIME.costs
        change = paired_change(*(costs(cell.days) for cell in cells), alpha=cells[1].alpha)
        return Change(change_pct=change.change_pct, change_pct_ci95=change.ci95_pct)

    def part_time(self, plans: Plans) -> dict[str, list[str]]:
        """By candidate id: the periods of each ban that does not hold all day."""
        periods: dict[str, list[str]] = {}
        for period in self.periods:
            if turns := plans[period.name].part_time:
                for name in period.ban_ids(Plan(turns)):
                    periods.setdefault(name, []).append(period.name)
        return periods
