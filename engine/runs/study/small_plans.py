"""The most promising plans of one or two bans, for when the search's best are poor in SUMO.

A search exploits the errors of its model. If it has, that says nothing against a small plan.
"""

from collections.abc import Sequence

from engine.models.edited_network import with_other_bans
from engine.network.elements import MovementId
from engine.runs.settings import RunSettings
from engine.runs.study.cases import StudyCase, Total, by_screen, screen_seeds
from engine.runs.study.racing import placed
from engine.scenario.plan import Plan

_MOST_BANS_SCREENED = 40
_SEEDS = 8
_FEWEST_PLANS = 3


def small_plans(
    period: StudyCase,
    settings: RunSettings,
    reference: Plan,
    bans: Sequence[frozenset[MovementId]],
) -> list[Plan]:
    """The best single bans by the screen, and the best two together, on the reference's timing.

    Of `bans`, the likeliest come first.
    """

    def adding(turns: frozenset[MovementId]) -> Plan:
        return with_other_bans(period.scenario, reference, reference.bans | turns)

    singles = [period.only(adding(ban)) for ban in bans[:_MOST_BANS_SCREENED]]
    ranked = placed(Total([period], by_screen), singles, screen_seeds(_SEEDS), settings).eligible
    best = [each.plans[period.period] for each in ranked[: max(settings.shortlist, _FEWEST_PLANS)]]
    if len(best) > 1:
        pair = Plan(best[0].bans | best[1].bans)
        if period.space.admits(pair) and period.scenario.is_feasible(pair):
            best.append(adding(pair.bans))
    return best
