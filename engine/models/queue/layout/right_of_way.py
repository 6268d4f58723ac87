"""Who gives way to whom, and where they wait. That holds under any timing: aspects do the rest."""

import math
from collections import defaultdict
from collections.abc import Iterator

from engine.models.queue.kernel import state
from engine.models.queue.kernel.state import NONE, Records, table
from engine.models.queue.layout.roads import STANDS_BACK_M, Roads, Row

_WATCHED_S = 4.0  # about a critical gap: who is this near matters, whichever link they are on
_WATCHED_LINKS = 3


def add_right_of_way(roads: Roads) -> Records:
    """Give the paths their waiting places and foes, and return the foes."""
    yields_to = {
        path: [
            roads.path_index[foe]
            for foe in roads.crossings[pair].yields_to
            if foe in roads.path_index and roads.paths[roads.path_index[foe]]["classes"]
        ]
        for pair, path in roads.path_index.items()
        if roads.paths[path]["classes"]
    }
    upstream = _Upstream(roads)
    for pair, path in roads.path_index.items():
        if yields_to.get(path):
            _set_gap_load(roads, roads.paths[path])
            if waiting_m := roads.crossings[pair].waiting_length_m:
                _split(roads, roads.paths[path], waiting_m)
    foes: list[Row] = []
    ends = {path: (pair.to_link, pair.to_lane) for pair, path in roads.path_index.items()}
    for path, own in yields_to.items():
        last_half = roads.paths[_last_half(roads, path)]
        last_half["first_foe"] = len(foes)
        for foe in own:
            rows = [{"path": half, "conflict": half} for half in {foe, _last_half(roads, foe)}]
            rows += upstream.of(foe, roads.paths[path]["lane"])
            merge_s = _merge_s(roads, last_half, roads.paths[foe]) if ends[path] == ends[foe] else 0
            foes += (row | {"merge_s": merge_s} for row in rows)
        last_half["end_foe"] = len(foes)
    return table(state.FOE, foes)


def _last_half(roads: Roads, path: int) -> int:
    onward: int = roads.paths[path]["onward"]
    return path if onward == NONE else onward


def _merge_s(roads: Roads, path: Row, foe: Row) -> float:
    """What a driver from rest needs besides, so that the foe who then follows need not brake."""
    typical, foe_mps = roads.typical, foe["speed_mps"]
    own_mps = min(
        math.sqrt(2 * typical.accel_mps2 * path["conflict_m"]), path["speed_mps"], foe_mps
    )
    speeding_up_m = (foe_mps - own_mps) ** 2 / (2 * typical.accel_mps2)
    braking_m = (foe_mps**2 - own_mps**2) / (2 * typical.decel_mps2)
    return float(speeding_up_m + braking_m + typical.spacing_m - typical.length_m) / foe_mps


def _set_gap_load(roads: Roads, path: Row) -> None:
    """The critical gap from a stop, in saturation headways."""
    typical, link = roads.typical, roads.links[roads.lanes[path["lane"]]["link"]]
    gap_s = math.sqrt(2 * (path["conflict_m"] + typical.length_m) / typical.accel_mps2)
    headway_s = typical.time_gap_s + typical.spacing_m / link["speed_mps"]
    path["gap_load"] = min(max(round((gap_s + typical.safety_gap_s) / headway_s), 1), 255)
    if path["gives_way"]:
        path["load"] = path["gap_load"]


def _split(roads: Roads, path: Row, waiting_m: float) -> None:
    """End the path where its vehicles wait, and add its second half."""
    clear_storage = int(waiting_m / roads.typical.spacing_m)
    place = roads.add_lane(
        link=roads.lanes[path["lane"]]["link"],
        feeder=path["lane"],
        storage=clear_storage + 1,
        clear_storage=clear_storage,
    )
    left_m = path["length_m"] - waiting_m
    onward = path | {
        "lane": place,
        "length_m": left_m,
        "conflict_m": left_m,
        "approach_m": STANDS_BACK_M,
    }
    onward |= {"closes_s": math.inf, "must_stop": False}
    path |= {"length_m": waiting_m, "onward": len(roads.paths)}
    roads.paths.append(onward)


class _Upstream:
    """Finds the vehicles that are about to come through short links."""

    def __init__(self, roads: Roads) -> None:
        self._roads, self._bits = roads, roads.choice_bits
        self._into: dict[int, list[int]] = defaultdict(list)
        for index, path in enumerate(roads.paths):
            if path["classes"] and not path["gives_way"]:
                self._into[roads.movements[path["movement"]]["to_link"]].append(index)

    def of(self, foe: int, own_lane: int) -> Iterator[Row]:
        if self._roads.paths[foe]["gives_way"]:
            return
        for row in self._before(foe, lead_s=0, turns=0, depth=1):
            if self._roads.paths[row["path"]]["lane"] != own_lane:
                yield row | {"conflict": foe}

    def _before(self, path_index: int, lead_s: float, turns: int, depth: int) -> Iterator[Row]:
        roads, path = self._roads, self._roads.paths[path_index]
        link_index = roads.lanes[path["lane"]]["link"]
        link = roads.links[link_index]
        turns = turns << self._bits | path["movement"] - link["first_movement"]
        mask = (1 << depth * self._bits) - 1
        for index in self._into[link_index]:
            before = roads.paths[index]
            own_s = lead_s + link["length_m"] / link["speed_mps"]
            own_s += before["length_m"] / before["speed_mps"]
            if own_s < _WATCHED_S and before["to_lanes"] & path["lane_bit"]:
                yield {"path": index, "lead_s": own_s, "turns": turns, "turn_mask": mask}
                if depth < _WATCHED_LINKS:
                    yield from self._before(index, own_s, turns, depth + 1)
