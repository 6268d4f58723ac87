"""The outlines that a strategy allows: lanes for each street, and which turns are open."""

from collections import defaultdict
from collections.abc import Iterator, Set
from itertools import product
from typing import Literal, NamedTuple, get_args

from engine.models.capacity.inventory import car_lanes
from engine.models.capacity.problem import LaneProblem
from engine.network.elements import MovementId
from engine.scenario.plan import LaneLayout, Plan
from engine.slow_imports import nx

Strategy = Literal["conventional", "no-left", "one-way", "integrated"]
STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)


class Sketch(NamedTuple):
    lanes: tuple[int, ...]  # of each street's forward link
    flipped: frozenset[MovementId]  # turns that are banned, and U-turns that are added


Change = tuple[dict[int, int], frozenset[MovementId]]  # lanes by street, and turns to flip


class Outlines:
    def __init__(
        self,
        problem: LaneProblem,
        strategy: Strategy,
        banned: Set[MovementId] = frozenset(),
        allowed: Set[MovementId] = frozenset(),
    ) -> None:
        self.problem, self._strategy, self._banned = problem, strategy, frozenset(banned)
        self._allowed, inventory = allowed, problem.inventory
        self._streets, links = inventory.streets, inventory.network.links
        present = [
            problem.pinned.get(s.forward, car_lanes(links[s.forward])) for s in self._streets
        ]
        self.present = Sketch(tuple(present), frozenset())
        self.lane_choices = [self._choices(n, lanes) for n, lanes in enumerate(present)]
        self._slots = {
            turn: slot
            for junction in inventory.junctions
            for slot, turn in junction.turns()
            if turn in inventory.network.movements and turn not in banned | allowed
        }
        self.flippable = list(self._slots) if strategy == "integrated" else []

    def plan(self, sketch: Sketch) -> Plan:
        """A turn on a closed link is no choice, so sketches that differ only there are one plan."""
        links, lanes = self.problem.inventory.network.links, dict[str, int]()
        for (forward, backward, total), count in zip(self._streets, sketch.lanes, strict=True):
            if count != car_lanes(links[forward]):
                lanes |= {forward: count, backward: total - count}
        real = frozenset(t for t in sketch.flipped if lanes.get(t[0], 1) and lanes.get(t[1], 1))
        added = real & self.problem.inventory.new_u_turns
        return Plan(self._banned | (real - added), LaneLayout(frozenset(lanes.items()), added))

    def is_possible(self, sketch: Sketch) -> bool:
        plan = self.plan(sketch)
        closed = {link for link, count in plan.lanes.counts if not count}
        return all(map(closed.isdisjoint, self._allowed)) and self.problem.is_possible(plan)

    def starts(self) -> list[Sketch]:
        if self._strategy == "no-left":
            return [self._without_left_turns()]
        patterns = product((False, True), repeat=2) if self._strategy != "conventional" else ()
        found = [self.present, *(self._alternating(*each) for each in patterns)]
        return list(filter(self.is_possible, dict.fromkeys(found)))

    def changes(self) -> list[Change]:
        found: list[Change] = [({}, frozenset([turn])) for turn in self.flippable]
        for street, choices in enumerate(self.lane_choices):
            found += [({street: count}, frozenset()) for count in choices if len(choices) > 1]
        for corridor in (each for each in self._corridors() if len(each) > 1):
            present = {street: self.present.lanes[street] for street in corridor}
            for lanes in (present, self._one_way(corridor, True), self._one_way(corridor, False)):
                found.append((lanes, frozenset()))
        return found

    def changed(self, sketch: Sketch, change: Change) -> Sketch:
        lanes = tuple(change[0].get(street, count) for street, count in enumerate(sketch.lanes))
        return Sketch(lanes, sketch.flipped ^ change[1])

    def _choices(self, street: int, present: int) -> list[int]:
        """The present number comes first."""
        forward, _, total = self._streets[street]
        if forward in self.problem.pinned or self._strategy in ("conventional", "no-left"):
            return [present]
        others = range(total + 1) if self._strategy == "integrated" else (0, total)
        return list(dict.fromkeys([present, *others]))

    def _without_left_turns(self) -> Sketch:
        """U-turns take their place. A left turn stays only where nothing else would do."""
        sketch = self.present._replace(flipped=self.problem.inventory.new_u_turns)
        for turn in (turn for turn, slot in self._slots.items() if slot % 4 == 1):
            if self.is_possible(banning := self.changed(sketch, ({}, frozenset([turn])))):
                sketch = banning
        return sketch

    def _corridors(self) -> list[list[int]]:
        """Chains of inner streets that run straight on through their junctions."""
        street_of = {link: n for n, street in enumerate(self._streets) for link in street[:2]}
        ends, chains = defaultdict[int, int](int), nx.Graph()
        for junction in self.problem.inventory.junctions:
            own = [street_of.get(arm.inbound or "") for arm in junction.arms]
            chains.add_edges_from(pair for pair in (own[::2], own[1::2]) if None not in pair)
            for street in (each for each in own if each is not None):
                ends[street] += 1
                chains.add_node(street)
        inner = [n for n, count in ends.items() if count == 2 and len(self.lane_choices[n]) > 1]
        return sorted(map(sorted, nx.connected_components(chains.subgraph(inner))))

    def _span(self, street: int) -> tuple[complex, complex]:
        shape = self.problem.inventory.network.links[self._streets[street].forward].shape
        return complex(*shape[0]), complex(*shape[-1]) - complex(*shape[0])

    def _one_way(self, corridor: list[int], is_with: bool, along: complex = 0j) -> dict[int, int]:
        along = along or self._span(corridor[0])[1]
        return {
            street: self._streets[street].lanes
            if ((self._span(street)[1] / along).real > 0) == is_with
            else 0
            for street in corridor
        }

    def _alternating(self, *first_runs_with: bool) -> Sketch:
        """Parallel corridors run one way, in turns, as far as that keeps all trips possible."""
        steps: list[Change] = [
            ({**self._one_way(*each)}, frozenset()) for each in self._in_turns(first_runs_with)
        ]
        whole = self.changed(
            self.present, ({k: v for s in steps for k, v in s[0].items()}, frozenset())
        )
        sketch = self.present
        for step in steps:
            sketch = onward if self.is_possible(onward := self.changed(sketch, step)) else sketch
        return whole if self.is_possible(whole) else sketch

    def _in_turns(
        self, first_runs_with: tuple[bool, ...]
    ) -> Iterator[tuple[list[int], bool, complex]]:
        corridors = self._corridors()
        along = self._span(corridors[0][0])[1] if corridors else 1
        for axis, is_with in zip((along, 1j * along), first_runs_with, strict=True):
            spans = [(self._span(each[0]), each) for each in corridors]
            parallel = [
                ((start / axis).imag, own)
                for (start, way), own in spans
                if ((way / axis) ** 2).real > 0
            ]
            for n, (_, corridor) in enumerate(sorted(parallel)):
                yield corridor, is_with == (n % 2 == 0), axis
