"""The best lane markings and green shares of a junction, for given loads.

A junction has 16 slots for turns: 4 × arm + 0 for the U-turn, 1 left, 2 through, 3 right. Lanes
count from the middle of the street. A load is a flow over one lane's saturation flow. An approach
has one signal, or one for its left lanes and one for the rest. All turns are protected.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.compiling import kernel
from engine.models.equilibrium.graph import Flags, Floats, Indices

Marks = NDArray[Any]
MARK = np.dtype(
    [
        ("lanes", np.int64),  # how many it has; none if it is closed
        ("first", np.int64),
        ("target", np.int64),  # the first lane that it takes on its exit
        ("group", np.int64),  # 2 × arm, and 1 more for the left lanes' own signal
        ("may_merge", np.bool_),  # whether another stream may enter its exit beside it
        ("green", np.float64),  # as a share of the cycle
    ]
)
U_TURN, LEFT, THROUGH, RIGHT = range(4)


def _crosses(one: int, other: int) -> bool:
    """Going round the junction, each arm has its way in and then its way out."""
    (a, b), (c, d) = ((2 * (s // 4), 2 * ((s // 4 + s) % 4) + 1) for s in (one, other))
    return len({a, b, c, d}) == 4 and ((c - a) % 8 < (b - a) % 8) != ((d - a) % 8 < (b - a) % 8)


_CROSSES = np.array([[_crosses(one, other) for other in range(16)] for one in range(16)])


@kernel
def mark_junction(
    lanes_in: Indices,
    most: Indices,
    loads: Floats,
    lost: float,
    least: float,
    left_lanes: Indices,
    may_merge: Flags,
    before: Marks,
) -> Marks:
    """`most` is each turn's limit on lanes, which is its exit's lanes, or 0 if it is closed.

    `left_lanes` says by arm how many have their own signal. A -1 there is replaced by the best.
    `lost` is a clearance's share of the cycle, and `least` the load that a minimum green carries.
    The marks from `before` stay if they do better, as when a lane more would end a merge.
    """
    options = np.zeros((4, lanes_in.max() + 1, 4), MARK)
    ratios = np.zeros((4, lanes_in.max() + 1, 2))
    valid, counts = np.zeros((4, lanes_in.max() + 1), np.int64), np.zeros(4, np.int64)
    for arm in range(4):
        own = slice(4 * arm, 4 * arm + 4)
        for left in range(max(lanes_in[arm], 1)):
            is_wanted = left_lanes[arm] < 0 or left == left_lanes[arm] or left == 0
            if is_wanted and _mark_arm(
                options[arm, left],
                ratios[arm, left],
                arm,
                lanes_in[arm],
                left,
                most[own],
                loads[own],
            ):
                counts[arm] *= left_lanes[arm] < 0
                valid[arm, counts[arm]] = left
                counts[arm] += 1
    marks, best = np.zeros(16, MARK), np.zeros(16, MARK)
    needs, best_needs, best_score = np.zeros(8), np.zeros(8), np.inf
    chosen = np.zeros(4, np.int64)
    for combination in range(counts.prod()):
        for arm in range(4):
            chosen[arm], combination = (
                valid[arm, combination % counts[arm]],
                combination // counts[arm],
            )
            for turn in range(4):
                marks[4 * arm + turn] = options[arm, chosen[arm], turn]
            for side in range(2):
                ratio = ratios[arm, chosen[arm], side]
                needs[2 * arm + side] = max(ratio, least) if ratio else 0.0
        _aim(marks, most, may_merge)
        score = _score(marks, needs, lost)
        if score < best_score:
            best_score, best[:], best_needs[:], left_lanes[:] = score, marks, needs, chosen
    needs = _needs(before, loads, least)
    if needs.any() and _score(before, needs, lost) < best_score:
        best[:], best_needs[:] = before, needs
    greens = _share_out(clashes_of(best), best_needs, lost)
    best["green"][:] = greens[best["group"]] * (best["lanes"] > 0)
    return best


@kernel
def _score(marks: Marks, needs: Floats, lost: float) -> float:
    return _tightest(clashes_of(marks), needs, np.zeros(8), lost)[0] + 1e-3 * needs.sum()


@kernel
def _needs(marks: Marks, loads: Floats, least: float) -> Floats:
    needs, saturation = np.zeros(8), saturations(marks, loads)
    for slot, mark in enumerate(marks):
        if mark.lanes:
            needs[mark.group] = max(needs[mark.group], saturation[slot] * mark.green, least)
    return needs


@kernel
def _mark_arm(
    marks: Marks, ratios: Floats, arm: int, lanes: int, left: int, most: Indices, loads: Floats
) -> bool:
    if lanes == 0:
        return True
    for turn in range(4):
        marks[turn].group = 2 * arm + (left > 0 and turn < THROUGH)
    is_open = most > 0
    if left:
        ratios[1] = _spread(marks, np.flatnonzero(is_open[:THROUGH]), 0, left, most, loads)
        is_open[:THROUGH] = False
    ratios[0] = _spread(marks, np.flatnonzero(is_open), left, lanes - left, most, loads)
    return ratios.max() < np.inf


@kernel
def _spread(
    marks: Marks, turns: Indices, offset: int, lanes: int, most: Indices, loads: Floats
) -> float:
    """Try all ways to part the turns, at a shared lane or between two. Returns the flow ratio."""
    places, count = 2 * lanes - 1, len(turns)
    first, last = np.zeros(4, np.int64), np.full(4, lanes - 1)
    best = np.inf
    for code in range(places ** (count - 1) if count else 0):
        marked = 0
        for n in range(count):
            if n < count - 1:
                last[n], first[n + 1], code = (
                    code % places // 2,
                    (code % places + 1) // 2,
                    code // places,
                )
            limit = 1 if turns[n] == U_TURN else most[turns[n]]
            marked += last[n] - first[n] + 1 if 0 <= last[n] - first[n] < limit else 1000
        if marked >= 1000:
            continue
        ratio = 1e-9
        for low in range(count):
            total = 0.0
            for high in range(low, count):
                total += loads[turns[high]]
                ratio = max(ratio, total / (last[high] - first[low] + 1))
        if ratio * (1 + 1e-9 * marked) < best:
            best = ratio * (1 + 1e-9 * marked)
            for n, turn in enumerate(turns):
                marks[turn].first, marks[turn].lanes = offset + first[n], last[n] - first[n] + 1
    return best


@kernel
def _aim(marks: Marks, most: Indices, may_merge: Flags) -> None:
    """Left turns keep to the middle and the rest to the kerb, so that wide exits can take two."""
    for slot in range(16):
        mark, turn = marks[slot], slot % 4
        mark.target = most[slot] - mark.lanes if turn >= THROUGH else 0
        mark.may_merge = may_merge[(slot // 4 + slot) % 4] and turn != U_TURN
        beside = (slot + 13) % 16  # the right turn into the exit of a through movement
        if turn == THROUGH and marks[beside - 1].lanes == 0 and marks[beside].lanes <= mark.target:
            mark.target -= marks[beside].lanes


@kernel
def clashes_of(marks: Marks) -> Indices:
    """By group, as bits: those whose paths it crosses, or whose exit it cannot share."""
    clashes = np.zeros(8, np.int64)
    for one in range(16):
        for other in range(16 if marks[one].lanes > 0 else 0):
            a, b = marks[one], marks[other]
            if b.lanes and one // 4 != other // 4 and one % 4 <= other % 4:
                is_merging = (one // 4 + one) % 4 == (other // 4 + other) % 4
                is_cramped = not a.may_merge or a.target + a.lanes > b.target
                if _CROSSES[one, other] or (is_merging and is_cramped):
                    clashes[a.group] |= 1 << b.group
                    clashes[b.group] |= 1 << a.group
    return clashes


@kernel
def _tightest(clashes: Indices, needs: Floats, greens: Floats, lost: float) -> tuple[float, int]:
    """Of the sets of groups that must take turns: the highest saturation of those with no green."""
    cliques, count = np.zeros(256, np.int64), 1
    worst, worst_set = 0.0, 0
    for group in range(8):
        for known in range(count if needs[group] > 0 else 0):
            if cliques[known] & ~clashes[group]:
                continue
            cliques[count] = members = cliques[known] | 1 << group
            count += 1
            need, room = 0.0, 1.0
            for each in range(group + 1):
                if members >> each & 1:
                    need += needs[each] if greens[each] == 0 else 0
                    room -= greens[each] + (lost if known > 0 else 0)
            if need / max(room, 1e-3) > worst:
                worst, worst_set = need / max(room, 1e-3), members
    return worst, worst_set


@kernel
def _share_out(clashes: Indices, needs: Floats, lost: float) -> Floats:
    """Equal saturation in the tightest set, and then the same for what time is left."""
    greens = np.zeros(8)
    while True:
        saturation, members = _tightest(clashes, needs, greens, lost)
        if not members:
            return greens
        for group in range(8):
            if members >> group & 1 and greens[group] == 0:
                greens[group] = needs[group] / saturation


@kernel
def saturations(marks: Marks, loads: Floats) -> Floats:
    """By slot: that of the most loaded run of turns with shared lanes that it is a part of."""
    found = np.zeros(16)
    for low in range(16):
        total, end = 0.0, marks[low].first + 1
        for high in range(low, low // 4 * 4 + 4 if marks[low].lanes > 0 else 0):
            mark = marks[high]
            if mark.lanes and mark.first >= end:
                break
            if mark.lanes:
                total, end = total + loads[high], mark.first + mark.lanes
                degree = total / ((end - marks[low].first) * mark.green)
                found[low : high + 1] = np.maximum(found[low : high + 1], degree)
    return found
