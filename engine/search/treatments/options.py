"""The treatments that each left turn may get."""

from collections.abc import Iterator, Mapping, Sequence

from engine.analysis.evidence import Lack
from engine.left_turns.advice import Obstacle
from engine.left_turns.inventory import LeftTurn, left_turns, turns_across
from engine.left_turns.year import Year
from engine.network.elements import MovementId
from engine.network.treatments import Treatment
from engine.search.treatments.day import Option
from engine.search.treatments.timings import TreatedTimings

_ARROWS = (Treatment.PERMITTED, Treatment.PROTECTED_PERMITTED, Treatment.PROTECTED)


def lefts_with_evidence(year: Year) -> list[LeftTurn]:
    """Those that are known in all periods, and that somebody makes in one."""
    found = []
    for turn in left_turns(year.scenario):
        by_period = [p.scenario.built(turns_across).get(turn.movement) for p in year.studied]
        is_known = all(each and each.lack in (None, Lack.NOBODY_MAKES_IT) for each in by_period)
        if is_known and any(each and each.volume_vph and not each.lack for each in by_period):
            found.append(turn)
    return found


def obstacle_to_arrow(turn: LeftTurn, timings: TreatedTimings) -> Obstacle | None:
    if not timings.can_retime(turn.signal):
        return Obstacle.SIGNAL_STAYS
    if not timings.can_have_arrow(turn.signal, turn.movement):
        return Obstacle.NO_SAFE_PHASE
    return None if turn.has_own_lane else Obstacle.SHARED_LANE


def arrow_options(year: Year, timings: TreatedTimings) -> list[Option]:
    """Less protection than today's is among them only if the user allows it."""
    may_lose = year.scenario.settings.signals.allow_permitted_lefts
    poor_sight = year.scenario.settings.left_turns.poor_sight
    turns = [turn for turn in lefts_with_evidence(year) if not obstacle_to_arrow(turn, timings)]

    def may_get(turn: LeftTurn, treatment: Treatment) -> bool:
        today = {p.scenario.built(turns_across)[turn.movement].in_effect for p in year.studied}
        if any(treatment.protection > each.protection for each in today):
            return True
        return today != {treatment} and may_lose and turn.id not in poor_sight

    return [
        option
        for treatment in _ARROWS
        for option in _alone_and_in_pairs([t for t in turns if may_get(t, treatment)], treatment)
    ]


def ban_options(turns: Sequence[LeftTurn]) -> list[Option]:
    return list(_alone_and_in_pairs([turn for turn in turns if turn.candidate], Treatment.BANNED))


def _alone_and_in_pairs(turns: Sequence[LeftTurn], treatment: Treatment) -> Iterator[Option]:
    """Two opposite lefts share a part of the cycle, so together they can gain more than apart."""
    by_movement: Mapping[MovementId | None, LeftTurn] = {turn.movement: turn for turn in turns}
    for turn in turns:
        yield Option((turn,), treatment)
        opposite = by_movement.get(turn.opposing_left)
        if opposite and turn.movement < opposite.movement and turn.signal == opposite.signal:
            yield Option((turn, opposite), treatment)
