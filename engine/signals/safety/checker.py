"""The one check that every new timing passes. It knows nothing of how a timing was made."""

from collections.abc import Iterator, Mapping, Set

from engine.network.controller import Controller
from engine.network.fixed_time import SignalControl, as_fixed_time
from engine.network.timing import GREEN, NEMA, Timing
from engine.signals.safety.intervals import Intervals
from engine.signals.safety.phase_rules import phase_faults
from engine.signals.safety.requirements import Requirements

_ROUNDING_S = 1e-6
_UNEVEN_CLEARANCES_S = 2  # by up to this, two greens that clear together can end apart


def faults(
    needs: Requirements, timing: SignalControl, closed: Set[int] = frozenset()
) -> Iterator[str]:
    """Why it could not be signed. `closed` has the indices that serve only banned turns."""
    cycle_s = round(as_fixed_time(timing).cycle_s, 3)
    shortest_s, longest_s = needs.rules.cycle_limits_s
    if not (shortest_s <= cycle_s <= longest_s or cycle_s == round(needs.present.cycle_s, 3)):
        yield f"its cycle of {cycle_s:g} s is outside the limits"
    yield from faults_within_the_cycle(needs, timing, closed)


def faults_within_the_cycle(
    needs: Requirements, timing: SignalControl, closed: Set[int], only_drops_phases: bool = False
) -> Iterator[str]:
    """Any signal is held to what it shows through a cycle. Rings also keep their phases' values."""
    if isinstance(timing, Timing) and timing.control != NEMA:
        if isinstance(needs.control, Controller):
            yield "it takes the place of a controller, whose phases it does not have"
        yield from interval_faults(needs, timing, closed, only_drops_phases)
    elif not needs.rings or type(timing) is not type(needs.control):
        yield "it becomes another kind of controller"
    else:
        yield from phase_faults(needs, needs.as_controller(timing), closed, only_drops_phases)
        after = Intervals(as_fixed_time(timing))
        served = _served(needs, after, closed)
        yield from _short_reds(after, served, needs.own_red_s)
        yield from _conflicts(needs, after, served)
        yield from _unsafe_lefts(needs, after, served)


def _served(needs: Requirements, after: Intervals, closed: Set[int]) -> set[int]:
    return {n for n in range(len(after.greens)) if n not in closed and needs.before.is_served(n)}


def interval_faults(
    needs: Requirements, timing: Timing, closed: Set[int], only_drops_phases: bool = False
) -> Iterator[str]:
    """Those of a program of stages. A program that only loses phases keeps its own clearances."""
    after = Intervals(timing)
    served = _served(needs, after, closed)
    red_s = needs.kept_red_s if only_drops_phases else needs.all_red_s
    yield from _short_greens(needs, after, served)
    yield from _short_crossings(needs, Intervals(timing, is_extended=True), served)
    yield from _short_ambers(needs, after, served)
    yield from _short_reds(after, served, red_s)
    if not only_drops_phases:
        yield from _missing_stops(needs, after, served)
    yield from _conflicts(needs, after, served)
    yield from _unsafe_lefts(needs, after, served)


def _short_greens(needs: Requirements, after: Intervals, served: Set[int]) -> Iterator[str]:
    for index in sorted(served):
        greens = after.greens[index]
        if not after.is_served(index):
            yield f"index {index} has no green"
        if any(green.green_s + _ROUNDING_S < needs.green_s(index) for green in greens):
            yield f"index {index} has a green of under {needs.green_s(index):g} s"


def _short_crossings(needs: Requirements, after: Intervals, served: Set[int]) -> Iterator[str]:
    """An actuated green counts with its maximum, since a pedestrian's call holds it."""
    for index, needed_s in needs.walk_s.items():
        if any(green.green_s + _ROUNDING_S < needed_s for green in after.greens[index]):
            yield f"the crossing of index {index} has a green of under {needed_s:g} s"
    for index, needed_s in needs.crossing_s.items():
        # Pedestrians still cross beside a banned turn, with whatever that approach has left.
        beside = {index} if index in served else needs.on_same_approach(index) & served
        times_s = [green.green_s + green.amber_s for n in beside for green in after.greens[n]]
        if times_s and max(times_s) + _ROUNDING_S < needed_s:
            yield f"pedestrians beside index {index} have under {needed_s:g} s"


