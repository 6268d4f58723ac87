"""The signals that a plan gets, and how each movement fares under them in `signal-sue`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from engine.errors import InputError
from engine.formats.csv_writer import write_csv
from engine.models.equilibrium.graph import Floats
from engine.models.equilibrium.models import SignalModel
from engine.models.equilibrium.signal_problem import SignalProblem
from engine.network.elements import MovementId, Turn
from engine.scenario.candidates import movement_names
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.design.designer import Design
from engine.signals.design.formulas import level_of_service
from engine.signals.design.lane_flows import DEGREE, DELAY_S
from engine.signals.design.signal_design import SignalDesign
from engine.slow_imports import pd
from engine.wording import abridged

_HEADINGS = {
    "signal": "Signal",
    "name": "Movement",
    "phasing": "Phasing",
    "lanes": "Lanes",
    "stages": "Stages",
    "stage_greens": "Greens of all stages (s)",
    "green_s": "Green (s)",
    "flow_vph": "Flow (vehicles/h)",
    "degree": "Degree of saturation",
    "delay_s": "Delay (s)",
    "level": "Level of service",
}


@dataclass(frozen=True)
class SignalSheet:
    design: Design
    flow_vph: Floats

    @cached_property
    def movements(self) -> pd.DataFrame:
        rows = [row for designed in self.design.signals.values() for row in _rows(designed)]
        table, figures = (
            pd.DataFrame(rows, columns=["id", *_HEADINGS]),
            self.design.figures(self.flow_vph),
        )
        table["flow_vph"] = self.flow_vph[self.design.streams["flow"]]
        table["degree"], table["delay_s"] = figures[:, DEGREE], figures[:, DELAY_S]
        table["level"] = list(map(level_of_service, table["delay_s"], table["degree"]))
        return table

    def mean_degrees(self) -> pd.Series:
        """By signal, over its vehicles."""
        table = self.movements.assign(
            weighted=self.movements["degree"] * self.movements["flow_vph"]
        )
        sums = table.groupby("signal", sort=False)[["weighted", "flow_vph"]].sum()
        return (sums["weighted"] / sums["flow_vph"]).fillna(0)

    def to_csv(self) -> bytes:
        table, signals = self.movements.round(2), self.design.signals
        head = [
            *_HEADINGS.values(),
            "From link",
            "To link",
            "Cycle (s)",
            "Amber (s)",
            "All red (s)",
        ]
        rows = (
            [signal, *row, *ids, self.design.cycle_s, *signals[signal].clearance_s(ids)]
            for ids, signal, *row in table.to_numpy().tolist()
        )
        return write_csv([head, *rows])


def signal_sheet(scenario: Scenario, plan: Plan) -> SignalSheet:
    """Raises `InputError` unless the scenario redesigns its signals."""
    if not scenario.redesigns_signals:
        raise InputError("This run does not redesign its signals, so it has no timing sheet.")
    return scenario.built(_new_sheet, plan)


def _new_sheet(scenario: Scenario, plan: Plan) -> SignalSheet:
    scenario.require_feasible(plan)
    design, solved = scenario.built(SignalProblem).design_and_solve(plan)
    return SignalSheet(design, solved.flow_vph)


def oversaturation(scenario: Scenario, plan: Plan, which: str = "this plan") -> list[str]:
    """A warning, if signals are redesigned and some cannot carry their traffic."""
    if not scenario.redesigns_signals:
        return []
    sheet = signal_sheet(scenario, plan)
    names, cycle_s = sheet.design.oversaturated(sheet.flow_vph), sheet.design.cycle_s
    cycle = "even at the longest" if cycle_s == sheet.design.rules.max_cycle_s else "at a"
    cause = f"Oversaturated in {SignalModel.label} with {which}, {cycle} cycle of {cycle_s} s"
    return [f"{cause}: {abridged(names)}."] if names else []


def left_turn_flows(scenario: Scenario, plan: Plan) -> pd.DataFrame:
    """With no bans: each left turn's `flow_vph` and `phasing`, and whether the plan bans it."""
    lefts = signal_sheet(scenario, Plan()).movements.query("phasing != ''")
    return lefts.assign(is_banned=[each in plan.bans for each in lefts["id"]])


def _rows(designed: SignalDesign) -> list[dict[str, object]]:
    groups, network = designed.groups, designed.groups.site.network
    names = movement_names(network, groups.lanes)

    def row(movement: MovementId) -> dict[str, object]:
        group = groups.of_movement[movement]
        return {
            "id": movement,
            "signal": groups.site.signal,
            "name": names[movement],
            "phasing": designed.phasing(movement)
            if network.movements[movement].turn is Turn.LEFT
            else "",
            "lanes": len(groups.lanes[movement]),
            "stages": " ".join(str(n) for n, own in enumerate(designed.stages, 1) if group in own),
            "stage_greens": " ".join(f"{each:g}" for each in designed.greens_s),
            "green_s": designed.green_s(movement),
        }

    return list(map(row, groups.lanes))
