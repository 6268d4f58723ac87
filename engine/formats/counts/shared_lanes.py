"""Detectors count by lane, so one figure can hold several turns."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from engine.demand.readings import Reading
from engine.formats.counts.words import SHARED_LANE
from engine.formats.remarks import Remarks

_USUAL_TURNING_SHARE = 0.1


def with_shared_lanes_split(readings: Sequence[Reading], remarks: Remarks) -> list[Reading]:
    if not (shared := [each for each in readings if SHARED_LANE in each.column.turn]):
        return list(readings)
    lanes = ", ".join(dict.fromkeys(each.column.label for each in shared))
    remarks.warn(
        f"{shared[0].site.name} counts {sum(each.vehicles for each in shared):,.0f} vehicles by "
        f"shared lane ({lanes}), so their turns are guessed: each turn gets up to "
        f"{_USUAL_TURNING_SHARE:.0%} of its approach, and the rest go through. With no through "
        "traffic in the lane, half turn each way."
    )
    approaches: dict[object, list[Reading]] = defaultdict(list)
    for each in readings:
        approaches[each.column._replace(turn=""), each.date, each.start_s].append(each)
    return [split for own in approaches.values() for split in _by_turn(own)]


def _by_turn(approach: Sequence[Reading]) -> Iterator[Reading]:
    usual = _USUAL_TURNING_SHARE * sum(each.vehicles for each in approach)
    vehicles, heavy = defaultdict[str, float](float), defaultdict[str, float](float)
    for lane in sorted(approach, key=lambda each: SHARED_LANE in each.column.turn):
        for turn, share in _shares(lane, usual, vehicles).items():
            vehicles[turn] += share * lane.vehicles
            heavy[turn] += share * lane.heavy
    first = approach[0]
    for turn in vehicles:
        column = first.column._replace(turn=turn)
        yield first._replace(column=column, vehicles=vehicles[turn], heavy=heavy[turn])


def _shares(lane: Reading, usual: float, so_far: Mapping[str, float]) -> dict[str, float]:
    turns = lane.column.turn.split(SHARED_LANE)
    if "through" not in turns or not lane.vehicles:
        return dict.fromkeys(turns, 1 / len(turns))
    shares = {
        turn: min(max(usual - so_far.get(turn, 0), 0) / lane.vehicles, 1 / len(turns))
        for turn in turns
        if turn != "through"
    }
    return shares | {"through": 1 - sum(shares.values())}