def _short_ambers(needs: Requirements, after: Intervals, served: Set[int]) -> Iterator[str]:
    for index in sorted(served):
        if any(green.amber_s + _ROUNDING_S < needs.amber_s(index) for green in after.greens[index]):
            yield f"index {index} has an amber of under {needs.amber_s(index):g} s"


def _short_reds(
    after: Intervals, served: Set[int], red_s: Mapping[tuple[int, int], float]
) -> Iterator[str]:
    for pair, needed_s in red_s.items():
        if served >= set(pair):
            gap = None if after.together(*pair) else after.intergreen(*pair)
            if gap and gap.red_s + _ROUNDING_S < needed_s:
                yield f"index {pair[1]} follows {pair[0]} after under {needed_s:g} s of red"


def _missing_stops(needs: Requirements, after: Intervals, served: Set[int]) -> Iterator[str]:
    for index in sorted(served):  # it would never let anyone cross in front of it
        if needs.before.greens[index] and after.is_served(index) and not after.greens[index]:
            yield f"index {index} never stops"
    for index, needed_s in needs.red_amber_s.items():
        if index in served and after.greens[index] and after.red_amber_s(index) < needed_s:
            yield f"index {index} has a red with amber of under {needed_s:g} s"
    for pair, needed_s in needs.handover_s.items():
        if served >= set(pair) and after.handover_s(*pair) + _ROUNDING_S < needed_s:
            yield f"index {pair[1]} follows {pair[0]} after under {needed_s:g} s of red"


def _conflicts(needs: Requirements, after: Intervals, served: Set[int]) -> Iterator[str]:
    for one, other in sorted(needs.foes):
        if one < other and one in served and other in served:
            before, now = needs.before.together(one, other), after.together(one, other)
            for letters in sorted(now - before):
                if letters == "GG" or not (before or _may_meet(needs, one, other, letters)):
                    yield f"indices {one} and {other} conflict, and show {letters} together"


def _may_meet(needs: Requirements, one: int, other: int, letters: str) -> bool:
    """One gives way, and is of a kind that may. Pedestrians who have a street alone keep it."""
    site, protected = needs.site, needs.protected_lefts
    for own, foe, letter in ((one, other, letters[0]), (other, one, letters[1])):
        if letter == "G" or own not in needs.paths_of:
            continue
        paths = needs.paths_of[own]
        meeting = [
            (path, met)
            for path in paths
            for met in needs.paths_of.get(foe, ())
            if (path, met) in site.foes or (met, path) in site.foes
        ]
        if meeting and all(site.may_filter(*pair, protected) for pair in meeting):
            return True
    return False


def _unsafe_lefts(needs: Requirements, after: Intervals, served: Set[int]) -> Iterator[str]:
    for left, pairs in needs.opposed.items():
        for own, oncoming in sorted(pair for pair in pairs if served >= set(pair)):
            meets = any(set(shown) <= set(GREEN) for shown in after.together(own, oncoming))
            if meets and left in needs.protected_lefts:
                yield f"the protected left of index {own} becomes permitted"
            has_arrow = ["G" in each.letters(own) for each in (needs.before, after)]
            if meets and left in needs.hard_lefts and has_arrow == [True, False]:
                yield f"the left of index {own} loses its protected phase"
            today_s, trap_s = (each.yellow_trap_s(own, oncoming) for each in (needs.before, after))
            if today_s <= _UNEVEN_CLEARANCES_S and trap_s > today_s + 0.01:
                yield f"the left of index {own} gets a yellow trap"
