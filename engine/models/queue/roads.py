"""Lays a network out as record arrays: links, movements, lanes, paths and signals."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from engine.formats.sumo.crossings import Crossing
from engine.models.drivers import Driver
from engine.models.queue import state
from engine.models.queue.signals import ASPECTS, GIVE_WAY, RED, STOP_THEN_GO, program_arrays
from engine.models.queue.state import NONE, Records, table
from engine.network.elements import Connection, LanePair, Link, Movement, Network, Turn
from engine.signals.sites import Site

_Row = dict[str, Any]
# What SUMO's route choice adds for giving way and for turning round.
_GIVE_WAY_PENALTY_S, _U_TURN_PENALTY_S = 1.5, 5.0
_MIN_TURN_S = 0.1  # so that times to go fall along every route, even in single precision


class Roads:
    """`classes` has one vehicle class for each group, and `typical` is the mean driver."""

    def __init__(
        self,
        network: Network,
        crossings: dict[LanePair, Crossing],
        classes: Sequence[str],
        typical: Driver,
        begin_s: float,
        redesigned: Mapping[str, Site],
    ) -> None:
        """`redesigned` has the signals whose timings each plan will replace."""
        self._redesigned = redesigned
        self._network, self._classes, self._typical = network, classes, typical
        self._crossings = defaultdict(Crossing, crossings)
        self.link_index = {link: index for index, link in enumerate(network.links)}
        self._links: list[_Row] = []
        self._lanes: list[_Row] = []
        self._movements: list[_Row] = []
        self._paths: list[_Row] = []
        self._pairs: dict[LanePair, tuple[int, Connection]] = {}
        self._foes: list[int] = []
        self._turn_time_s = np.full((len(classes), len(network.movements)), np.inf, np.float32)

        entering_m: dict[str, float] = defaultdict(float)
        for pair, crossing in crossings.items():
            entering_m[pair.to_link] = max(entering_m[pair.to_link], crossing.length_m)
        for link in network.links.values():
            self._add_link(link, entering_m[link.id])
        for movement in network.movements.values():
            self._add_movement(movement)
        for pair in self._pairs:
            self._add_right_of_way(pair)
        self.arrays = self._arrays() | self._signal_arrays(begin_s)

    def path_index(self, pair: LanePair) -> int:
        return self._pairs[pair][0]

    def _bits(self, admitted: frozenset[str] | None) -> int:
        return sum(
            1 << group
            for group, name in enumerate(self._classes)
            if admitted is None or name in admitted
        )

    def _add_link(self, link: Link, entering_m: float) -> None:
        typical, first_lane = self._typical, len(self._lanes)
        speed_mps = link.speed_mps * typical.speed_factor
        headway_s = typical.time_gap_s + typical.spacing_m / speed_mps
        driving_s = (link.length_m + entering_m) / speed_mps
        standing = link.length_m / typical.spacing_m
        # A vehicle takes its space at the stop line before. A very short link must still carry a
        # queue that starts from rest, so there the junction counts as storage.
        from_rest_s = driving_s + speed_mps / (2 * typical.accel_mps2)
        storage = max(int(standing), math.ceil(from_rest_s / headway_s))
        wave_s = min(standing * typical.time_gap_s, storage * headway_s - driving_s)
        classes = 0
        for lane in link.lanes:
            classes |= self._bits(lane.vehicle_classes)
            self._add_lane(
                link=len(self._links),
                classes=self._bits(lane.vehicle_classes),
                storage=storage,
                wave_s=wave_s,
            )
        self._links.append(
            {
                "length_m": link.length_m,
                "speed_mps": link.speed_mps,
                "classes": classes,
                "first_lane": first_lane,
                "end_lane": len(self._lanes),
                "first_movement": 0,
                "end_movement": 0,
            }
        )

    def _add_lane(self, **fields: Any) -> int:
        empty = {"head": NONE, "tail": NONE, "pocket": NONE, "last_left_s": -math.inf}
        self._lanes.append(empty | fields)
        return len(self._lanes) - 1

    def _add_movement(self, movement: Movement) -> None:
        index, first_path = len(self._movements), len(self._paths)
        link = self._links[self.link_index[movement.id.from_link]]
        if link["end_movement"] == 0:  # movements are ordered by their first link
            link["first_movement"] = index
        link["end_movement"] = index + 1
        for connection in sorted(movement.connections, key=lambda each: each.from_lane):
            pair = LanePair(*movement.id, connection.from_lane, connection.to_lane)
            crossing = self._crossings[pair]
            speed_mps = min(crossing.speed_mps, self._network.links[pair.to_link].speed_mps)
            self._pairs[pair] = len(self._paths), connection
            self._paths.append(
                {
                    "lane": link["first_lane"] + connection.from_lane,
                    "movement": index,
                    "classes": self._bits(connection.vehicle_classes),
                    "pocket": NONE,
                    "onward": NONE,
                    "length_m": crossing.length_m,
                    "speed_mps": speed_mps,
                    "signal_index": connection.signal_index,
                    "must_stop": crossing.must_stop,
                    "closes_s": -math.inf if self._is_controlled(connection) else math.inf,
                    "amber_use_s": self._amber_use_s(link["speed_mps"]),
                    "load": 1,
                }
            )
            time_s = max(crossing.length_m / speed_mps, _MIN_TURN_S)
            if crossing.waiting_length_m or (crossing.yields_to and not connection.signal):
                time_s += _U_TURN_PENALTY_S if movement.turn is Turn.U_TURN else _GIVE_WAY_PENALTY_S
            is_open = [self._paths[-1]["classes"] >> g & 1 == 1 for g in range(len(self._classes))]
            self._turn_time_s[is_open, index] = time_s
        to_link = self.link_index[movement.id.to_link]
        self._movements.append(
            {"to_link": to_link, "first_path": first_path, "end_path": len(self._paths)}
        )

    def _amber_use_s(self, limit_mps: float) -> float:
        """Who can still brake, stops. In SUMO's 1 s steps, braking takes half a step less road."""
        return max(limit_mps * self._typical.speed_factor / (2 * self._typical.decel_mps2) - 0.5, 0)

    def _load(self, path: _Row) -> int:
        """The critical gap from a stop, in saturation headways."""
        typical = self._typical
        gap_s = math.sqrt(2 * (path["length_m"] + typical.length_m) / typical.accel_mps2)
        headway_s = (
            typical.time_gap_s
            + typical.spacing_m / self._links[self._lanes[path["lane"]]["link"]]["speed_mps"]
        )
        return min(max(round((gap_s + typical.safety_gap_s) / headway_s), 1), 255)

    def _is_controlled(self, connection: Connection) -> bool:
        return connection.signal in self._network.signals

    def _add_right_of_way(self, pair: LanePair) -> None:
        index, crossing = self._pairs[pair][0], self._crossings[pair]
        known = filter(self._pairs.__contains__, crossing.yields_to)
        foes = [self._pairs[foe][0] for foe in known if self._can_meet(pair, foe)]
        if not foes:
            return
        path = self._paths[index]
        path["load"] = self._load(path)
        if crossing.waiting_length_m:
            path = self._split_at_pocket(path, crossing.waiting_length_m)
        path |= {"gives_way": True, "first_foe": len(self._foes)}
        self._foes += foes
        path["end_foe"] = len(self._foes)

    def _can_meet(self, path: LanePair, foe: LanePair) -> bool:
        own, other = self._pairs[path][1], self._pairs[foe][1]
        if not self._is_controlled(own) or own.signal != other.signal:
            return True
        if site := self._redesigned.get(own.signal or ""):
            return site.may_filter(path, foe, set())
        aspects = (
            (
                ASPECTS.get(p.state[own.signal_index], RED),
                ASPECTS.get(p.state[other.signal_index], RED),
            )
            for p in self._network.signals[own.signal or ""].phases
        )
        return any(
            mine in (GIVE_WAY, STOP_THEN_GO) and theirs <= GIVE_WAY for mine, theirs in aspects
        )

    def _split_at_pocket(self, path: _Row, waiting_m: float) -> _Row:
        """End the path where its vehicles wait, and return its second half."""
        lane, spacing_m = self._lanes[path["lane"]], self._typical.spacing_m
        if lane["pocket"] == NONE:
            lane["pocket"] = self._add_lane(
                link=lane["link"],
                is_pocket=True,
                storage=1 + int(waiting_m / spacing_m),
                clear_storage=int(waiting_m / spacing_m),
            )
        onward = path | {"lane": lane["pocket"], "closes_s": math.inf, "must_stop": False}
        onward["length_m"] -= waiting_m
        path |= {"length_m": waiting_m, "pocket": lane["pocket"], "onward": len(self._paths)}
        self._paths.append(onward)
        return onward

    def _arrays(self) -> dict[str, Records]:
        links, lanes = table(state.LINK, self._links), table(state.LANE, self._lanes)
        lanes["first_space"] = np.cumsum(lanes["storage"]) - lanes["storage"]
        return {
            "links": links,
            "known_time_s": (links["length_m"] / links["speed_mps"]).astype(np.float32),
            "movements": table(state.MOVEMENT, self._movements),
            "lanes": lanes,
            "wake_s": np.full(len(lanes), np.inf),
            "spaces": np.full(lanes["storage"].sum(), -np.inf),
            "due": np.zeros(len(lanes) + 1, np.uint32),
            "paths": table(state.PATH, self._paths),
            "foes": np.array(self._foes, np.uint32),
            "turn_time_s": self._turn_time_s,
            "sweep_orders": _sweep_orders(self._network),
        }

    def _signal_arrays(self, begin_s: float) -> dict[str, Records]:
        paths_of = defaultdict(list)
        for path, connection in self._pairs.values():
            paths_of[connection.signal].append(path)
        signals = self._network.signals
        arrays = program_arrays(signals.values(), begin_s)
        ends = np.cumsum([0, *(len(paths_of[signal]) for signal in signals)])
        arrays["signals"]["first_controlled"] = ends[:-1]
        arrays["signals"]["end_controlled"] = ends[1:]
        controlled = [path for signal in signals for path in paths_of[signal]]
        return arrays | {"controlled": np.array(controlled, np.uint32)}


def _sweep_orders(network: Network) -> Records:
    """The links along each diagonal. A sweep settles all routes that run against its direction."""
    ends = [network.junctions[link.to_junction] for link in network.links.values()]
    x_m, y_m = np.array([(end.x_m, end.y_m) for end in ends]).T
    diagonals = (x_m + y_m, x_m - y_m, -x_m - y_m, y_m - x_m)
    return np.array([np.argsort(each, kind="stable") for each in diagonals], np.uint32)
