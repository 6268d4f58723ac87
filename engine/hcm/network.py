"""The HCM's figures for all junctions of a network."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from engine.hcm import pedestrians
from engine.hcm.actuation import with_mean_splits
from engine.hcm.figures import Flows, LaneGroupFigures
from engine.hcm.progression import Progression
from engine.hcm.roundabouts import roundabout_figures
from engine.hcm.signal_lanes import signal_lanes
from engine.hcm.signals import SignalAnalysis
from engine.hcm.stop_control import NotCoveredError, stop_figures
from engine.network.controller import Controller
from engine.network.elements import Network
from engine.network.junction_layout import JunctionControl, JunctionLayout, Sign
from engine.wording import natural_order

_LANE_CHOICE_ROUNDS = 3


@dataclass(frozen=True)
class NetworkFigures:
    lane_groups: list[LaneGroupFigures]  # by junction
    pedestrians: list[pedestrians.Wait]
    not_covered: dict[str, list[str]]  # the junctions that have no figures, by the reason


def analyse(
    network: Network,
    layouts: Sequence[JunctionLayout],
    controllers: Iterable[Controller],
    flows: Flows,
) -> NetworkFigures:
    signals = signal_analyses(network, layouts, controllers, flows)
    progression = Progression(network, signals, flows)
    groups = [each for signal in signals for each in signal.figures(progression.at(signal))]
    controller_of = {
        each.junction: signal.planned for signal in signals for each in signal.everyone
    }
    waits: list[pedestrians.Wait] = []
    not_covered = defaultdict(list)
    for layout in layouts:
        if layout.id in controller_of:
            waits += pedestrians.waits(layout, controller_of[layout.id])
        elif layout.control is JunctionControl.ROUNDABOUT:
            groups += roundabout_figures(network, layout, flows)
        elif layout.control is JunctionControl.SIGNAL:
            not_covered["whose signal has no timing that can be read"].append(layout.id)
        elif _has_conflicts(layout):
            try:
                groups += stop_figures(network, layout, flows)
            except NotCoveredError as error:
                not_covered[str(error)].append(layout.id)
    groups.sort(key=lambda each: natural_order(each.junction))
    return NetworkFigures(groups, waits, dict(not_covered))


def signal_analyses(
    network: Network,
    layouts: Sequence[JunctionLayout],
    controllers: Iterable[Controller],
    flows: Flows,
) -> list[SignalAnalysis]:
    by_link = {approach.link: layout for layout in layouts for approach in layout.approaches}
    found = []
    for controller in (each for each in controllers if each.phases and each.cycle_s):
        links = (head.movement.from_link for head in controller.heads)
        own = {by_link[link].id: by_link[link] for link in links if link in by_link}
        found.append(_signal_analysis(network, list(own.values()), controller, flows))
    return found


def _signal_analysis(
    network: Network, layouts: Sequence[JunctionLayout], controller: Controller, flows: Flows
) -> SignalAnalysis:
    """The choice of lanes and their capacities depend on each other."""
    capacities_vph = None
    for _ in range(_LANE_CHOICE_ROUNDS):
        everyone = signal_lanes(network, layouts, controller, flows, capacities_vph)
        signal = SignalAnalysis(controller, with_mean_splits(controller, everyone), everyone)
        if not any(lanes.has_turns_from_beside for lanes in everyone):
            break
        pairs = zip(everyone, signal.figures({}), strict=True)
        capacities_vph = {lanes.group: figures.capacity_vph for lanes, figures in pairs}
    return signal


def _has_conflicts(layout: JunctionLayout) -> bool:
    """A street that only forks has none."""
    has_sign = any(each.sign is not Sign.NONE for each in layout.approaches)
    return has_sign or len(layout.approaches) > 1
