"""The plans that enter SUMO's race for one alternative, in one period."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from engine.analysis.evidence import lacking_evidence
from engine.analysis.objectives import TOTAL_TIME
from engine.analysis.ranking import diverse_shortlist
from engine.errors import EvaluationError
from engine.models import SCREEN
from engine.models.edited_network import with_other_bans
from engine.models.outcome import Need
from engine.network.elements import MovementId
from engine.runs.evaluation.executors.base import Job
from engine.runs.records import Step
from engine.runs.results import Worth
from engine.runs.settings import RunSettings
from engine.runs.study.cases import StudyCase, screen_seeds
from engine.runs.study.pruning import Ban, Entrant, Pruner
from engine.scenario.plan import Plan
from engine.search.base import Proposal

_AS_GOOD = 0.02  # plans this close in an objective that SUMO cannot measure count as equals
_USE_SEEDS = 8  # of the screen, on which a turn that nobody makes has no vehicle


class Entrants:
    """In its methods, `reference` is the plan that the alternative must beat."""

    def __init__(self, period: StudyCase, settings: RunSettings) -> None:
        self._period, self._settings, self._space = period, settings, period.space
        # Only the model that proposed the bans may take them out again, or propose others.
        self.is_screened = settings.confirm and settings.model == SCREEN

    def as_proposed(self, proposal: Proposal, plan: Plan, reference: Plan) -> Entrant:
        reopened = proposal.reopened.get(plan, Plan())
        return Entrant(plan, fallback_timings=[reopened.timings, reference.timings])

    def pruned_shortlist(self, proposal: Proposal, reference: Plan) -> list[Entrant]:
        entrants = []
        for plan in self.shortlist(proposal.plans):
            entrant = self.with_evidence(self.as_proposed(proposal, plan, reference), reference)
            entrants.append(self._pruned(entrant, reference))
        return entrants

    def leader(self, proposal: Proposal, reference: Plan) -> Entrant | None:
        """The screen's best plan with bans, unpruned. It meets SUMO, whatever the screen says."""
        if not self.is_screened:
            return None
        for plan in filter(self.has_bans, proposal.plans):
            entrant = self.with_evidence(self.as_proposed(proposal, plan, reference), reference)
            if self.has_bans(entrant.plan):
                return entrant
        return None

    def has_bans(self, plan: Plan) -> bool:
        """Beyond the fixed ones."""
        return plan.bans != self._space.fixed.bans

    def shortlist(self, ranked: Sequence[Plan]) -> list[Plan]:
        ban_ids, settings = self._period.ban_ids, self._settings
        typical_size = len(ban_ids(ranked[0])) - len(ban_ids(self._space.fixed)) if ranked else 0
        plans = diverse_shortlist(ranked, settings.shortlist, math.ceil(typical_size / 8), ban_ids)
        if self._space.objective == TOTAL_TIME:
            return plans
        found = self._period.searcher.by_seed(Step.SELECT, plans, settings.seeds)
        costs = {
            plan: self._space.objective.cost(days) if isinstance(days, list) else math.inf
            for plan, days in found.items()
        }
        limit = costs[plans[0]] + _AS_GOOD * abs(costs[plans[0]])
        return [plan for plan in plans if costs[plan] <= limit]

    def with_evidence(self, entrant: Entrant, reference: Plan) -> Entrant:
        """Without its bans of turns that were not counted, or that nobody makes."""
        lifted = [ban for ban in self._space.liftable(entrant.plan) if not self._has_evidence(ban)]
        if not lifted:
            return entrant
        bans, fallbacks = entrant.plan.bans.difference(*lifted), entrant.fallback_timings
        plan = with_other_bans(self._period.scenario, entrant.plan, bans, *fallbacks)
        return replace(entrant, plan=plan if self.has_bans(plan) else reference)

    def likely_bans(self, plans: Sequence[Plan]) -> list[Ban]:
        """All that have evidence. Those of these plans come first."""
        liked = [ban for plan in plans for ban in self._space.liftable(plan)]
        return list(filter(self._has_evidence, dict.fromkeys(liked + self._space.free_bans)))

    def worth(self, winner: Entrant, reference: Plan) -> Worth | None:
        if not self._prunes or winner.plan.bans == reference.bans:
            return None
        try:
            return self._pruner.worth(winner, reference)
        except EvaluationError:
            return None

    def _has_evidence(self, ban: Ban) -> bool:
        return ban.isdisjoint(self._uncounted_turns) and not ban <= self._unused_turns

    @cached_property
    def _uncounted_turns(self) -> frozenset[MovementId]:
        candidates = self._period.scenario.candidates(self._settings.unit)
        lacking = lacking_evidence(self._period.scenario, candidates)
        return Plan.banning(each for each in candidates if each.id in lacking).bans

    @cached_property
    def _unused_turns(self) -> frozenset[MovementId]:
        """Where drivers choose their routes, only a simulation shows these."""
        jobs = [Job(Plan(), seed) for seed in screen_seeds(_USE_SEEDS)]
        self._period.screen.evaluate(Step.SELECT, jobs, Need.FLOWS)
        days = list(filter(None, map(self._period.screen.details, jobs)))
        if not days:
            return frozenset()
        vehicles = np.sum([day.movement_vehicles for day in days], axis=0)
        turns = zip(self._period.scenario.network.movements, vehicles, strict=True)
        return frozenset(turn for turn, count in turns if not count)

    @property
    def _prunes(self) -> bool:
        return self.is_screened and self._settings.ban_threshold_pct is not None

    @cached_property
    def _pruner(self) -> Pruner:
        return Pruner(self._period, TOTAL_TIME)

    def _pruned(self, entrant: Entrant, reference: Plan) -> Entrant:
        """One that loses all its bans becomes the reference."""
        if not (self._prunes and self.has_bans(entrant.plan)):
            return entrant
        threshold_pct = self._settings.ban_threshold_pct or 0
        try:
            pruned = self._pruner.pruned(entrant.plan, entrant.fallback_timings, threshold_pct)
        except EvaluationError:  # SUMO can still judge it whole
            return entrant
        return pruned if self.has_bans(pruned.plan) else Entrant(reference)
