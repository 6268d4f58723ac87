"""What came of each kind of change, and how the lefts stand today, in everyday words."""

from collections.abc import Iterator

from dashboard.panels.left_turns import todays_lefts
from dashboard.panels.run_view import RunView
from engine.analysis.findings import Reason
from engine.runs.results import Assessment
from engine.wording import capitalized, counted

_SUBJECTS = {"retiming": "new signal timings", "arrows": "green arrows", "design": "new lanes"}
_OUTCOMES = {
    Reason.SAVES: "the test shows a gain",
    Reason.UNCERTAIN: "the test has not settled it",
    Reason.FAILED: "the test failed",
    Reason.NOT_CONFIRMED: "not tested",
    Reason.OVER_BUDGET: "beyond the budget",
    Reason.OVER_CAP: "too much added driving",
}
_NOT_STUDIED = {
    "arrows": "none can be added, since each counted turn has one, shares its lane or crosses no "
    "traffic",
    "bans": "none could be studied, since a ban needs a counted turn whose drivers have another "
    "way round",
}


def outcomes(view: RunView) -> list[str]:
    result = view.whole.result
    if not result or result.given:
        return []
    return [_outcome(step) for step in result.alternatives or ()]


def _outcome(step: Assessment) -> str:
    outcome = _OUTCOMES.get(step.reason, "no gain worth having was found")
    if step.reason is Reason.NOT_STUDIED:
        outcome = _NOT_STUDIED.get(step.subject, "none could be studied")
    return f"{capitalized(_SUBJECTS.get(step.subject, step.subject))}: {outcome}."


def lefts_today(view: RunView) -> Iterator[str]:
    """Against the guidelines, in any period. It says nothing where no turn was counted."""
    noun = view.scenario.turn_noun
    rows = [row for period in view.alternative.plans for row in todays_lefts(view, period)]
    if not (turns := {row.turn.id for row in rows if row.turn.is_counted}):
        return
    if short := len(turns & {row.turn.id for row in rows if row.has_less_than_guideline}):
        yield (
            f"The guidelines suggest more protection than today's for {short:,} of "
            f"{counted(len(turns), noun)}."
        )
    else:
        yield f"Each {noun} already has the protection that the guidelines suggest."
