"""Capacity, delay and queues at a signal, by Chapters 19 and 31.

Each lane group's cycle is cut into intervals in which its queue leaves at one rate. That serves
any phasing: overlaps, leading and lagging lefts, and any number of legs.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from engine.hcm import queues
from engine.hcm.actuation import USUAL_PASSAGE_S, is_held
from engine.hcm.figures import PERIOD_H, LaneGroupFigures, Method
from engine.hcm.foes import Foe, conflicting_flow_vph, spans_of
from engine.hcm.gaps import PERMITTED_LEFT, TURN_ON_RED
from engine.hcm.greens import Span, covers, cut_at, ends_of, greens_of, length_s, overlap_s
from engine.hcm.pedestrians import Crosswalk
from engine.hcm.queues import Arrivals, Interval, Queue
from engine.hcm.saturation import IDEAL_FLOW_VPH, THROUGH_CARS
from engine.hcm.shared_lane import SharedLane
from engine.hcm.signal_lanes import SignalLanes, Stream, opposing
from engine.network.controller import Controller, Otherwise
from engine.network.elements import Turn

SNEAKERS = 2.0  # left-turners who wait in the junction, and leave as each green ends
_LANE_CHOICE_ROUNDS = 8


class _Lanes(NamedTuple):
    """Those lanes of a group that are alike."""

    lanes: int
    flow_vph: float
    intervals: list[Interval]


class SignalAnalysis:
    """`timed` has the mean splits. `planned` is the controller as it is set."""

    def __init__(
        self, planned: Controller, timed: Controller, everyone: Sequence[SignalLanes]
    ) -> None:
        self.planned, self.cycle_s, self.everyone = planned, timed.cycle_s, everyone
        self._phases = {phase.number: phase for phase in timed.phases}
        self.greens = {
            stream.head.movement: greens_of(
                stream.head, self._phases, self.cycle_s, lanes.group.added_lost_time_s
            )
            for lanes in everyone
            for stream in lanes.streams
        }
        self._busy: dict[SignalLanes, list[Span]] = {}

    def figures(self, arrivals: Mapping[str, Arrivals]) -> list[LaneGroupFigures]:
        """`arrivals` is by the approach's link."""
        arriving = {each: arrivals.get(each.approach.link, Arrivals()) for each in self.everyone}
        for lanes in self.everyone:
            intervals = self.unopposed_intervals(lanes)
            self._note_queue(lanes, _Lanes(0, lanes.flow.rate_vph, intervals), arriving[lanes])
        # Left-turners in a shared lane crowd the others into the rest, whose queue is then longer.
        for lanes in self.everyone:
            if lanes.group.lanes > 1 and self._shares_with_permitted_left(lanes):
                self._note_queue(lanes, self._shared_lanes(lanes)[-1], arriving[lanes])
        return [self._figures(lanes, arriving[lanes]) for lanes in self.everyone]

    def unopposed_intervals(self, lanes: SignalLanes) -> list[Interval]:
        green = self.greens[lanes.leading.head.movement].spans
        return [
            Interval(start_s, end_s, lanes.saturation_vph * covers(green, (start_s + end_s) / 2))
            for start_s, end_s in cut_at(green, self.cycle_s)
        ]

    def pedestrian_factor(self, stream: Stream) -> float:
        """The share of its green that pedestrians and cyclists leave a turn."""
        crosswalk = self._crosswalk(stream)
        if not crosswalk:
            return 1
        if not stream.head.crosses_traffic:
            return crosswalk.right_turn_factor()
        permitted = self.greens[stream.head.movement].permitted
        foes = [foe for foe in self._foes(stream) if overlap_s(foe.green, permitted)]
        blocked_s = max((overlap_s(foe.busy, permitted) for foe in foes), default=0)
        return crosswalk.left_turn_factor(sum(foe.flow_vph for foe in foes), blocked_s)

    def _crosswalk(self, stream: Stream) -> Crosswalk | None:
        stated, head = stream.stated, stream.head
        if stream.turn not in (Turn.LEFT, Turn.RIGHT):
            return None
        if not (stated.pedestrians_per_hour or stated.bicycles_per_hour):
            return None
        numbers = head.permitted if head.crosses_traffic else head.permitted or head.protected
        phases = [self._phases[number] for number in numbers if number in self._phases]
        if not phases:
            return None
        phase = max(phases, key=lambda each: (each.walk_s, each.green_s))
        return Crosswalk.of(stated, phase, self.cycle_s, stream.has_spare_lane)

    def _note_queue(self, lanes: SignalLanes, alike: _Lanes, arrivals: Arrivals) -> None:
        if lanes.leading.turn is not Turn.RIGHT:  # their queue does not stand in others' way
            self._busy[lanes] = queues.queue_through(alike.intervals, alike.flow_vph, arrivals).busy

    def _foes(self, stream: Stream) -> list[Foe]:
        foes = []
        for lanes, other in opposing(stream, self.everyone):
            flow_vph, greens = other.flow.rate_vph, self.greens[other.head.movement]
            green = greens.protected if other.head.crosses_traffic else greens.spans
            if not stream.head.crosses_traffic:  # it joins the lane at the kerb
                flow_vph /= lanes.group.lanes
            if flow_vph:
                foes.append(Foe(lanes, flow_vph, green, self._busy.get(lanes, [])))
        return foes

    def _shares_with_permitted_left(self, lanes: SignalLanes) -> bool:
        if lanes.leading.turn is not Turn.THROUGH:
            return False
        return any(self.greens[each.head.movement].permitted for each in lanes.crossing_streams)

    def _lanes(self, lanes: SignalLanes) -> list[_Lanes]:
        if self._shares_with_permitted_left(lanes):
            return self._shared_lanes(lanes)
        if lanes.leading.head.crosses_traffic:
            intervals = self._left_intervals(lanes)
        else:
            intervals = self._through_and_right_intervals(lanes)
        return [_Lanes(lanes.group.lanes, lanes.flow.rate_vph, intervals)]

    def saturation_beside_pedestrians_vph(self, lanes: SignalLanes) -> float:
        """A file's own flow for lanes with through traffic has allowed for them already."""
        is_stated = lanes.group.saturation_flow_vph and lanes.leading.turn is Turn.THROUGH
        rights = [each for each in lanes.streams if each.turn is Turn.RIGHT]
        if is_stated or not rights:
            return lanes.saturation_vph
        if not lanes.flow.volume_vph:
            return lanes.saturation_vph * self.pedestrian_factor(lanes.leading)
        lost_cars = sum(
            each.flow.rate_vph * THROUGH_CARS[Turn.RIGHT] * (1 / self.pedestrian_factor(each) - 1)
            for each in rights
        )
        lanes_vph = lanes.group.lanes * lanes.through_flow_vph
        return lanes_vph / (lanes_vph / lanes.saturation_vph + lost_cars / lanes.flow.rate_vph)

    def _through_and_right_intervals(self, lanes: SignalLanes) -> list[Interval]:
        head, greens = lanes.leading.head, self.greens[lanes.leading.head.movement]
        hindered_vph = self.saturation_beside_pedestrians_vph(lanes)
        arrow_vph = lanes.saturation_vph if greens.permitted else hindered_vph
        gives_way = head.otherwise in (Otherwise.STOPS_AND_GOES, Otherwise.YIELDS)
        foes = self._foes(lanes.leading) if gives_way else []
        intervals = []
        for start_s, end_s in cut_at([*greens.spans, *spans_of(foes)], self.cycle_s):
            middle_s, saturation_vph = (start_s + end_s) / 2, 0.0
            if covers(greens.protected, middle_s):
                saturation_vph = arrow_vph
            elif covers(greens.permitted, middle_s) or head.otherwise is Otherwise.FLOWS:
                saturation_vph = hindered_vph
            elif (
                gives_way and (conflicting_vph := conflicting_flow_vph(foes, middle_s)) is not None
            ):
                saturation_vph = lanes.group.lanes * TURN_ON_RED.capacity_vph(conflicting_vph)
                if head.otherwise is Otherwise.YIELDS and not conflicting_vph:
                    saturation_vph = hindered_vph
            intervals.append(Interval(start_s, end_s, saturation_vph))
        return intervals

    def _left_intervals(self, lanes: SignalLanes) -> list[Interval]:
        """Equations 31-110 and 31-119. At the stem of a T, the lane may carry rights too."""
        greens, foes = self.greens[lanes.leading.head.movement], self._foes(lanes.leading)
        unopposed_vph = self.saturation_beside_pedestrians_vph(lanes)
        free_share = self.pedestrian_factor(lanes.leading)
        flows_freely = lanes.leading.head.otherwise is Otherwise.FLOWS
        foes = [foe for foe in foes if overlap_s(foe.green, greens.permitted)]
        # Widths, grades and heavy vehicles slow a permitted left as they do any other.
        factor = lanes.group.lanes * lanes.through_flow_vph * free_share
        factor /= lanes.group.ideal_flow_vph or IDEAL_FLOW_VPH
        ends_s = ends_of(greens.permitted, self.cycle_s) if foes else set()
        intervals = []
        for start_s, end_s in cut_at([*greens.spans, *spans_of(foes)], self.cycle_s):
            middle_s, saturation_vph = (start_s + end_s) / 2, 0.0
            if covers(greens.protected, middle_s) or flows_freely:
                saturation_vph = unopposed_vph
            elif covers(greens.permitted, middle_s):
                conflicting_vph = conflicting_flow_vph(foes, middle_s)
                if conflicting_vph:
                    saturation_vph = factor * PERMITTED_LEFT.capacity_vph(conflicting_vph)
                elif conflicting_vph is not None:
                    saturation_vph = unopposed_vph * free_share
            sneakers = SNEAKERS * lanes.group.lanes if end_s in ends_s else 0
            intervals.append(Interval(start_s, end_s, saturation_vph, sneakers))
        return intervals

    def _shared_lanes(self, lanes: SignalLanes) -> list[_Lanes]:
        """The lane with the left-turners, and the others. Drivers even out their loads."""
        flow_vph, others = lanes.flow.rate_vph, lanes.group.lanes - 1
        left_vph = sum(each.flow.rate_vph for each in lanes.crossing_streams)
        lane_vph = self.saturation_beside_pedestrians_vph(lanes) / lanes.group.lanes
        left = max(lanes.crossing_streams, key=lambda each: each.flow.volume_vph)
        greens = self.greens[left.head.movement]
        shared = SharedLane(
            saturation_vph=lane_vph,
            ideal_flow_vph=lanes.group.ideal_flow_vph or IDEAL_FLOW_VPH,
            is_only_lane=not others,
            cycle_s=self.cycle_s,
            through_green=self.greens[lanes.leading.head.movement].spans,
            left_greens=greens,
            left_vph=left_vph,
            foes=[foe for foe in self._foes(left) if overlap_s(foe.green, greens.permitted)],
            pedestrian_factor=self.pedestrian_factor(left),
        )
        if not others:
            return [_Lanes(1, flow_vph, shared.intervals(left_vph / flow_vph))]
        free = [
            each._replace(saturation_vph=others * lane_vph if each.saturation_vph else 0)
            for each in self.unopposed_intervals(lanes)
        ]
        free_capacity_vph = queues.capacity_vph(free)
        shared_vph = max(flow_vph / lanes.group.lanes, left_vph)
        for _ in range(_LANE_CHOICE_ROUNDS):
            intervals = shared.intervals(left_vph / shared_vph)
            capacity_vph = queues.capacity_vph(intervals)
            even_vph = flow_vph * capacity_vph / max(capacity_vph + free_capacity_vph, 1e-9)
            shared_vph = max(even_vph, left_vph)
        return [_Lanes(1, shared_vph, intervals), _Lanes(others, flow_vph - shared_vph, free)]

    def _figures(self, lanes: SignalLanes, arrivals: Arrivals) -> LaneGroupFigures:
        parts = self._lanes(lanes)
        found = [queues.queue_through(p.intervals, p.flow_vph, arrivals) for p in parts]
        flow_vph, capacity_vph = lanes.flow.rate_vph, sum(each.capacity_vph for each in found)
        pairs = list(zip(parts, found, strict=True))
        if flow_vph and all(each.capacity_vph for each in found):  # the fullest lane sets the limit
            capacity_vph = flow_vph / max(p.flow_vph / queue.capacity_vph for p, queue in pairs)
        results = [self._delay_and_queue(lanes, part, queue, arrivals) for part, queue in pairs]
        delay_s = results[0][0]
        if len(parts) > 1:
            weighted = zip(parts, results, strict=True)
            delay_s = sum(p.flow_vph * own[0] for p, own in weighted if p.flow_vph) / flow_vph
        return LaneGroupFigures(
            junction=lanes.junction,
            approach=lanes.approach.name,
            turns="".join(each.stated.code for each in lanes.streams),
            lanes=lanes.group.lanes,
            movements=tuple(each.head.movement for each in lanes.streams),
            method=Method.SIGNAL,
            flow=lanes.flow,
            saturation_vph=self._saturation_shown_vph(lanes, parts),
            capacity_vph=capacity_vph,
            delay_s=delay_s,
            queue_50_vehicles=max(each[1] for each in results),
            queue_95_vehicles=max(each[2] for each in results),
            storage_m=lanes.group.storage_m,
        )

    def _saturation_shown_vph(self, lanes: SignalLanes, parts: Sequence[_Lanes]) -> float:
        """A left with no arrow has the rate at which it finds gaps."""
        greens = self.greens[lanes.leading.head.movement]
        if lanes.leading.head.crosses_traffic and not greens.protected:
            return max(each.saturation_vph for each in parts[0].intervals) or lanes.saturation_vph
        return self.saturation_beside_pedestrians_vph(lanes)

    def _delay_and_queue(
        self, lanes: SignalLanes, part: _Lanes, queue: Queue, arrivals: Arrivals
    ) -> tuple[float, float, float]:
        """The control delay, and the 50th and 95th percentiles of one lane's back of queue."""
        if not queue.capacity_vph:
            stuck = part.flow_vph * PERIOD_H / part.lanes
            return math.inf, stuck, stuck
        v_c = part.flow_vph / queue.capacity_vph
        green_s = length_s(self.greens[lanes.leading.head.movement].spans)
        factor = self._actuation_factor(lanes, v_c, green_s)
        random_s = queues.incremental_delay_s(v_c, queue.capacity_vph, factor, arrivals.filtering)
        stops = queues.full_stops(queue, part.flow_vph, self.cycle_s, lanes.approach.speed_mps)
        back = (stops + queue.capacity_vph / 3600 * random_s) / part.lanes
        back_95 = queues.percentile_95(back, v_c, green_s / self.cycle_s, arrivals.filtering)
        return queue.uniform_delay_s + random_s, back, back_95

    def _actuation_factor(self, lanes: SignalLanes, v_c: float, green_s: float) -> float:
        head = lanes.leading.head
        phases = [p for p in self.planned.phases if p.number in (head.protected or head.permitted)]
        if not phases or not green_s or any(is_held(self.planned, each) for each in phases):
            return 0.5
        unused_s = sum(max(p.max_green_s - self._phases[p.number].green_s, 0) for p in phases)
        passage_s = max(each.passage_s for each in phases) or USUAL_PASSAGE_S
        return queues.actuation_factor(passage_s, v_c * green_s / (green_s + unused_s))
