"""What any new timing of a signal must keep: from its present one, its streets and the settings."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from dataclasses import replace
from functools import cached_property

from engine.network.controller import Controller, RingPhase
from engine.network.elements import LanePair, MovementId, Turn
from engine.network.fixed_time import SignalControl, as_fixed_time
from engine.network.nema import lateness_s
from engine.network.timing import CROSSING_TIMES, GREEN, MIN_GREENS, NEMA, Timing
from engine.scenario.signal_settings import SignalSettings
from engine.signals.derived_controllers import derived_controller
from engine.signals.safety.crosswalks import NARROW_LANE_M
from engine.signals.safety.intervals import Intergreen, Intervals
from engine.signals.sites import Site

_CITY_SPEED_MPS = 70 / 3.6 + 0.01
_SHORTEST_AMBER_S = 3
_MANY_LANES = 3


class Requirements:
    """`crosswalks_m` has the one beside each approach, by its link."""

    def __init__(
        self, site: Site, rules: SignalSettings, crosswalks_m: Mapping[str, float]
    ) -> None:
        self.site, self.rules, self._crosswalks_m = site, rules, crosswalks_m
        self.control = site.network.signals[site.signal]
        self.present = as_fixed_time(self.control)
        self.before = Intervals(self.present)
        self.paths_of: dict[int, list[LanePair]] = defaultdict(list)
        for path, connection in site.paths.items():
            self.paths_of[connection.signal_index].append(path)
        self._stated_greens_s = self._stated_by_index(MIN_GREENS) or {}
        self.walks = {index for walk in site.crosswalks for index in walk.indices}

    def _stated_by_index(self, parameter: str) -> dict[int, float] | None:
        return self.control.by_index(parameter) if isinstance(self.control, Timing) else None

    @cached_property
    def rings(self) -> Controller | None:
        """The signal as a ring-and-barrier controller. None for a program of stages."""
        has_rings = isinstance(self.control, Controller) or self.control.control == NEMA
        return self.as_controller(self.control) if has_rings else None

    def as_controller(self, control: SignalControl) -> Controller:
        if isinstance(control, Controller):
            return control
        return derived_controller(control, self.site.network, self.site.conflicting_movements)

    def index(self, path: LanePair) -> int:
        return self.site.paths[path].signal_index

    def indices(self, movement: MovementId) -> set[int]:
        return {self.index(path) for path in self.site.paths if path.movement == movement}

    def on_same_approach(self, index: int) -> set[int]:
        links = {path.from_link for path in self.paths_of[index]}
        return {self.index(path) for path in self.site.paths if path.from_link in links}

    @cached_property
    def foes(self) -> set[tuple[int, int]]:
        """Pairs of indices whose paths meet, in both orders."""
        pairs = {(self.index(one), self.index(other)) for one, other in self.site.foes}
        for walk in self.site.crosswalks:
            own = walk.foes.intersection(self.site.paths)
            pairs |= {(index, self.index(path)) for index in walk.indices for path in own}
        return {pair for a, b in pairs if a != b for pair in ((a, b), (b, a))}

    @cached_property
    def opposed(self) -> dict[MovementId, set[tuple[int, int]]]:
        """By left turn: its indices, each with each of the oncoming through traffic's."""
        return {
            left: {(a, b) for a in self.indices(left) for b in self.indices(through) if a != b}
            for left, through in self.site.opposing.items()
        }

    @cached_property
    def hard_lefts(self) -> set[MovementId]:
        """Dual lefts, and those across many lanes or fast traffic."""
        network = self.site.network

        def lanes(movement: MovementId) -> int:
            own = (path for path in self.site.paths if path.movement == movement)
            return len({path.from_lane for path in own if self.site.is_for_cars(path)})

        return {
            left
            for left, through in self.site.opposing.items()
            if lanes(left) > 1
            or lanes(through) >= _MANY_LANES
            or network.links[through.from_link].speed_mps > _CITY_SPEED_MPS
        }

    @cached_property
    def protected_lefts(self) -> set[MovementId]:
        """Those that never meet oncoming traffic, and must not begin to."""
        protected_only = {
            left
            for left, pairs in self.opposed.items()
            if not any(
                set(shown) <= set(GREEN) for p in pairs for shown in self.before.together(*p)
            )
        }
        return (
            protected_only & self.hard_lefts if self.rules.allow_permitted_lefts else protected_only
        )

    def green_s(self, index: int) -> float:
        """The shortest. Pedestrians keep all that they have."""
        own_s = min((green.green_s for green in self.before.greens[index]), default=math.inf)
        if index not in self.paths_of:
            return own_s if own_s < math.inf else self.rules.walk_s
        stated_s = [self._stated_greens_s.get(index, 0)]
        stated_s += [phase.min_green_s for phase, own in self._own_channels() if index in own]
        return min(own_s, max(self.rules.min_green_s, *stated_s))

    def _own_channels(self) -> Iterator[tuple[RingPhase, set[int]]]:
        """Each phase of a controller, with the indices that go in no other."""
        if isinstance(self.control, Controller):
            for phase in self.control.phases:
                heads = (head for head in self.control.heads if head.phases == (phase.number,))
                yield phase, {index for head in heads for index in head.channels}

    @cached_property
    def walk_s(self) -> dict[int, float]:
        """By drawn crossing: its green in the program as written, which a call must still get."""
        written = Intervals(replace(self.present, control="static")).greens
        return {n: min(each.green_s for each in written[n]) for n in self.walks if written[n]}

    def least_split_s(self, phase: RingPhase, closed: Set[int]) -> float:
        """The shortest for one of its rings' phases. Pedestrians who call it must fit in."""
        assert self.rings
        heads = self.rings.heads_in(phase)
        if all(len(head.phases) == len(self.rings.phases) for head in heads):
            return max(phase.split_s, phase.min_split_s)  # it is for pedestrians or trains alone
        # None of these asks for more than the phase has today.
        usual_s = [self.rules.min_green_s, phase.crossing_s]
        for head in heads:
            longest = max(
                (each for each in self.rings.phases if each.number in head.phases),
                key=lambda each: each.split_s,
            )
            for index in head.channels if longest is phase else ():
                usual_s.append(self.crossing_s.get(index, 0) - phase.yellow_s)
            usual_s += [self._stated_greens_s.get(n, 0) for n in head.channels if n not in closed]
        if isinstance(self.control, Timing):
            usual_s.append(phase.min_green_s + lateness_s(self.control))
        green_s = max(min(max(usual_s), phase.max_green_s), phase.min_green_s, 1)
        return round(max(green_s + phase.clearance_s, phase.min_split_s), 3)

    @cached_property
    def own_red_s(self) -> dict[tuple[int, int], float]:
        """For rings: the red that follows an index is that of its own phases."""
        assert self.rings
        reds_s = {
            index: min(phase.red_s for phase in self.rings.phases if phase.number in head.phases)
            for head in self.rings.heads
            for index in (head.channels if head.phases else ())
        }
        return {pair: min(s, reds_s.get(pair[0], 0)) for pair, s in self.kept_red_s.items()}

    def amber_s(self, index: int) -> float:
        """Its own, or else by the ITE's formula."""
        if own := self.before.greens[index]:
            return min(green.amber_s for green in own)
        if index not in self.paths_of:
            return 0
        braking_s = self._speed_mps(index) / (2 * self.rules.braking_mps2)
        return max(math.ceil(self.rules.reaction_s + braking_s), _SHORTEST_AMBER_S)

    @cached_property
    def red_amber_s(self) -> dict[int, float]:
        """For the indices that show red with amber before their green."""
        return {index: s for index in self.paths_of if (s := self.before.red_amber_s(index))}

    @cached_property
    def turns_on_red(self) -> set[int]:
        """The indices that may always go after a stop, and so never show a plain red."""
        return {n for n in self.paths_of if set(self.before.letters(n)) & set("rs") == {"s"}}

    @cached_property
    def kept_red_s(self) -> dict[tuple[int, int], float]:
        """From the end of one index's amber to the green of a foe that it never runs with.

        It is the all-red that follows the index today, whichever foe comes next.
        """
        gaps = self._intergreens.items()
        return {pair: min(gap.red_s, self._direct_s[pair[0]]) for pair, gap in gaps}

    @cached_property
    def handover_s(self) -> dict[tuple[int, int], float]:
        """The same for foes that run together today, should one come to follow the other."""
        return {
            pair: min(self.before.handover_s(*pair), self._direct_s[pair[0]])
            for pair in self.foes
            if self._direct_s[pair[0]] and self.before.together(*pair)
        }

    @cached_property
    def _direct_s(self) -> dict[int, float]:
        direct_s: dict[int, float] = defaultdict(float)
        for (ending, _), gap in self._intergreens.items():
            direct_s[ending] = max(direct_s[ending], gap.red_s * gap.is_direct)
        return direct_s

    @cached_property
    def all_red_s(self) -> dict[tuple[int, int], float]:
        """The same for a new timing. Foes that a stage parts today get the ITE's time at least."""
        return {
            pair: max(self.kept_red_s[pair], min(gap.red_s, self._clearing_s(pair[0])))
            for pair, gap in self._intergreens.items()
        }

    @cached_property
    def _intergreens(self) -> dict[tuple[int, int], Intergreen]:
        apart = (pair for pair in self.foes if not self.before.together(*pair))
        return {pair: gap for pair in apart if (gap := self.before.intergreen(*pair))}

    @cached_property
    def crossing_s(self) -> dict[int, float]:
        """For crossings that are not drawn: the green and amber of the traffic beside them.

        A signal that leaves pedestrians less than they need today leaves them no less than that.
        """
        today = Intervals(self.present, is_extended=True)
        needs_s: dict[int, float] = defaultdict(float)
        for index, walking_s in self._walking_times_s():
            if own := [green.green_s + green.amber_s for green in today.greens[index]]:
                needs_s[index] = max(needs_s[index], min(walking_s, max(own)))
        return dict(needs_s)

    @property
    def states_pedestrian_times(self) -> bool:
        """Whether its files say where pedestrians cross. Else crosswalks may be assumed."""
        if isinstance(self.control, Controller):
            return any(phase.walk_s for phase in self.control.phases)
        return bool(self.site.crosswalks) or self._stated_by_index(CROSSING_TIMES) is not None

    def _walking_times_s(self) -> Iterator[tuple[int, float]]:
        """Those of the signal's timing plan, or else those that the streets' widths take."""
        for phase, own in self._own_channels():
            yield from ((n, phase.crossing_s + phase.yellow_s) for n in own if phase.walk_s)
        if stated_s := self._stated_by_index(CROSSING_TIMES):
            yield from ((n, time_s) for n, time_s in stated_s.items() if n in self.paths_of)
        elif self.rules.assume_crossings and not self.states_pedestrian_times:
            for index, width_m in self._assumed_crossings():
                yield index, math.ceil(self.rules.walk_s + width_m / self.rules.walking_speed_mps)

    def _assumed_crossings(self) -> Iterator[tuple[int, float]]:
        """Beside each approach on a city street."""
        approaches = defaultdict(list)
        for path in filter(self.site.is_for_cars, self.site.paths):
            approaches[path.from_link].append(path)
        order = (Turn.THROUGH, Turn.LEFT, Turn.RIGHT, Turn.U_TURN)
        for link, paths in approaches.items():
            main = min(paths, key=lambda path: order.index(self.site.turn(path)))
            width_m = self._crosswalks_m.get(link, 0)
            if width_m and self.site.network.links[link].speed_mps <= _CITY_SPEED_MPS:
                yield self.index(main), width_m

    def _speed_mps(self, index: int) -> float:
        return max(self.site.network.links[p.from_link].speed_mps for p in self.paths_of[index])

    def _clearing_s(self, index: int) -> float:
        if index not in self.paths_of:
            return self._walking_s(index)
        width_m = max(self.site.conflicts.lengths_m.get(path, 0) for path in self.paths_of[index])
        return math.ceil((width_m + self.rules.vehicle_length_m) / self._speed_mps(index))

    def _walking_s(self, index: int) -> float:
        links = self.site.network.links
        crossed = (n for walk in self.site.crosswalks if index in walk.indices for n in walk.links)
        lanes = sum(len(links[name].lanes) for name in crossed if name in links)
        return math.ceil(lanes * NARROW_LANE_M / self.rules.walking_speed_mps)
