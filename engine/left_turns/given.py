"""An alternative that was made by hand, as it is saved and as a run tests it."""

from pydantic import BaseModel

from engine.left_turns.advice import LeftTurnChange, TreatmentChange, Unsimulated
from engine.scenario.plan import PlanField


class GivenAlternative(BaseModel):
    name: str
    cases: list[str]  # that it covers. Empty for a scenario that has none.
    plans: dict[str, PlanField]  # by period
    left_turns: list[LeftTurnChange] = []
    advised: list[TreatmentChange] = []  # the changes that it keeps of a run's alternative
    unsimulated: Unsimulated | None = None  # None for a network with no lanes
    timed_by_hand: list[tuple[str, str]] = []  # each a period and a signal
    run: str = ""  # the id of the one from whose alternative it was made
