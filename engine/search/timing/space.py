"""Plans of bans and timings."""

import math
from typing import ClassVar, NamedTuple

from engine.analysis.objectives import TOTAL_TIME
from engine.errors import InputError, SettingsError
from engine.network.elements import MovementId
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.search.bans.space import BanSpace
from engine.search.base import Limits, Space, Task
from engine.signals.bans.adaptation import Adaptation
from engine.sumo.scenario_net import retimable_signals

LEAST_BUDGET = 40
USUAL_BUDGET = 5000


class TimingProblem(NamedTuple):
    task: Task
    bans: BanSpace
    budget: int  # what the baselines leave
    keeps_treatments: bool = False  # then it bans nothing, and no left gains or loses an arrow


class TimingSpace(Space[Plan]):
    """Its baselines and limits are those of the bans."""

    objective = TOTAL_TIME
    changes: ClassVar[tuple[str, ...]] = ("bans", "timings")

    def __init__(self, scenario: Scenario, limits: Limits) -> None:
        if scenario.redesigns_signals:
            cause = "searches the timings itself, so bans.effect cannot be redesign as well."
            raise SettingsError({"retime": cause})
        self._scenario, self._bans = scenario, scenario.built(BanSpace, limits)

    @property
    def baselines(self) -> dict[str, Plan]:
        return self._bans.baselines

    @property
    def fixed(self) -> Plan:
        return self._bans.fixed

    @property
    def plan_count(self) -> float:
        return math.inf

    def require_choices(self) -> None:
        signals = self._scenario.built(retimable_signals)
        freeing = self.fixed.bans & self._scenario.built(Adaptation).closable
        if not any(signals.sequences(n, signals.closed(n, freeing)) for n in signals.needs):
            left_alone = signals.left_alone_under(freeing)
            reasons = ", ".join(sorted(set(left_alone.values()))) or "it has none"
            advice = self._how_to_unlock() if "locked" in left_alone.values() else ""
            raise InputError(
                f"{self._scenario.name} has no signal that may be retimed: {reasons}.{advice}"
            )

    def _how_to_unlock(self) -> str:
        is_synchro = getattr(self._scenario.settings.network, "synchro", "")
        origin = (
            " The import takes locks from the Synchro file's Lock Timings." if is_synchro else ""
        )
        return (
            f"{origin} To lift them, empty the launch form's list of locked signals, or give "
            "--set 'signals.locked=[]'."
        )

    def problem(self, task: Task) -> TimingProblem:
        if task.budget is not None and task.budget < LEAST_BUDGET:
            raise SettingsError({"budget": f"should be at least {LEAST_BUDGET} for retiming."})
        for_baselines = len(set(self.baselines.values())) * task.seed_count
        return TimingProblem(
            task, self._bans, max((task.budget or USUAL_BUDGET) - for_baselines, 0)
        )

    def admits(self, plan: Plan) -> bool:
        return self._bans.admits(plan)

    @property
    def free_bans(self) -> list[frozenset[MovementId]]:
        return self._bans.free_bans


class TreatmentSpace(TimingSpace):
    """Its search finds only the timing. The study then adds treatments, for all periods at once."""

    changes = ("bans", "timings", "treatments")

    def problem(self, task: Task) -> TimingProblem:
        return super().problem(task)._replace(keeps_treatments=True)
