"""The one place that applies a plan to a network, for the models and for the export."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from engine.errors import InputError
from engine.importing.assembly import assemble
from engine.models.control import Check
from engine.models.equilibrium.signal_problem import SignalProblem
from engine.models.outcome import Outcome
from engine.network.controller import Controller
from engine.network.controller_checks import malformation
from engine.network.detours import Route
from engine.network.elements import LanePair, MovementId, Network
from engine.network.fixed_time import SignalControl
from engine.network.timing import Timing
from engine.scenario.outside_detours import WithOutsideDetours
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.scenario.source import with_overrides
from engine.signals.bans.adaptation import Adaptation
from engine.signals.bans.idle_phases import with_closed_heads
from engine.signals.bans.spare_lanes import SpareLane
from engine.slow_imports import pd
from engine.sumo.editing.lane_changes import rebuilt_with_lanes
from engine.sumo.scenario_net import retimable_signals


@dataclass(frozen=True)
class EditedNetwork:
    """A network under a plan. Static models read its bans alone, so the rest comes on request."""

    scenario: Scenario  # with the plan's lanes built in
    plan: Plan  # what is left: the bans of turns that still exist, and the timings

    def through_lanes(self) -> list[SpareLane]:
        """The turn lanes that now carry through traffic."""
        return self.scenario.built(Adaptation).through_lanes(self.plan)

    def unused_paths(self) -> set[LanePair]:
        """Those that are built for other plans, and closed in this one."""
        return self.scenario.built(Adaptation).unused_paths(self.plan)

    def detoured(self, route: Route, vehicle_class: str, stop_links: Route = ()) -> Route:
        """A fixed route, led round the bans that it meets."""
        if vehicle_class in self.scenario.exempt_classes or not self.plan.bans:
            return route
        detours = self.scenario.detour_rules.within(vehicle_class, self.plan.bans)
        return detours.around(route, stop_links)

    def as_simulated(self) -> "EditedNetwork":
        """With each trip cut in two wherever it takes a detour outside the model."""
        outside = frozenset(self.scenario.detour_rules.outside_under(self.plan.bans))
        if not outside or isinstance(self.scenario.demand, WithOutsideDetours):
            return self
        return EditedNetwork(self.scenario.built(_with_outside_detours, outside), self.plan)

    def timings(self, check: Check = lambda: None) -> dict[str, SignalControl]:
        """By signal, for those that change: the plan's own, or else what its bans bring about."""
        changed: dict[str, SignalControl] = {}
        if self.scenario.redesigns_signals:
            changed |= self.scenario.built(_redesigned, self.plan.bans, check=check)
        else:
            planned = {timing.signal for timing in self.plan.timings}
            for signal, timing in self.scenario.built(Adaptation).timings(self.plan).items():
                present = self.scenario.network.signals[signal]
                if signal in planned:
                    continue
                if self.scenario.built(retimable_signals).is_safe_dropping(timing):
                    changed[signal] = timing
                elif isinstance(present, Controller):
                    closed = self.plan.bans & self.scenario.built(Adaptation).closable
                    changed[signal] = with_closed_heads(present, closed)
        changed = changed | {timing.signal: timing for timing in self.plan.timings}
        return dict(sorted(changed.items()))  # a set's order differs from process to process

    def in_order_of(self, original: Scenario, outcome: Outcome) -> Outcome:
        """Details by the links and movements that the network had before its lanes changed."""
        if original is self.scenario or not outcome.details:
            return outcome
        arrays: dict[str, Any] = {}
        for name, values in outcome.details.arrays().items():
            if (kind := name.partition("_")[0]) in ("link", "movement"):
                ids = (getattr(each.network, f"{kind}s") for each in (self.scenario, original))
                now, before = (list(map(str, each)) for each in ids)
                arrays[name] = pd.Series(values, now).reindex(before, fill_value=0).to_numpy()
        if (driven := outcome.details.trip_links) is not None:  # -1 for a link that is new
            old, new = (pd.Index(list(each.network.links)) for each in (original, self.scenario))
            arrays["trip_links"] = old.get_indexer(new).astype(driven.dtype)[driven]
        return replace(outcome, details=replace(outcome.details, **arrays))


