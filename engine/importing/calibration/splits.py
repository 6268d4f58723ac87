"""Shares each signal's green out by its traffic. Cycles and orders of stages stay."""

from collections import defaultdict
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from engine.formats.sumo.network_reader import read_network
from engine.formats.sumo.timings import write_timing
from engine.importing.calibration.loads import Flows, green_needed
from engine.network.elements import Network
from engine.network.timing import GREEN, Timing
from engine.signals.retiming.sequences import rounded, shared_out

_SHORTEST_GREEN_S = 10
_ROUNDS = 40


def share_out_green(net: Element, flows_vph: Flows) -> None:
    network = read_network(net, "the built network")
    for position, logic in enumerate(net):
        timing = network.signals.get(logic.get("id", ""))
        if logic.tag == "tlLogic" and isinstance(timing, Timing):
            net[position] = write_timing(_with_splits(timing, network, flows_vph), timing.program)


def _with_splits(timing: Timing, network: Network, flows_vph: Flows) -> Timing:
    """Green moves to the stages with the fullest lanes, until all are as full."""
    stages = timing.stages
    if len(stages) < 2 or timing.control != "static":
        return timing
    loads: dict[tuple[str, int], list[tuple[float, list[bool]]]] = defaultdict(list)
    for movement in network.movements.values():
        for each in (c for c in movement.connections if c.signal == timing.signal):
            served = [timing.phases[n].state[each.signal_index] in GREEN for n in stages]
            if any(served) and not all(served):
                loads[movement.id.from_link, each.from_lane].append(
                    (green_needed(movement, flows_vph), served)
                )
    greens_s = np.array([timing.phases[n].duration_s for n in stages])
    least_s, total_s = np.minimum(greens_s, _SHORTEST_GREEN_S).tolist(), greens_s.sum()
    for _ in range(_ROUNDS):
        fullest = np.full(len(stages), 1e-4)
        for own in loads.values():
            fullness = sum(load / (greens_s @ served) for load, served in own)
            fullest = np.maximum(fullest, fullness * np.array(max(own)[1]))
        greens_s = np.array(
            shared_out(total_s, greens_s * np.sqrt(fullest / fullest.max()), least_s)
        )
    phases = list(timing.phases)
    for position, green_s in zip(stages, rounded(greens_s.tolist(), least_s), strict=True):
        phases[position] = phases[position]._replace(duration_s=green_s)
    return replace(timing, phases=tuple(phases))
