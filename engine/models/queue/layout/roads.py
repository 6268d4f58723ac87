"""A network as record arrays: links, movements, lanes and paths."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from engine.formats.sumo.crossings import Crossing
from engine.models.drivers import Driver
from engine.models.queue.kernel import state
from engine.models.queue.kernel.state import NONE, RED, Records, table
from engine.network.elements import Connection, LanePair, Link, Movement, Network, Turn

Row = dict[str, Any]
# What SUMO's route choice adds for giving way and for turning round.
_GIVE_WAY_PENALTY_S, _U_TURN_PENALTY_S = 1.5, 5.0
_MIN_TURN_S = 0.1  # so that times to go fall along every route, even in single precision
_CHANGE_S = 20.0  # on a link of this driving time, a lane change is worth one vehicle in the queue
_MIN_SPEED_MPS = 0.1  # a network can give a closed street no speed at all
MIN_LENGTH_M = 0.1  # the shortest link that netconvert writes. SUMO loads shorter ones too
_LANE_BITS = 8  # further lanes share a bit, which only blurs drivers' preferences
STANDS_BACK_M = 1.0  # from the line


class Roads:
    """`classes` has one vehicle class for each group, and `typical` is the mean driver."""

    def __init__(
        self,
        network: Network,
        crossings: Mapping[LanePair, Crossing],
        classes: Sequence[str],
        typical: Driver,
    ) -> None:
        self.network, self.typical, self._classes = network, typical, classes
        self.crossings = defaultdict(Crossing, crossings)
        self.link_index = {link: index for index, link in enumerate(network.links)}
        self.links: list[Row] = []
        self.lanes: list[Row] = []
        self.movements: list[Row] = []
        self.paths: list[Row] = []
        self.path_index: dict[LanePair, int] = {}
        self.controlled: dict[str, list[int]] = {signal: [] for signal in network.signals}
        self._turn_time_s = np.full((len(classes), len(network.movements)), np.inf, np.float32)

        entering_m: dict[str, float] = defaultdict(float)
        for pair, crossing in crossings.items():
            entering_m[pair.to_link] = max(entering_m[pair.to_link], crossing.driven_m)
        for link in network.links.values():
            self._add_link(link, entering_m[link.id])
        for movement in network.movements.values():
            self._add_movement(movement)
        for paths in self.controlled.values():
            paths.sort(key=lambda path: self.paths[path]["lane"])

    @property
    def choice_bits(self) -> int:
        """That a route needs for each turn."""
        most = max(link["end_movement"] - link["first_movement"] for link in self.links)
        return int(max(most - 1, 1)).bit_length()

    def lane_index(self, link: str, position: int) -> int:
        return int(self.links[self.link_index[link]]["first_lane"]) + position

    def add_lane(self, **fields: Any) -> int:
        never = dict.fromkeys(("last_left_s", "last_entered_s", "next_freed_s"), -math.inf)
        speeds = {"pace_mps": math.inf, "entered_mps": 1.0}
        empty = dict.fromkeys(("head", "tail", "parked", "feeder"), NONE)
        self.lanes.append(empty | never | speeds | fields)
        return len(self.lanes) - 1

    def arrays(self) -> dict[str, Records]:
        links, lanes = table(state.LINK, self.links), table(state.LANE, self.lanes)
        lanes["first_space"] = np.cumsum(lanes["storage"]) - lanes["storage"]
        spaces = np.zeros(lanes["storage"].sum(), state.SPACE)
        spaces["freed_s"] = -math.inf
        controlled = [path for paths in self.controlled.values() for path in paths]
        return {
            "links": links,
            "known_time_s": (links["length_m"] / links["speed_mps"]).astype(np.float32),
            "movements": table(state.MOVEMENT, self.movements),
            "lanes": lanes,
            "spaces": spaces,
            "paths": table(state.PATH, self.paths),
            "controlled": np.array(controlled, np.uint32),
            "turn_time_s": self._turn_time_s,
        }

    def _bits(self, admitted: frozenset[str] | None) -> int:
        return sum(
            1 << group
            for group, name in enumerate(self._classes)
            if admitted is None or name in admitted
        )

    def _add_link(self, link: Link, entering_m: float) -> None:
        typical, first_lane = self.typical, len(self.lanes)
        length_m, speed_mps = max(link.length_m, MIN_LENGTH_M), max(link.speed_mps, _MIN_SPEED_MPS)
        # A vehicle takes its space at the stop line before, so the junction counts as storage.
        storage = math.ceil((length_m + entering_m) / typical.spacing_m)
        # Where they fit exactly, rounding can leave less than nothing, and the kernel takes a root.
        overhang_m = max(storage * typical.spacing_m - length_m - entering_m, 0.0)
        classes = [self._bits(lane.vehicle_classes) for lane in link.lanes]
        for own in classes:
            self.add_lane(
                link=len(self.links),
                classes=own,
                storage=storage,
                clear_storage=max(int(length_m / typical.spacing_m), 1),
                wave_s=storage * typical.time_gap_s,
                overhang_m=overhang_m,
            )
        self.links.append(
            {
                "length_m": length_m,
                "speed_mps": speed_mps,
                "classes": np.bitwise_or.reduce(classes),
                "first_lane": first_lane,
                "end_lane": len(self.lanes),
                "first_movement": 0,
                "end_movement": 0,
                "free_flow_s": length_m / speed_mps,
                "change_load": _CHANGE_S * speed_mps / length_m,
                "allows_passing": sum(map(bool, classes)) > 1,
            }
        )

    def _add_movement(self, movement: Movement) -> None:
        index, first_path = len(self.movements), len(self.paths)
        link = self.links[self.link_index[movement.id.from_link]]
        if link["end_movement"] == 0:  # movements are ordered by their first link
            link["first_movement"] = index
        link["end_movement"] = index + 1
        for connection in sorted(movement.connections, key=lambda each: each.from_lane):
            self._add_path(movement, connection, link)
        to_link = self.link_index[movement.id.to_link]
        self.movements.append(
            {"to_link": to_link, "first_path": first_path, "end_path": len(self.paths)}
        )

    def _add_path(self, movement: Movement, connection: Connection, link: Row) -> None:
        pair = LanePair(*movement.id, connection.from_lane, connection.to_lane)
        crossing, is_controlled = self.crossings[pair], connection.signal in self.controlled
        limit_mps = min(crossing.speed_mps, self.network.links[pair.to_link].speed_mps)
        speed_mps = max(limit_mps, _MIN_SPEED_MPS)
        beside = (each for each in movement.connections if each.from_lane == pair.from_lane)
        classes = self._bits(connection.vehicle_classes)
        self.path_index[pair] = len(self.paths)
        if is_controlled:
            self.controlled[connection.signal or ""].append(len(self.paths))
        self.paths.append(
            {
                "lane": link["first_lane"] + pair.from_lane,
                "lane_bit": 1 << pair.from_lane % _LANE_BITS,
                "to_lanes": sum({1 << each.to_lane % _LANE_BITS for each in beside}),
                "movement": len(self.movements),
                "classes": classes,
                "onward": NONE,
                "length_m": crossing.driven_m,
                "conflict_m": crossing.length_m,
                "approach_m": max(crossing.length_m / 2 - self.typical.length_m, STANDS_BACK_M),
                "speed_mps": speed_mps,
                "limit_mps": speed_mps,
                "crossed_s": -math.inf,
                "signal_index": connection.signal_index,
                "aspect": RED,
                "must_stop": crossing.must_stop,
                "gives_way": crossing.is_minor and not is_controlled,
                "keeps_clear": crossing.keeps_clear,
                "closes_s": -math.inf if is_controlled else math.inf,
                "green_ended_s": math.inf,
                "amber_use_s": self._amber_use_s(link["speed_mps"]),
                "load": 1,
                "gap_load": 1,
            }
        )
        time_s = max(crossing.driven_m / speed_mps, _MIN_TURN_S)
        if crossing.waiting_length_m or (crossing.yields_to and not connection.signal):
            time_s += _U_TURN_PENALTY_S if movement.turn is Turn.U_TURN else _GIVE_WAY_PENALTY_S
        is_open = [classes >> group & 1 == 1 for group in range(len(self._classes))]
        self._turn_time_s[is_open, len(self.movements)] = time_s

    def _amber_use_s(self, limit_mps: float) -> float:
        """Who can still brake, stops. In SUMO's 1 s steps, braking takes half a step less road."""
        return max(limit_mps * self.typical.speed_factor / (2 * self.typical.decel_mps2) - 0.5, 0)