def apply_plan(scenario: Scenario, plan: Plan) -> EditedNetwork:
    """Raises `InputError` if the plan does not fit the network, or cuts off a trip."""
    if plan.lanes:
        if not plan.lanes.turns:
            raise InputError("This plan has lanes but no markings, so it cannot be built.")
        scenario = open_to_new_lanes(scenario).built(rebuilt_with_lanes, plan.lanes)
        plan = Plan(plan.bans.intersection(scenario.network.movements), timings=plan.timings)
    scenario.require_feasible(plan)
    _check_timings(scenario.network, plan.timings)
    return EditedNetwork(scenario, plan)


def plan_with_timings(
    scenario: Scenario, bans: frozenset[MovementId], *timings: Collection[SignalControl]
) -> Plan:
    """Each signal gets the first of these timings that is safe under the bans, or keeps its own."""
    if not any(timings):
        return Plan(bans)
    freeing = bans & scenario.built(Adaptation).closable
    return Plan(bans, timings=scenario.built(retimable_signals).serving(freeing, *timings))


def with_other_bans(
    scenario: Scenario, plan: Plan, bans: frozenset[MovementId], *spares: Collection[SignalControl]
) -> Plan:
    """Only the signals of the turns that open or close get another timing.

    Where the plan's own has no green for a turn that opens, the first of the `spares` serves.
    """
    if bans == plan.bans:
        return plan
    signals = {
        connection.signal
        for turn in bans ^ plan.bans
        for connection in scenario.network.movements[turn].connections
    }
    affected = {timing for timing in plan.timings if timing.signal in signals}
    timed = {timing.signal for timing in affected}
    choices = ([timing for timing in own if timing.signal in timed] for own in (affected, *spares))
    timings = (plan.timings - affected) | plan_with_timings(scenario, bans, *choices).timings
    return Plan(bans, plan.lanes, timings, plan.part_time & bans)


def open_to_new_lanes(scenario: Scenario) -> Scenario:
    """A user's files name today's lanes, so Turnplan then writes SUMO's files itself."""
    return scenario.built(_as_read) if scenario.settings.runs_as_given else scenario


def _as_read(scenario: Scenario) -> Scenario:
    return assemble(with_overrides(scenario.source, ["network.as_given=false"]))


def _with_outside_detours(scenario: Scenario, bans: frozenset[MovementId]) -> Scenario:
    detours = scenario.detour_rules.outside_under(bans)
    return replace(scenario, demand=WithOutsideDetours(scenario.demand, scenario.network, detours))


def _redesigned(scenario: Scenario, bans: frozenset[MovementId], check: Check) -> dict[str, Timing]:
    design = scenario.built(SignalProblem, check=check).design(Plan(bans), check)
    return {signal: designed.timing() for signal, designed in design.signals.items()}


def _check_timings(network: Network, timings: Collection[SignalControl]) -> None:
    if len({timing.signal for timing in timings}) < len(timings):
        raise InputError("This plan has two timings for one signal.")
    for timing in timings:
        if not (present := network.signals.get(timing.signal)):
            raise InputError(f"The plan has a timing for {timing.signal!r}, which is no signal.")
        if cause := _misfit(timing, present):
            raise InputError(f"The plan's timing of signal {timing.signal} {cause}.")


def _misfit(timing: SignalControl, present: SignalControl) -> str:
    if isinstance(timing, Controller):
        if not isinstance(present, Controller) or _wiring(timing) != _wiring(present):
            return "is for a controller with other signal heads"
        return malformation(timing)
    size = (
        present.channel_count if isinstance(present, Controller) else len(present.phases[0].state)
    )
    if not timing.is_editable:
        return "has rules of its own, which Turnplan cannot write"
    if {len(phase.state) for phase in timing.phases} != {size}:
        return f"needs phases with a letter for each of {size} indices"
    if not all(0 < phase.duration_s < math.inf for phase in timing.phases):
        return "needs a positive duration for each phase"
    return ""


def _wiring(controller: Controller) -> list[object]:
    heads = ((head.movement, head.channels) for head in controller.heads)
    return [controller.id, controller.channel_count, *heads]
