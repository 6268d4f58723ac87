"""Who is worse off under an alternative, in sentences for those who are no engineers."""

from collections.abc import Iterator

from dashboard.panels.run_view import RunView
from engine.analysis.impacts import losers, service
from engine.analysis.impacts.detours import diversion
from engine.analysis.impacts.observed import Observed
from engine.network.elements import MovementId
from engine.network.places import heading_name, junction_labels, link_labels
from engine.scenario.plan import Plan
from engine.wording import counted, listed

_NAMED = 3
_NOTICEABLE_S, _NOTICEABLE_VPH = 5, 10


def who_loses(view: RunView) -> Iterator[str]:
    """A sentence for each kind of loss, or with several periods a paragraph for each of them."""
    periods = [case for case in view.whole.settings.cases if case in view.alternative.plans]
    if view.alternative.changes_nothing:
        yield "Nobody: all stays as it is."
    elif len(periods) < 2 or view.plan_label not in view.alternatives:
        when = f"In {view.run.case}: " if view.run.settings.cases[1:] else ""
        yield from (when + sentence for sentence in _losses(view, _NAMED))
    else:
        for period in periods:
            in_period = RunView(view.whole, {"plan": view.plan_label, "case": period})
            yield f"In {period}: {' '.join(_losses(in_period, 1))}"


def _losses(view: RunView, most_named: int) -> list[str]:
    if view.plan == Plan():
        return ["Nothing changes."]
    if not (observed := view.observed(view.plan)):
        return ["That is not known, since SUMO has not recorded this alternative's drivers."]
    sentences = [*_diverted(view, *observed), *_delayed(*observed, most_named), *_others(*observed)]
    return sentences or ["No turn gets noticeably worse."]


def _diverted(view: RunView, before: Observed, after: Observed) -> Iterator[str]:
    moved = diversion(before, after, view.plan.bans)
    if moved.flow_vph:
        extra_m = sum(each.flow_vph * each.extra_m for each in moved.detours) / moved.flow_vph
        length = f"{view.units.length(abs(extra_m)).text} {view.units.short}"
        yield (
            f"{moved.flow_vph:,.0f} drivers an hour lose their turn. On average their trip is "
            f"{length} {'longer' if extra_m > 0 else 'shorter'}, and takes "
            f"{abs(moved.extra_s):,.0f} seconds {'more' if moved.extra_s > 0 else 'less'}."
        )


def _delayed(before: Observed, after: Observed, most_named: int) -> Iterator[str]:
    """Those that lose the most time together."""
    network, old, new = before.network, service.by_movement(before), service.by_movement(after)
    added_s = {turn: new[turn].delay_s - old[turn].delay_s for turn in old.keys() & new.keys()}
    worse = [turn for turn, lost_s in added_s.items() if lost_s > _NOTICEABLE_S]
    worse.sort(key=lambda turn: (-added_s[turn] * new[turn].flow_vph, turn))
    places = junction_labels(network)

    def drivers(turn: MovementId) -> str:
        heading = heading_name(network.links[turn.from_link].final_bearing_deg)
        movement = network.movements[turn]
        return f"{heading} {network.turn_name(movement.turn)} at {places[movement.junction]}"

    if worse:
        named = "; ".join(
            f"the {drivers(turn)}, by {added_s[turn]:,.0f} seconds for each of "
            f"{new[turn].flow_vph:,.0f} drivers an hour"
            for turn in worse[:most_named]
        )
        movements = counted(len(added_s), "movement")
        yield (
            f"The wait grows by over {_NOTICEABLE_S} seconds for {len(worse):,} of {movements}. "
            f"Most of all: {named}."
        )


def _others(before: Observed, after: Observed) -> Iterator[str]:
    names, gains_vph = link_labels(before.network), dict[str, float]()
    for link, (old_vph, new_vph) in losers.minor_street_flows(before, after).items():
        gains_vph[names[link.id]] = max(gains_vph.get(names[link.id], 0), new_vph - old_vph)
    gaining = sorted(
        (s for s in gains_vph if gains_vph[s] >= _NOTICEABLE_VPH), key=lambda s: -gains_vph[s]
    )
    if gaining:
        streets = listed([f"{street} ({gains_vph[street]:,.0f})" for street in gaining[:_NAMED]])
        yield f"Quiet streets get more vehicles an hour: {streets}."
    after_s = {wait[:2]: wait.delay_s for wait in after.by_the_hcm.pedestrians}
    if waits := before.by_the_hcm.pedestrians:
        people = sum(wait.pedestrians_per_hour for wait in waits)
        lost_s = sum(
            w.pedestrians_per_hour * (after_s.get(w[:2], w.delay_s) - w.delay_s) for w in waits
        )
        if lost_s / people >= 1:
            each_s = lost_s / people
            yield f"People on foot wait {each_s:,.0f} seconds longer at each crossing, on average."
