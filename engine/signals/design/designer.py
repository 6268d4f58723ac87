"""Designs all signals of a network for given flows, on one common cycle."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.errors import EvaluationError
from engine.network.elements import LanePair, MovementId, Turn
from engine.scenario.settings import SaturationFlow, ScenarioSettings
from engine.scenario.signal_settings import SignalSettings
from engine.signals.design import webster
from engine.signals.design.formulas import needs_protection
from engine.signals.design.groups import Groups
from engine.signals.design.lane_flows import DEGREE, FLOW_RATIO, STREAM, Floats, stream_figures
from engine.signals.design.signal_design import SignalDesign
from engine.signals.design.stages import Stage
from engine.signals.sites import Site

# A permitted turn's saturation flow depends on the timing, and the timing on it.
_ROUNDS = 2


@dataclass(frozen=True)
class Design:
    cycle_s: int
    signals: Mapping[str, SignalDesign]  # by signal
    streams: NDArray[Any]  # of all signals' movements, in the order of their `groups.lanes`
    rules: SignalSettings
    saturation: SaturationFlow

    def figures(self, flow_vph: Floats) -> Floats:
        return _figures(self.streams, flow_vph, self.cycle_s, self.rules, self.saturation)

    def oversaturated(self, flow_vph: Floats) -> list[str]:
        """The junctions at which some movement has more traffic than its green carries."""
        sites = (t.groups.site.name for t in self.signals.values() for _ in t.groups.lanes)
        return list(dict.fromkeys(compress(sites, self.figures(flow_vph)[:, DEGREE] > 1)))


@dataclass(frozen=True)
class Staging:
    """A signal's stages, each with its flow ratio, before the common cycle is known."""

    groups: Groups
    stages: tuple[Stage, ...]
    ratios: list[float]
    rules: SignalSettings

    def cycle_s(self) -> int:
        """That it would have alone."""
        return webster.cycle_s(self.ratios, self.rules)

    def timed(self, cycle_s: int) -> SignalDesign:
        greens_s = webster.greens_s(self.ratios, cycle_s, self.rules)
        return SignalDesign(self.groups, self.stages, greens_s, self.rules)


class Designer:
    """`positions` says where each movement stands in an array of flows."""

    def __init__(
        self,
        sites: Mapping[str, Site],
        positions: Mapping[MovementId, int],
        settings: ScenarioSettings,
    ) -> None:
        self.sites, self._positions, self._rules = sites, positions, settings.signals
        self._saturation = settings.saturation_flow("signals")
        self._layout = lru_cache(maxsize=4096)(self._new_layout)

    def design(self, flow_vph: Floats, closed: Set[LanePair]) -> Design:
        layouts = [
            self._layout(signal, frozenset(filter(closed.__contains__, site.paths)))
            for signal, site in self.sites.items()
        ]
        sites = [groups for groups, _ in layouts if groups.indices]
        streams = np.concatenate([np.empty(0, STREAM), *(own for _, own in layouts)])
        protected = [self._protected(groups, flow_vph) for groups in sites]
        is_permitted = [
            movement in groups.opposing and movement not in own
            for groups, own in zip(sites, protected, strict=True)
            for movement in groups.lanes
        ]
        cycle_s = self._rules.max_cycle_s  # the first guess is two equal stages
        streams["green_s"] = max(cycle_s / 2 - self._rules.intergreen_s, 1)
        streams["opposed_s"] = streams["green_s"] * is_permitted
        for _ in range(_ROUNDS):
            figures = _figures(streams, flow_vph, cycle_s, self._rules, self._saturation)
            ratios = iter(figures[:, FLOW_RATIO].tolist())
            staged = [
                self._staged(groups, own, _by_group(groups, ratios))
                for groups, own in zip(sites, protected, strict=True)
            ]
            cycles_s = (each.cycle_s() for each in staged)
            cycle_s = max(cycles_s, default=self._rules.min_cycle_s)  # Eq. 19
            signals = [each.timed(cycle_s) for each in staged]
            served = [
                (designed, movement) for designed in signals for movement in designed.groups.lanes
            ]
            streams["green_s"] = [designed.green_s(movement) for designed, movement in served]
            streams["opposed_s"] = [designed.opposed_s(movement) for designed, movement in served]
        by_signal = {designed.groups.site.signal: designed for designed in signals}
        return Design(cycle_s, by_signal, streams, self._rules, self._saturation)

    def _protected(self, groups: Groups, flow_vph: Floats) -> frozenset[MovementId]:
        at = self._positions
        return frozenset(
            left
            for left, through in groups.opposing.items()
            if needs_protection(
                flow_vph[at[left]], flow_vph[at[through]], len(groups.lanes[through])
            )
        )

    def _staged(
        self, groups: Groups, protected: frozenset[MovementId], group_ratios: list[float]
    ) -> Staging:
        """Of the equally short sequences, the one that needs the least green."""
        sequences, rules = groups.sequences(protected), self._rules
        if (least_s := webster.shortest_cycle_s(len(sequences[0]), rules)) > rules.max_cycle_s:
            raise EvaluationError(
                f"Junction {groups.site.name} needs {len(sequences[0])} stages, whose minimum "
                f"greens and intergreens take {least_s} s, but the longest cycle is "
                f"{rules.max_cycle_s} s. Lower signals.min_green_s, or raise signals.max_cycle_s."
            )
        choices = (
            Staging(groups, stages, webster.stage_ratios(stages, group_ratios), rules)
            for stages in sequences
        )
        return min(choices, key=lambda choice: round(sum(choice.ratios), 9))

    def _new_layout(self, signal: str, closed: frozenset[LanePair]) -> tuple[Groups, NDArray[Any]]:
        groups, saturation = Groups(self.sites[signal], closed), self._saturation
        by_turn = {Turn.THROUGH: saturation.through_vph, Turn.RIGHT: saturation.right_vph}
        streams = np.zeros(len(groups.lanes), STREAM)
        last = {movement.from_link: movement for movement in groups.lanes}
        for stream, (movement, lanes) in zip(streams, groups.lanes.items(), strict=True):
            turn = groups.site.network.movements[movement].turn
            stream["flow"] = self._positions[movement]
            stream["lanes"] = sum(1 << lane for lane in lanes)
            stream["ends_approach"] = last[movement.from_link] == movement
            stream["saturation_vph"] = by_turn.get(turn, saturation.left_vph)
            if opposing := groups.opposing.get(movement):
                stream["opposing_flow"] = self._positions[opposing]
                stream["opposing_lanes"] = len(groups.lanes[opposing])
        return groups, streams


def _by_group(groups: Groups, ratios: Iterator[float]) -> list[float]:
    """Takes the next flow ratio for each of its movements. A group has the highest of its own."""
    highest = [0.0] * len(groups.indices)
    for movement in groups.lanes:
        group = groups.of_movement[movement]
        highest[group] = max(highest[group], next(ratios))
    return highest


def _figures(
    streams: NDArray[Any],
    flow_vph: Floats,
    cycle_s: int,
    rules: SignalSettings,
    saturation: SaturationFlow,
) -> Floats:
    through_vph, period_h = float(saturation.through_vph), float(rules.analysis_period_h)
    return stream_figures(streams, flow_vph, through_vph, float(cycle_s), period_h)
