"""The changes to signals and lanes that both simulators make for a plan."""

from functools import lru_cache

from engine.formats.sumo.supply import Supply
from engine.models.equilibrium.signal_problem import SignalProblem
from engine.network.elements import LanePair
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.adaptation import Edits


class Editor:
    def __init__(self, scenario: Scenario, supply: Supply) -> None:
        self._adaptation = supply.adaptation
        self._problem = SignalProblem(scenario, supply) if scenario.redesigns_signals else None
        self.edits = lru_cache(maxsize=16)(self._edits)  # a plan comes again on each seed

    def may_meet(self, signal: str, path: LanePair, foe: LanePair) -> bool | None:
        """Whether a design can give both green. None if the signal is not redesigned."""
        site = self._problem.sites.get(signal) if self._problem else None
        return site.may_filter(path, foe, set()) if site else None

    def _edits(self, plan: Plan) -> Edits:
        if not self._problem:
            return self._adaptation.edits(plan)
        signals = [timing.signal() for timing in self._problem.design(plan).timings.values()]
        return Edits({}, self._adaptation.through_lanes(plan), signals)
