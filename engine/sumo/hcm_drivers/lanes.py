"""The habits of each lane's drivers, and the speed of each turn, for a whole scenario."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from engine.formats.sumo.crossings import read_crossings
from engine.hcm.figures import Flow, Flows
from engine.hcm.gaps import Gaps
from engine.hcm.greens import length_s, starts_of
from engine.hcm.saturation import IDEAL_FLOW_VPH, THROUGH_CARS, heavy_vehicle_factor
from engine.hcm.signal_lanes import SignalLanes, Stream, signal_lanes
from engine.hcm.signals import SignalAnalysis
from engine.hcm.stop_control import NotCoveredError, stop_figures
from engine.network.approaches import Approaches
from engine.network.controller import Otherwise
from engine.network.elements import LanePair, MovementId, Turn
from engine.network.junction_layout import Approach, JunctionControl, JunctionLayout, Sign
from engine.scenario.scenario import Scenario
from engine.signals.bans.spare_lanes import SpareLane
from engine.sumo.hcm_drivers import giving_way
from engine.sumo.hcm_drivers.discharge import (
    SHORTEST_TIME_GAP_S,
    Green,
    LaneTraffic,
    pace_for,
    time_gap_for,
    tuned,
)
from engine.sumo.hcm_drivers.giving_way import Task
from engine.sumo.hcm_drivers.habits import Habits, car_of
from engine.sumo.scenario_net import ScenarioNet, as_controllers, junction_layouts
from engine.sumo.stated_flows import counted_flows

LaneId = tuple[str, int]  # its link, and its position from the kerb

# netconvert's turns are too slow for the HCM's saturation flows, at any safe time gap.
_SLOWEST_TURN_MPS = {Turn.LEFT: 10.0, Turn.RIGHT: 8.5, Turn.U_TURN: 7.0}
_CRAWL_MPS = 1.0
_USUAL_VOLUMES_VPH = {Turn.THROUGH: 70, Turn.LEFT: 15, Turn.RIGHT: 15, Turn.U_TURN: 0}
_LONG_GREEN_S = 60
STOP_HEADWAY_S = 4.1  # in SUMO, where each in a queue stops at the line and nobody crosses
_HESITATION = 0.85  # the share of the HCM's longer headway that SUMO's own conflicts do not give


class LaneHabits:
    def __init__(self, scenario: Scenario) -> None:
        self.by_lane: dict[LaneId, Habits] = {}
        self.turn_speeds_mps: dict[LanePair, float] = {}
        if not scenario.hcm_types:
            return
        sumo, self._car = scenario.built(ScenarioNet), car_of(scenario.hcm_types)
        self._network, self._crossings = scenario.network, read_crossings(sumo.net)
        self._flows = self._mix(scenario.built(counted_flows))
        self._leaving: dict[str, list[MovementId]] = defaultdict(list)
        for movement in self._network.movements:
            self._leaving[movement.from_link].append(movement)
        layouts = list(scenario.built(junction_layouts).values())
        for layout in layouts:
            for approach in layout.approaches:
                self._add_approach(layout, approach)
            if len(layout.approaches) > 1 and all(a.sign is Sign.STOP for a in layout.approaches):
                self._take_turns(layout, scenario.built(counted_flows) or self._flows)
        by_link = {approach.link: layout for layout in layouts for approach in layout.approaches}
        for controller in as_controllers(scenario, self._network.signals):
            links = (head.movement.from_link for head in controller.heads)
            own = {by_link[link].id: by_link[link] for link in links if link in by_link}
            everyone = signal_lanes(self._network, list(own.values()), controller, self._flows)
            if controller.cycle_s:
                signal = SignalAnalysis(controller, controller, everyone)
                for lanes in everyone:
                    self._add_signal_lanes(signal, lanes)
        self._extend_upstream(list(by_link))
        if not scenario.has_only_hcm_drivers:  # the user's own would turn at these speeds too
            self.turn_speeds_mps = {}
        self.by_lane = {lane: habits.rounded() for lane, habits in self.by_lane.items()}

    def under(self, through_lanes: Iterable[SpareLane]) -> dict[LaneId, Habits]:
        """What changes where turn lanes carry through traffic: they are like the lane beside."""
        changed: dict[LaneId, Habits] = {}
        for link, _, lane, _ in sorted(each.path for each in through_lanes):
            if habits := changed.get((link, lane - 1)) or self.by_lane.get((link, lane - 1)):
                changed[link, lane] = habits
        return changed

    def _mix(self, counted: Flows) -> Flows:
        """An approach with no known traffic gets the usual shares of turns."""
        known = {movement.from_link for movement, flow in counted.items() if flow.volume_vph}
        return {
            turn: counted[turn] if turn.from_link in known else Flow(_USUAL_VOLUMES_VPH[each.turn])
            for turn, each in self._network.movements.items()
        }

    def _paths(self, movement: MovementId) -> Iterator[LanePair]:
        for each in self._network.movements[movement].connections:
            if (path := LanePair(*movement, each.from_lane, each.to_lane)) in self._crossings:
                yield path

    def _add_approach(self, layout: JunctionLayout, approach: Approach) -> None:
        """As at a junction with no signal."""
        traffic = LaneTraffic(self._car.speed_factor * max(approach.speed_mps, _CRAWL_MPS))
        usual = tuned([traffic], Green(IDEAL_FLOW_VPH, _LONG_GREEN_S, 0, 0), self._car.spacing_m)
        tasks: dict[int, list[tuple[Task, LanePair]]] = {}
        for movement in self._leaving[approach.link]:
            for path in self._paths(movement):
                own = tasks.setdefault(path.from_lane, [])
                if self._crossings[path].yields_to and layout.control is not JunctionControl.SIGNAL:
                    own.append((self._task(layout, approach, path), path))
        for lane, own in tasks.items():
            habits = self._giving_way(usual._replace(is_brisk=bool(own)), own)
            if habits.gaps:
                stops = any(self._crossings[path].must_stop for _, path in own)
                time_gap_s = SHORTEST_TIME_GAP_S if stops else time_gap_for(habits.gaps.follow_up_s)
                is_entry = layout.control is JunctionControl.ROUNDABOUT
                habits = habits._replace(time_gap_s=time_gap_s, expects_braking=is_entry)
            self.by_lane[approach.link, lane] = habits

    def _take_turns(self, layout: JunctionLayout, flows: Flows) -> None:
        """At an all-way stop, SUMO's drivers hesitate less than the HCM's when others are there."""
        with suppress(NotCoveredError):
            for group in stop_figures(self._network, layout, flows):
                headway_s = 3600 * group.lanes / max(group.capacity_vph, 300 * group.lanes)
                stop_s = _HESITATION * max(headway_s - STOP_HEADWAY_S, 0)
                for path in (path for each in group.movements for path in self._paths(each)):
                    lane = path.from_link, path.from_lane
                    self.by_lane[lane] = self.by_lane[lane]._replace(
                        stop_s=stop_s, gaps=Gaps(2, round(headway_s, 1))
                    )

    def _task(self, layout: JunctionLayout, approach: Approach, path: LanePair) -> Task:
        if layout.control is JunctionControl.ROUNDABOUT:
            return Task.ROUNDABOUT
        turn = self._network.movements[path.movement].turn
        if self._crossings[path].must_stop:
            return Task.RIGHT_FROM_STOP if turn is Turn.RIGHT else Task.STOP
        crosses = turn in (Turn.LEFT, Turn.U_TURN)
        return Task.LEFT_FROM_MAIN_STREET if crosses and approach.sign is Sign.NONE else Task.YIELD

    def _giving_way(self, habits: Habits, tasks: Sequence[tuple[Task, LanePair]]) -> Habits:
        """A lane has one margin: the mean, over its traffic, of those that its turns need."""
        if not tasks:
            return habits
        values, weights = [], []
        for task, path in tasks:
            turn = self._network.movements[path.movement].turn
            ways = (self._network.movements[each].turn for each in self._leaving[path.from_link])
            gaps = giving_way.hcm_gaps(task, turn, self._main_lanes(path), Turn.THROUGH not in ways)
            car = self._car.length_m, habits.accel_mps2
            margin_s = giving_way.margin_s(task, gaps, path, self._crossings, self._network, *car)
            gaps = giving_way.among_simulated_traffic(gaps, len(self._priority_lanes(path)))
            values.append((margin_s, *gaps))
            weights.append(self._flows[path.movement].volume_vph + 1e-6)
        margin_s, *mean_s = np.average(values, axis=0, weights=weights).round(1).tolist()
        return habits._replace(safety_gap_s=margin_s, gaps=Gaps(*mean_s))

    def _priority_lanes(self, path: LanePair) -> set[LaneId]:
        """Those of the through traffic to which it gives way."""
        foes, movements = self._crossings[path].yields_to, self._network.movements
        ahead = (foe for foe in foes if movements[foe.movement].turn is Turn.THROUGH)
        return {(foe.from_link, foe.from_lane) for foe in ahead}

    def _main_lanes(self, path: LanePair) -> int:
        """Of the widest through movement to which it gives way."""
        movements = (self._network.movements[f.movement] for f in self._crossings[path].yields_to)
        ahead = (each for each in movements if each.turn is Turn.THROUGH)
        return max((len({c.from_lane for c in each.connections}) for each in ahead), default=1)

    def _add_signal_lanes(self, signal: SignalAnalysis, lanes: SignalLanes) -> None:
        by_lane: dict[int, list[tuple[Stream, LanePair]]] = {}
        for stream in lanes.streams:
            for path in self._paths(stream.head.movement):
                by_lane.setdefault(path.from_lane, []).append((stream, path))
                if stream.turn is not Turn.THROUGH:
                    self.turn_speeds_mps[path] = self._turn_speed_mps(signal, stream, path)
        # A turn may also use the next group's lane, which keeps that group's habits.
        positions = sorted(by_lane, reverse=lanes.leading.head.crosses_traffic)[: lanes.group.lanes]
        if not positions:
            return
        traffic = [self._traffic(lanes, by_lane[position]) for position in positions]
        head = lanes.leading.head
        is_brisk = head.otherwise is Otherwise.STOPS_AND_GOES
        is_brisk |= any(s.head.crosses_traffic and s.head.permitted for s in lanes.streams)
        has_sneakers = head.crosses_traffic and bool(head.permitted)
        green = _green(signal, lanes, len(positions))
        habits = tuned(traffic, green, self._car.spacing_m, is_brisk, has_sneakers)
        if head.otherwise is Otherwise.STOPS_AND_GOES and head.turn is Turn.RIGHT:
            # With a longer time gap they would move up too slowly on red. They turn slower instead.
            slower_s_per_m = pace_for(habits.time_gap_s, self._car.spacing_m)
            for path in self._paths(head.movement):
                self.turn_speeds_mps[path] = 1 / (1 / self.turn_speeds_mps[path] + slower_s_per_m)
            habits = habits._replace(time_gap_s=SHORTEST_TIME_GAP_S)
        for position in positions:
            own = [(s, path) for s, path in by_lane[position] if self._crossings[path].yields_to]
            lefts = [p for s, p in own if s.head.crosses_traffic and s.head.permitted]
            rights = [p for s, p in own if s.head.otherwise is not Otherwise.WAITS]
            tasks = [(Task.PERMITTED_LEFT, path) for path in lefts]
            tasks = tasks or [(Task.TURN_ON_RED, path) for path in rights]
            self.by_lane[lanes.approach.link, position] = self._giving_way(habits, tasks)

    def _turn_speed_mps(self, signal: SignalAnalysis, stream: Stream, path: LanePair) -> float:
        """Pedestrians are not simulated one by one. Turning drivers slow down for them instead."""
        limit_mps = self._network.links[path.from_link].speed_mps
        slowest_mps = min(_SLOWEST_TURN_MPS[stream.turn] / self._car.speed_factor, limit_mps)
        speed_mps = max(self._crossings[path].speed_mps, slowest_mps, _CRAWL_MPS)
        if stream.head.crosses_traffic and stream.head.protected:
            return speed_mps  # its arrow is free of them
        headway_s = 3600 / IDEAL_FLOW_VPH * THROUGH_CARS[stream.turn]
        added_s = headway_s * (1 / max(signal.pedestrian_factor(stream), 0.05) - 1)
        return round(max(1 / (1 / speed_mps + added_s / self._car.spacing_m), _CRAWL_MPS), 2)

    def _traffic(self, lanes: SignalLanes, uses: Sequence[tuple[Stream, LanePair]]) -> LaneTraffic:
        factor = self._car.speed_factor
        streams = {stream.head.movement: (stream, path) for stream, path in uses}.values()
        ahead = [path for stream, path in streams if stream.turn is Turn.THROUGH]
        turning = [
            (stream.flow.volume_vph + 1e-6, self.turn_speeds_mps[path])
            for stream, path in streams
            if stream.turn is not Turn.THROUGH
            # A left that waits for gaps there is slower for that, whatever its speed.
            and not (ahead and stream.head.crosses_traffic and stream.head.permitted)
        ]
        turning_vph = sum(vph for vph, _ in turning)
        turning_mps = (
            factor * turning_vph / sum(vph / mps for vph, mps in turning) if turning else 0
        )
        if not ahead:
            return LaneTraffic(turning_mps)
        ahead_mps = factor * max(self._crossings[ahead[0]].speed_mps, _CRAWL_MPS)
        share = turning_vph * lanes.group.lanes / max(lanes.flow.volume_vph, 1)
        return LaneTraffic(ahead_mps, turning_mps, min(share, 1))

    def _extend_upstream(self, links: Sequence[str]) -> None:
        """A long queue stands on the pieces before a pocket too."""
        approaches = Approaches(self._network)
        for link in links:
            lanes = range(len(self._network.links[link].lanes))
            own = [self.by_lane[link, n] for n in lanes if (link, n) in self.by_lane]
            if not own:
                continue
            middle = sorted(own, key=lambda each: each.time_gap_s)[len(own) // 2]
            for before in approaches.links_before(link):
                for lane in range(len(self._network.links[before].lanes)):
                    self.by_lane.setdefault((before, lane), Habits(middle.time_gap_s))


def _green(signal: SignalAnalysis, lanes: SignalLanes, lane_count: int) -> Green:
    """For cars alone, since heavy vehicles are simulated as such."""
    head, added_s = lanes.leading.head, lanes.group.added_lost_time_s
    greens = signal.greens[head.movement]
    spans = greens.protected if head.crosses_traffic and greens.protected else greens.spans
    count = len(starts_of(spans, signal.cycle_s))
    saturation_vph = (
        signal.saturation_beside_pedestrians_vph(lanes) * lane_count / lanes.group.lanes
    )
    if head.crosses_traffic and not head.protected:
        saturation_vph *= signal.pedestrian_factor(lanes.leading)
    saturation_vph /= heavy_vehicle_factor(lanes.heavy_share)
    yellows_s = [phase.yellow_s for phase in signal.planned.phases if phase.number in head.phases]
    if not count:
        return Green(saturation_vph, _LONG_GREEN_S, 0, 0)
    return Green(saturation_vph, length_s(spans) / count + added_s, added_s, min(yellows_s))
