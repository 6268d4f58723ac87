"""The changes to signals and lanes that both simulators make for a plan."""

import threading
from functools import cached_property

from engine.formats.sumo.crossings import read_conflicts
from engine.formats.sumo.supply import Supply
from engine.models.base import Check
from engine.models.equilibrium.signal_problem import SignalProblem
from engine.network.elements import LanePair
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.adaptation import Edits
from engine.signals.sites import Site, find_sites

_REMEMBERED_PLANS = 16  # a plan comes again on each seed


class Editor:
    def __init__(self, scenario: Scenario, supply: Supply) -> None:
        self._scenario, self._supply = scenario, supply
        self._lock = threading.Lock()
        self._problem: SignalProblem | None = None
        self._recent: dict[Plan, Edits] = {}

    def may_meet(self, signal: str, path: LanePair, foe: LanePair) -> bool | None:
        """Whether a design can give both green. None if the signal is not redesigned."""
        site = self._sites.get(signal)
        return site.may_filter(path, foe, set()) if site else None

    def edits(self, plan: Plan, check: Check = lambda: None) -> Edits:
        if (edits := self._recent.get(plan)) is None:
            edits = self._edits(plan, check)
            # Replaced whole, since other threads read it.
            self._recent = dict([*self._recent.items(), (plan, edits)][-_REMEMBERED_PLANS:])
        return edits

    @cached_property
    def _sites(self) -> dict[str, Site]:
        """The queue model asks for them before there is an evaluation to build the problem."""
        if not self._scenario.redesigns_signals:
            return {}
        return find_sites(self._supply.network, read_conflicts(self._supply.net))

    def _edits(self, plan: Plan, check: Check) -> Edits:
        adaptation = self._supply.adaptation
        if not self._scenario.redesigns_signals:
            return adaptation.edits(plan)
        with self._lock:  # finding the paths can be long, and only an evaluation can be cancelled
            self._problem = self._problem or SignalProblem(self._scenario, self._supply, check)
        timings = self._problem.design(plan, check).timings.values()
        return Edits({}, adaptation.through_lanes(plan), [each.signal() for each in timings])
