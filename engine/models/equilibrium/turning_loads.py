"""Eq. 5 of Long et al. (2010): a link's load counts its turns, and the flow that they cross."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.compiling import kernel
from engine.models.equilibrium.graph import Floats, Indices, Layout
from engine.network.elements import MovementId, Network, Turn
from engine.scenario.assignment_settings import AssignmentSettings

_MAX_SKEW_DEG = 45


class TurningLoads:
    """load = flow + Σ (weight − 1) × turn's flow + opposing weight × opposing flow × open turns.

    The open turns are the link's candidates that are not banned. `closure` holds, by step, how far
    each turn is banned: 0 or 1 in a plan, and between them in a relaxation.
    """

    def __init__(
        self, layout: Layout, candidates: Iterable[MovementId], settings: AssignmentSettings
    ) -> None:
        network, self._turn_from = layout.network, layout.graph.turn_from
        weights = {Turn.THROUGH: 1.0, Turn.RIGHT: settings.right_weight}
        turns = (weights.get(m.turn, settings.left_weight) - 1 for m in network.movements.values())
        self._extra = np.array([*[0.0] * layout.link_count, *turns])
        opposing = opposing_links(network)
        crossing = [
            turn
            for turn in sorted(candidates)
            if turn.from_link in opposing and network.movements[turn].turn is not Turn.U_TURN
        ]
        self._crossing = layout.steps_of(crossing)
        self._crossed = np.array([layout.link_index[opposing[t[0]]] for t in crossing], np.int32)
        self._weight = settings.opposing_weight

    def loads(self, flow_vph: Floats, closure: Floats) -> Floats:
        arrays = self._turn_from, self._extra, self._crossing, self._crossed
        return _loads(flow_vph, closure, self._weight, *arrays)

    def by_flow(self, closure: Floats) -> tuple[NDArray[Any], ...]:
        """The loads' derivatives by the flows: values, rows and columns."""
        steps, turns = np.arange(len(closure)), np.flatnonzero(self._extra)
        parts: tuple[tuple[NDArray[Any], ...], ...] = (
            (np.ones(len(steps)), steps, steps),
            (self._extra[turns], self._turn_from[turns], turns),
            (
                self._weight * (1 - closure[self._crossing]),
                self._turn_from[self._crossing],
                self._crossed,
            ),
        )
        return tuple(np.concatenate(each) for each in zip(*parts, strict=True))

    def by_closure(self, flow_vph: Floats) -> tuple[Floats, Indices, Indices]:
        """The same by the closures."""
        values = -self._weight * flow_vph[self._crossed]
        return values, self._turn_from[self._crossing], self._crossing


@kernel
def _loads(
    flow_vph: Floats,
    closure: Floats,
    weight: float,
    turn_from: Indices,
    extra: Floats,
    crossing: Indices,
    crossed: Indices,
) -> Floats:
    load_vph = flow_vph.copy()
    for step in range(len(extra)):
        if extra[step]:
            load_vph[turn_from[step]] += extra[step] * flow_vph[step]
    for position, turn in enumerate(crossing):
        load_vph[turn_from[turn]] += weight * (1 - closure[turn]) * flow_vph[crossed[position]]
    return load_vph


def opposing_links(network: Network) -> dict[str, str]:
    """By link: the approach to its junction that faces it most nearly, if one does."""
    approaches, found = defaultdict(list), {}
    for link in network.links.values():
        if network.has_coordinates and not link.is_connector:
            approaches[link.to_junction].append((link.id, link.final_bearing_deg))
    for own in approaches.values():
        for name, bearing_deg in own:
            skew_deg, other = min((abs((bearing_deg - b) % 360 - 180), each) for each, b in own)
            if skew_deg < _MAX_SKEW_DEG:
                found[name] = other
    return found
