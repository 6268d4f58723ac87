"""Builds a street grid, named like a chessboard: A1 is the south-west corner, B1 east of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from string import ascii_uppercase

import numpy as np

from engine.errors import SettingsError
from engine.network.elements import CAR, Junction, Lane, Link, Network, Zone
from engine.network.grid_junction import EAST, NORTH, Arm, design_junction
from engine.network.grid_settings import GridSettings
from engine.network.turn_graph import AllPairs, TurnGraph

_Cell = tuple[int, int]  # column, row
_HalfBlock = tuple[_Cell, int]  # a junction, and the side on which it lies
_STEPS = ((0, 1), (1, 0), (0, -1), (-1, 0))
_SIDE_NAMES = ("north", "east", "south", "west")


@dataclass(frozen=True)
class Grid:
    network: Network
    zones: tuple[Zone, ...]
    corners: frozenset[str]
    quarter_turn: Mapping[str, str] | None  # where each link lands, if the grid maps onto itself


def build_grid(settings: GridSettings) -> Grid:
    """Build the grid. The same settings always remove the same half-blocks."""
    layout = _Layout(settings, frozenset())
    half_blocks = layout.half_blocks()
    # RandomState, unlike Generator, promises the same stream in every numpy version.
    for index in np.random.RandomState(settings.removal_seed).permutation(len(half_blocks)):
        if len(layout.removed) == settings.removed_half_blocks:
            break
        smaller = _Layout(settings, layout.removed | {half_blocks[index]})
        if smaller.can_lack(half_blocks[index]):
            layout = smaller
    if len(layout.removed) < settings.removed_half_blocks:
        cause = f"only {len(layout.removed)} could be removed with every trip still possible."
        raise SettingsError({"network.removed_half_blocks": cause})
    columns, rows = settings.size
    corners = frozenset(map(junction_name, product((0, columns - 1), (0, rows - 1))))
    return Grid(layout.network(), layout.zones(), corners, layout.quarter_turn())


def junction_name(cell: _Cell) -> str:
    column, row = cell
    lap, letter = divmod(column, 26)
    return f"{ascii_uppercase[lap - 1] if lap else ''}{ascii_uppercase[letter]}{row + 1}"


def _far_half(cell: _Cell, side: int) -> _HalfBlock:
    return (cell[0] + _STEPS[side][0], cell[1] + _STEPS[side][1]), (side + 2) % 4


class _Layout:
    """A grid with some half-blocks removed. The other half of such a block is a dead end."""

    def __init__(self, settings: GridSettings, removed: frozenset[_HalfBlock]) -> None:
        self.settings = settings
        self.removed = removed
        cells = product(range(settings.size[0]), range(settings.size[1]))
        self._sides = {
            cell: [side for side in range(4) if (cell, side) not in removed] for cell in cells
        }

    def half_blocks(self) -> list[_HalfBlock]:
        return [half for half in self._arms() if not self._is_entry_street(*half)]

    def can_lack(self, half_block: _HalfBlock) -> bool:
        if _far_half(*half_block) in self.removed or len(self._sides[half_block[0]]) < 2:
            return False
        return TurnGraph(self.network(), AllPairs(CAR, self.zones())).connects_all()

    def network(self) -> Network:
        lanes = (Lane(self.settings.speed_kmh / 3.6),) * self.settings.lanes
        junctions, links, movements, signals = [], [], [], []
        for cell, sides in self._sides.items():
            here = self._junction(cell)
            for side in sides:
                there = self._far_end(cell, side)
                junctions += [here, there]
                links += [_link(here, there, lanes), _link(there, here, lanes)]
            arms = {side: self._arm(cell, side) for side in sides}
            turns, signal = design_junction(here.id, arms, self.settings)
            movements += turns
            signals += [signal] if signal else []
        return Network.of(junctions, links, movements, signals, self.settings.driving_side)

    def zones(self) -> tuple[Zone, ...]:
        zones = []
        for cell, side in self._arms():
            arm, far_half = self._arm(cell, side), _far_half(cell, side)
            is_entry = self._is_entry_street(cell, side)
            if not (self.settings.peripheral_zones if is_entry else self.settings.mid_block_zones):
                continue
            if is_entry or far_half in self.removed:
                name = f"the street end {_SIDE_NAMES[side]} of {junction_name(cell)}"
                zones.append(Zone(name, (arm.inbound,), (arm.outbound,)))
            elif side in (NORTH, EAST):
                name = f"the block between {junction_name(cell)} and {junction_name(far_half[0])}"
                links = (arm.outbound, arm.inbound)
                zones.append(Zone(name, links, links, is_mid_block=True))
        return tuple(zones)

    def quarter_turn(self) -> dict[str, str] | None:
        columns, rows = self.settings.size
        if columns != rows or self.removed:
            return None
        image: dict[str, str] = {}
        for (column, row), side in self._arms():
            arm = self._arm((column, row), side)
            turned = self._arm((row, columns - 1 - column), (side + 1) % 4)
            image |= {arm.inbound: turned.inbound, arm.outbound: turned.outbound}
        return image

    def _arms(self) -> list[_HalfBlock]:
        return [(cell, side) for cell, sides in self._sides.items() for side in sides]

    def _is_entry_street(self, cell: _Cell, side: int) -> bool:
        return _far_half(cell, side)[0] not in self._sides

    def _junction(self, cell: _Cell) -> Junction:
        block_m = self.settings.block_length_m
        return Junction(junction_name(cell), cell[0] * block_m, cell[1] * block_m)

    def _far_end(self, cell: _Cell, side: int) -> Junction:
        far_half = _far_half(cell, side)
        if not self._is_entry_street(cell, side) and far_half not in self.removed:
            return self._junction(far_half[0])
        here = self._junction(cell)
        reach_m = self.settings.block_length_m * (0.5 if far_half in self.removed else 1)
        east, north = _STEPS[side]
        name = here.id + _SIDE_NAMES[side][0]
        return Junction(name, here.x_m + east * reach_m, here.y_m + north * reach_m)

    def _arm(self, cell: _Cell, side: int) -> Arm:
        here, there = junction_name(cell), self._far_end(cell, side).id
        return Arm(inbound=f"{there}-{here}", outbound=f"{here}-{there}")


def _link(start: Junction, end: Junction, lanes: tuple[Lane, ...]) -> Link:
    length_m = abs(end.x_m - start.x_m) + abs(end.y_m - start.y_m)
    shape = ((start.x_m, start.y_m), (end.x_m, end.y_m))
    return Link(f"{start.id}-{end.id}", start.id, end.id, length_m, lanes, shape)
