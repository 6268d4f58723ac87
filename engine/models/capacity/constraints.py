"""Holds a plan against constraints 4 to 24 of Zhao, Liu and Li (2016).

It shares no code with the search or with the making of markings and timings.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from engine.models.capacity.inventory import Crossroads, Inventory, car_lanes
from engine.network.elements import MovementId
from engine.scenario.plan import Plan, TurnDesign
from engine.scenario.settings import ScenarioSettings
from engine.signals.design.lane_flows import balance_lanes

Flows = Mapping[str | MovementId, float]  # in vehicles an hour, by link and by turn
Finding = tuple[str, str]  # the constraint's number, and what breaks it
_SLACK_S, _SLACK = 0.01, 1e-4


def broken_constraints(
    inventory: Inventory, settings: ScenarioSettings, plan: Plan, flows_vph: Flows | None = None
) -> list[str]:
    """Without flows, the limits on saturation are not checked."""
    checks = _Checks(inventory, settings, plan)
    found = [*checks.streets(), *checks.cycle()]
    for junction in inventory.junctions:
        found += [(n, f"at {junction.id}, {text}") for n, text in checks.junction(junction)]
    if flows_vph is not None and not found:
        found += checks.saturation(flows_vph)
    return [f"Constraint {number}: {text}." for number, text in found]


def _name(turn: MovementId) -> str:
    return f"the turn from {turn.from_link} to {turn.to_link}"


class _Checks:
    def __init__(self, inventory: Inventory, settings: ScenarioSettings, plan: Plan) -> None:
        self._inventory, self._settings, self._bans = inventory, settings, plan.bans
        self._layout = plan.lanes
        self._present = {name: car_lanes(link) for name, link in inventory.network.links.items()}
        self._lanes = self._present | dict(self._layout.counts)
        self._turns = {each.movement: each for each in self._layout.turns}

    def streets(self) -> Iterator[Finding]:
        movable = {link for street in self._inventory.streets for link in street[:2]}
        for link, count in sorted(self._layout.counts):
            if count < 0 or (link not in movable and count != self._present.get(link)):
                yield "5", f"link {link} cannot have {count} lanes"
        for forward, backward, total in self._inventory.streets:
            if (count := self._lanes[forward] + self._lanes[backward]) != total:
                yield "4", f"{forward} and {backward} have {count} lanes, in a street of {total}"

    def cycle(self) -> Iterator[Finding]:
        rules, cycle_s = self._settings.signals, self._layout.cycle_s
        if not rules.min_cycle_s <= cycle_s <= rules.max_cycle_s:
            yield "13", f"the cycle of {cycle_s:g} s is outside its limits"

    def junction(self, junction: Crossroads) -> Iterator[Finding]:
        slots = {slot: self._turns[turn] for slot, turn in junction.turns() if turn in self._turns}
        for _, turn in junction.turns():
            yield from self._turn(turn)
        for number, (inbound, outbound) in enumerate(junction.arms):
            own = [each for slot, each in slots.items() if slot // 4 == number]
            yield from self._approach(inbound, own) if inbound else ()
            is_fed = any(each.movement.to_link == outbound for each in slots.values())
            if outbound and self._lanes[outbound] and not is_fed:
                yield "10", f"no turn leads into {outbound}"
        for (a, one), (b, other) in combinations(slots.items(), 2):
            if self._conflict(junction, a, one, b, other) and not self._are_apart(one, other):
                yield "20", f"{_name(one.movement)} is too soon before or after {_name(other[0])}"

    def _turn(self, turn: MovementId) -> Iterator[Finding]:
        design, is_built = self._turns.get(turn), all(self._lanes[link] for link in turn)
        is_new = turn in self._inventory.new_u_turns
        exists = turn in (self._layout.u_turns if is_new else self._inventory.network.movements)
        if design is None or not design.from_lanes:
            if exists and is_built and turn not in self._bans:
                yield "7", f"{_name(turn)} is allowed, but has no lane"
            return
        if turn in self._bans or not exists:
            yield "7", f"{_name(turn)} is not allowed, but has lanes"
        if not is_built:
            yield "8-9", f"{_name(turn)} uses a link with no lanes"
        receiving = set(design.to_lanes) & set(range(self._lanes[turn.to_link]))
        if len(receiving) < len(design.from_lanes):
            yield "11", f"{_name(turn)} has more lanes than receive it"
        if not 0 <= design.start_s <= self._layout.cycle_s:
            yield "14", f"{_name(turn)} starts outside the cycle"
        if not 0 < design.green_s <= self._layout.cycle_s:
            yield "15-16", f"{_name(turn)} has a green of {design.green_s:g} s"

    def _approach(self, link: str, turns: Sequence[TurnDesign]) -> Iterator[Finding]:
        """`turns` run from the U-turn to the right turn."""
        marked = {lane for each in turns for lane in each.from_lanes}
        if marked != set(range(self._lanes[link])):
            yield "6", f"{link} has {self._lanes[link]} lanes, but turns use {sorted(marked)}"
        for inner, outer in combinations((each for each in turns if each.from_lanes), 2):
            both = f"{_name(inner.movement)} and {_name(outer.movement)}"
            if min(inner.from_lanes) < max(outer.from_lanes):
                yield "12", f"{both} cross each other"
            if set(inner.from_lanes) & set(outer.from_lanes) and inner[3:] != outer[3:]:
                yield "17-18", f"{both} share a lane, but not their green"

    def _conflict(
        self, junction: Crossroads, a: int, one: TurnDesign, b: int, other: TurnDesign
    ) -> bool:
        if a // 4 == b // 4:
            return False
        exit_a, exit_b = ((slot // 4 + slot) % 4 for slot in (a, b))
        if exit_a != exit_b:  # on a circle with each arm's way in just before its way out
            low, high = sorted((a // 4, exit_a + 0.5))
            return (low < b // 4 < high) != (low < exit_b + 0.5 < high)
        inner, outer = (one, other) if a % 4 < b % 4 else (other, one)
        is_one_way = not self._lanes.get(junction.arms[exit_a].inbound or "")
        is_clear = min(inner.to_lanes, default=0) > max(outer.to_lanes, default=0)
        return not (is_one_way and is_clear and a % 4 and b % 4)

    def _are_apart(self, one: TurnDesign, other: TurnDesign) -> bool:
        cycle_s, clearance_s = self._layout.cycle_s or 1, self._settings.signals.intergreen_s
        lead_s = (other.start_s - one.start_s) % cycle_s
        gaps_s = lead_s - one.green_s, cycle_s - lead_s - other.green_s
        return min(gaps_s) >= clearance_s - _SLACK_S

    def saturation(self, flows_vph: Flows) -> Iterator[Finding]:
        lane_vph = self._settings.saturation_flow("lanes").through_vph
        limit = self._settings.lanes.max_saturation + _SLACK
        for link, count in self._lanes.items():
            if flows_vph[link] > limit * count * lane_vph and self._present[link]:
                yield "24", f"link {link} carries {flows_vph[link]:,.0f} vehicles an hour"
            own = [each for turn, each in sorted(self._turns.items()) if turn.from_link == link]
            if not own:
                continue
            ratios = np.array([flows_vph[each.movement] for each in own]) / lane_vph
            lanes = np.array([sum(1 << lane for lane in each.from_lanes) for each in own])
            for lane, ratio in enumerate(balance_lanes(ratios, lanes).sum(axis=0)):
                green_s = next(each.green_s for each in own if lane in each.from_lanes)
                if (degree := ratio * self._layout.cycle_s / green_s) > limit:
                    yield "21-23", f"lane {lane + 1} of {link} has a saturation of {degree:.3f}"
