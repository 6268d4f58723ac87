"""The second step of a run: SUMO chooses a period's plan for each alternative, on fresh seeds.

Throughout, `reference` is the plan that the alternative must beat.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.analysis.findings import Reason
from engine.runs.results import Screening
from engine.runs.settings import RunSettings
from engine.runs.study.cases import StudyCase, Total
from engine.runs.study.entrants import Entrants
from engine.runs.study.pruning import Entrant
from engine.runs.study.racing import CLEARLY_BEHIND, Placing, Race, placed, race
from engine.runs.study.screening import check_screen, plans_to_check, refine_in_sumo
from engine.runs.study.searching import Proposed
from engine.runs.study.small_plans import small_plans
from engine.scenario.plan import Plan
from engine.search.base import Proposal

_POOR = 0.02  # a plan that is this much slower than no change has misled the search


@dataclass(frozen=True)
class Chosen:
    """One alternative's plan in one period."""

    winner: Entrant
    reason: Reason | None = None  # why it is the reference's plan, if so
    seeds: Sequence[int] = ()  # on which it was chosen
    tried: Sequence[Plan] = ()  # in SUMO
    has_tried_small_plans: bool = False

    @property
    def plan(self) -> Plan:
        return self.winner.plan


class Selection:
    def __init__(
        self, period: StudyCase, settings: RunSettings, proposed: Proposed, races_reference: bool
    ) -> None:
        self._period, self._settings, self._proposed = period, settings, proposed
        self._races_reference = races_reference
        self._total, self._space = Total([period]), period.space
        self.entrants = Entrants(period, settings)
        self.screening: Screening | None = None

    def choose_all(self) -> dict[str, Chosen]:
        """By label."""
        by_label: dict[str, Chosen] = {}
        for proposal in self._proposed.proposals:
            reference = self._space.fixed
            if proposal.reference:
                reference = by_label[proposal.reference].plan
            if not proposal.plans:
                chosen = Chosen(Entrant(reference))
            elif self._settings.confirm and proposal.subject:
                chosen = self._in_sumo(proposal, reference)
            else:
                chosen = Chosen(self.entrants.as_proposed(proposal, proposal.plans[0], reference))
            if chosen.plan == reference and not chosen.reason:
                chosen = replace(chosen, reason=self._proposed.reason_for_no_change(proposal))
            by_label[proposal.label] = chosen
        return by_label

    def _in_sumo(self, proposal: Proposal, reference: Plan) -> Chosen:
        field, unpruned = self._field(proposal, reference)
        plans, seeds = self._refined_if_screen_is_poor(list(field), reference)
        is_only_a_timing = not (self.entrants.has_bans(plans[0]) or plans[0].lanes)
        if len(plans) == 1 and is_only_a_timing and not self._space.can_be_refined:
            return Chosen(field[plans[0]])  # the test alone can judge it

        result = self._race(plans, seeds)
        small: list[Plan] = []
        if self._are_bans_clearly_slower(plans, reference, seeds[0]):
            bans = self.entrants.likely_bans(plans)
            small = small_plans(self._period, self._settings, reference, bans)
            plans = list(dict.fromkeys([*plans, *small]))
            result = self._race(plans, seeds)

        plan, reason = self._winner(result, unpruned, reference)
        winner = field.get(plan, Entrant(plan, [reference.timings]))
        tried = [each for each in plans if each != reference]
        return Chosen(winner, reason, result.seeds, tried, has_tried_small_plans=bool(small))

    def _field(
        self, proposal: Proposal, reference: Plan
    ) -> tuple[dict[Plan, Entrant], Plan | None]:
        """By plan. Also returns the search's leader, if pruning alone would have kept it out."""
        entrants = self.entrants.pruned_shortlist(proposal, reference)
        unpruned = None
        leader = self.entrants.leader(proposal, reference)
        if leader and all(each.plan != leader.plan for each in entrants):
            entrants.append(leader)
            unpruned = leader.plan
        entrants += map(Entrant, self._timings_made_for_bans(proposal))
        if self._races_reference:
            entrants.append(Entrant(reference))
        field: dict[Plan, Entrant] = {}
        for entrant in entrants:
            field.setdefault(entrant.plan, entrant)
        return field, unpruned

    def _timings_made_for_bans(self, proposal: Proposal) -> list[Plan]:
        """Of the plans that must beat this one, so that a luckier cycle is no ban's merit."""
        return [
            later.reopened[later.plans[0]]
            for later in self._proposed.proposals
            if later.reference == proposal.label and later.plans and later.reopened
        ]

    def _refined_if_screen_is_poor(
        self, plans: list[Plan], reference: Plan
    ) -> tuple[list[Plan], Sequence[int]]:
        """Holds the screen against SUMO, and searches on in SUMO if they rank plans differently.

        Returns the plans to race, and the seeds for that.
        """
        period, settings = self._period, self._settings
        seeds = settings.selection_seeds
        if period.searcher is period.judge or not self._space.can_be_refined:
            return plans, seeds
        checked = plans_to_check(period, settings, plans, self._proposed)
        self.screening = check_screen(period, checked, seeds[0])
        if not (self.screening.is_poor and settings.sumo_budget):
            return plans, seeds
        # Among plans that all save much, a poor order is only that of near ties.
        best = self._placed(plans, seeds[0]).eligible
        if best and best[0].cost < (1 - CLEARLY_BEHIND) * self._cost(reference, seeds[0]):
            return plans, seeds
        ranked, self.screening.sumo_search_evaluations = refine_in_sumo(period, settings, checked)
        shortlist = map(Entrant, self.entrants.shortlist(ranked))
        refined = dict.fromkeys(self.entrants.with_evidence(e, reference).plan for e in shortlist)
        return list(refined) or plans, settings.reselection_seeds  # the first was searched on

    def _are_bans_clearly_slower(self, plans: Sequence[Plan], reference: Plan, seed: int) -> bool:
        """In SUMO, than no ban. The search has then fitted the screen's errors."""
        with_bans = list(filter(self.entrants.has_bans, plans))
        was_refined = self.screening and self.screening.sumo_search_evaluations
        if was_refined or not (self.entrants.is_screened and with_bans and self._space.free_bans):
            return False
        best_cost = self._placed(with_bans, seed).placings[0].cost
        return math.isfinite(best_cost) and best_cost > (1 + _POOR) * self._cost(reference, seed)

    def _race(self, plans: Sequence[Plan], seeds: Sequence[int]) -> Race:
        return race(self._total, list(map(self._period.only, plans)), seeds, self._settings)

    def _placed(self, plans: Sequence[Plan], seed: int) -> Race:
        return placed(self._total, list(map(self._period.only, plans)), [seed], self._settings)

    def _cost(self, plan: Plan, seed: int) -> float:
        return self._placed([plan], seed).placings[0].cost

    def _winner(
        self, result: Race, unpruned: Plan | None, reference: Plan
    ) -> tuple[Plan, Reason | None]:
        """`unpruned` has bans that the screen would drop, so it must win on every seed."""
        eligible, name = result.eligible, self._period.period
        if not eligible:
            return reference, Reason.OVER_CAP
        if math.isinf(eligible[0].cost):
            return reference, Reason.FAILED
        winner = eligible[0]
        if winner.plans[name] == unpruned and eligible[1:] and not self._wins_all(*eligible[:2]):
            winner = eligible[1]
        if winner.plans[name] != reference:
            return winner.plans[name], None
        others = [each for each in eligible if each is not winner]
        if others and all(math.isinf(each.cost) for each in others):
            return reference, Reason.FAILED
        return reference, None if result.placings[0].is_within_cap else Reason.OVER_CAP

    def _wins_all(self, first: Placing, second: Placing) -> bool:
        share = 1 - self._settings.worthwhile_pct / 100
        by_seed = zip(first.costs, second.costs, strict=True)
        return all(cost < share * other_cost for cost, other_cost in by_seed)
