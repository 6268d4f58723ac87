"""Traffic on an outline of lanes and bans: equilibria under markings, and the best markings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.compiling import kernel
from engine.errors import SettingsError
from engine.formats.sumo.crossings import read_conflicts
from engine.models.capacity.inventory import Inventory, car_lanes, take_inventory
from engine.models.capacity.markings import MARK, Marks, mark_junction, saturations
from engine.models.capacity.outline import Outline, with_lanes
from engine.models.capacity.pins import pinned_lanes, read_pins
from engine.models.control import Check
from engine.models.equilibrium.assignment import Assignment, Stopping
from engine.models.equilibrium.costs import Costs, costs_and_slopes, step_costs
from engine.models.equilibrium.graph import Flags, Floats, Graph, Indices
from engine.models.equilibrium.paths import Paths, onto_arcs, step_flows
from engine.models.equilibrium.problem import StaticProblem
from engine.models.equilibrium.trees import grow_tree, links_of, nearest_exit
from engine.models.equilibrium.user_equilibrium import solve_user_equilibrium
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.sumo.scenario_net import ScenarioNet


@dataclass(frozen=True)
class Traffic:
    """At `multiplier` times the demand. The flows are those of the demand itself."""

    multiplier: float
    solved: Assignment
    on_lanes: Paths  # the same paths, through lanes in place of turns
    saturation: Floats  # by step


class LaneProblem(StaticProblem):
    def __init__(self, scenario: Scenario) -> None:
        if scenario.exempt_classes:
            raise SettingsError({"bans.exempt_buses": "lanes cannot be reorganized with this."})
        self.scenario, self.rules = scenario, scenario.settings.lanes
        self.saturation_vph = scenario.settings.saturation_flow("lanes").through_vph
        self.pins = read_pins(scenario.network, self.rules.pins)
        self.inventory = self._inventory()
        self.pinned = pinned_lanes(self.inventory, self.pins)
        super().__init__(scenario, network := self.inventory.network)
        layout = self.layout
        self.lanes = np.array([car_lanes(link) for link in network.links.values()])
        self.steps = np.full((len(self.inventory.junctions), 16), -1)
        self._arms = np.full((len(self.steps), 4, 2), -1)
        for n, junction in enumerate(self.inventory.junctions):
            self._arms[n] = [
                [layout.link_index.get(link or "", -1) for link in a] for a in junction.arms
            ]
            for slot, turn in junction.turns():
                self.steps[n, slot] = layout.turn_step.get(turn, -1)
        self.costs = self._base_costs()

    def lane_counts(self, plan: Plan) -> dict[str, int]:
        present = dict(zip(self.inventory.network.links, self.lanes.tolist(), strict=True))
        return present | dict(plan.lanes.counts)

    def outline(self, plan: Plan) -> Outline:
        """The lanes of each link, and the open turns, under the plan."""
        layout, lanes, graph = self.layout, self.lanes.copy(), self.layout.graph
        for link, count in plan.lanes.counts:
            lanes[layout.link_index[link]] = count
        unused = self.inventory.new_u_turns - plan.lanes.u_turns
        is_open, is_closed = (
            layout.open_steps(plan.bans | unused),
            lanes < np.minimum(self.lanes, 1),
        )
        is_open[:, graph.onward.step[is_closed[graph.onward.other_link]]] = False
        is_open[:, graph.backward.step[is_closed[graph.backward.other_link]]] = False
        costs = self.costs.copy()
        costs["capacity_vph"][: len(lanes)] *= np.maximum(lanes, 1) / np.maximum(self.lanes, 1)
        costs["fixed_s"][: len(lanes)][is_closed] = 1e12  # no trip may start there either
        lanes_in, lanes_out = np.append(lanes, 0)[self._arms].transpose(2, 0, 1)
        exits = lanes_out[:, [(slot // 4 + slot) % 4 for slot in range(16)]]
        most = np.ascontiguousarray(exits * np.append(is_open.any(axis=0), False)[self.steps])
        return Outline(graph, is_open, costs, np.ascontiguousarray(lanes_in), most)

    def is_possible(self, plan: Plan) -> bool:
        """Whether each lane serves a turn, each exit is fed by one, and each trip has a route."""
        outline = self.outline(plan)
        room = np.where(np.arange(16) % 4, outline.most, outline.most > 0).reshape(-1, 4, 4)
        lanes = dict(plan.lanes.counts)
        if (room.sum(axis=2) < outline.lanes_in).any():
            return False
        for junction, most in zip(self.inventory.junctions, outline.most, strict=True):
            fed = {(slot // 4 + slot) % 4 for slot in np.flatnonzero(most).tolist()}
            exits = (arm.outbound for n, arm in enumerate(junction.arms) if n not in fed)
            if any(link and lanes.get(link, 1) for link in exits):
                return False
        return _connects(outline.graph, outline.costs["fixed_s"] + 1, outline.is_open)

    def loads(self, flow_vph: Floats) -> Floats:
        return np.append(flow_vph, 0)[self.steps] / self.saturation_vph

    def mark(
        self, outline: Outline, loads: Floats, left_lanes: Indices, before: Marks | None = None
    ) -> Marks:
        signals = self.scenario.settings.signals
        lost = signals.intergreen_s / signals.max_cycle_s
        least = self.rules.max_saturation * signals.min_green_s / signals.max_cycle_s
        left_lanes *= self.rules.left_signals
        may_merge = outline.lanes_in == 0  # into a one-way street, as in the paper's Table V
        marks = np.zeros(self.steps.shape, MARK) if before is None else before.copy()
        _mark_all(outline.lanes_in, outline.most, loads, lost, least, left_lanes, may_merge, marks)
        return marks

    def saturation(self, outline: Outline, marks: Marks, flow_vph: Floats) -> Floats:
        saturation = flow_vph / outline.costs["capacity_vph"]
        is_marked = marks["lanes"] > 0
        saturation[self.steps[is_marked]] = _saturations(marks, self.loads(flow_vph))[is_marked]
        return saturation

    def assign(
        self,
        outline: Outline,
        marks: Marks,
        multiplier: float,
        stopping: Stopping,
        start: Traffic | None,
    ) -> Traffic:
        """Drivers choose their lanes like their streets, which evens those out (Eq. 22)."""
        graph, costs, is_open = with_lanes(outline, marks, self.steps, self.saturation_vph)
        costs["capacity_vph"] /= multiplier
        before = (
            start.solved._replace(paths=onto_arcs(start.on_lanes, graph.onward)) if start else None
        )
        if before:
            before = before._replace(
                flow_vph=step_flows(
                    before.paths, before.path_flow_vph, graph.repeated_vph, len(costs)
                )
            )
        found = solve_user_equilibrium(graph, costs, is_open, stopping, before)
        paths = onto_arcs(found.paths, outline.graph.onward)
        flow_vph = step_flows(paths, found.path_flow_vph, graph.repeated_vph, len(outline.costs))
        saturation = multiplier * self.saturation(outline, marks, flow_vph)
        cost_s = costs_and_slopes(outline.costs, saturation * outline.costs["capacity_vph"])[0]
        solved = Assignment(paths, found.path_flow_vph, flow_vph, cost_s, found.gap)
        return Traffic(multiplier, solved, found.paths, saturation)

    def settle(
        self, outline: Outline, rounds: int, check: Check
    ) -> Sequence[tuple[Marks, Traffic]]:
        """Markings and greens follow the flows, and flows those, with demand at its limit."""
        limit, stopping = self.rules.max_saturation, Stopping(1e-4, 2, check)
        left_lanes, marks = (
            np.zeros((len(self.steps), 4), np.int64),
            np.zeros(self.steps.shape, MARK),
        )
        traffic = self.assign(outline, marks, 1.0, Stopping(0, 0), None)
        multiplier = limit / np.sqrt((traffic.saturation**4).sum() / (traffic.saturation**2).sum())
        traffic, found = self.assign(outline, marks, multiplier, stopping, traffic), []
        for n in range(rounds):
            flow_vph = traffic.solved.flow_vph
            if n in (0, 3):
                left_lanes[:] = -1
            marks = self.mark(outline, multiplier * self.loads(flow_vph), left_lanes, marks)
            multiplier = limit / self.saturation(outline, marks, flow_vph).max()
            traffic = self.assign(outline, marks, multiplier, stopping, traffic)
            found.append((marks, traffic))
        return found

    def _inventory(self) -> Inventory:
        sumo = self.scenario.with_effect("untouched").built(ScenarioNet)
        network = self.scenario.network
        walked = {walk.signal for walk in read_conflicts(sumo.net).crosswalks}
        classes = {kind.vehicle_class for kind in self.scenario.demand.type_shares()}
        ruled_out = {pin.name: "it is pinned" for pin in self.pins if pin.lanes is None}
        for each in network.movements.values():
            if any(connection.signal in walked for connection in each.connections):
                ruled_out.setdefault(each.junction, "it has crosswalks")
            elif not all(map(each.admits, classes)):
                ruled_out.setdefault(each.junction, "some of its turns are closed to some vehicles")
        stops = {each.get("lane", "").rpartition("_")[0] for each in sumo.additional}
        return take_inventory(network, ruled_out, stops)

    def _base_costs(self) -> Costs:
        rules, network = self.rules, self.inventory.network
        own = {"turn_b": rules.turn_b, "turn_power": rules.turn_power}
        costs = step_costs(network, self.settings.model_copy(update=own), self.saturation_vph)
        turns, approaches = costs[self.layout.link_count :], self._arms[:, :, 0]
        turns["free_s"] = [
            rules.turn_s if each.is_signalized else 0 for each in network.movements.values()
        ]
        # Until there are markings, each turn is taken to have a quarter of its approach's capacity.
        approaches, redesigned = approaches[approaches >= 0], self.steps[self.steps >= 0]
        costs["capacity_vph"][approaches] = self.lanes[approaches] * self.saturation_vph
        from_links = self.layout.graph.turn_from[redesigned]
        costs["capacity_vph"][redesigned] = costs["capacity_vph"][from_links] / 4
        return costs


@kernel
def _mark_all(
    lanes_in: Indices,
    most: Indices,
    loads: Floats,
    lost: float,
    least: float,
    left: Indices,
    may_merge: Flags,
    marks: Marks,
) -> None:
    for n in range(len(most)):
        marks[n] = mark_junction(
            lanes_in[n], most[n], loads[n], lost, least, left[n], may_merge[n], marks[n]
        )


@kernel
def _saturations(marks: Marks, loads: Floats) -> Floats:
    found = np.zeros(loads.shape)
    for n in range(len(marks)):
        found[n] = saturations(marks[n], loads[n])
    return found


@kernel
def _connects(graph: Graph, cost: Floats, is_open: Flags) -> bool:
    for origin, own in enumerate(graph.origins.vehicle_class):
        label = grow_tree(graph.onward, links_of(graph.origins, origin), cost, is_open[own])[0]
        for end in graph.pairs.destination[
            graph.pairs.first[origin] : graph.pairs.first[origin + 1]
        ]:
            if label[nearest_exit(graph.destinations, end, label)] >= 1e12:
                return False
    return True
