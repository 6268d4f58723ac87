"""Puts another period's volumes and timings on the streets of a first UTDF file."""

import csv
import io
from collections.abc import Iterator
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.sheets import label
from engine.formats.utdf.records import (
    LANES,
    LINKS,
    NETWORK,
    NODES,
    PHASES,
    TIMEPLANS,
    Records,
    Section,
    UtdfFile,
)
from engine.wording import abridged, natural_order

# By section: the records that are built, and so cannot change from one period to the next.
_BUILT = {
    LANES: (
        *("Up Node", "Dest Node", "Lanes", "Shared", "Width", "Storage", "StLanes", "Grade"),
        *("Right Channeled", "Add Lanes", "SignControl"),
    ),
    LINKS: ("Up ID", "Lanes", "Distance", "Speed", "Median"),
}
_FOLLOWS_THE_LANES = ("SatFlow", "SatFlowPerm", "SatFlowRTOR")
_TRAFFIC = ("Volume", "Peds", "Bicycles")
_PHASES = tuple(f"{kind}{n}" for kind in ("Phase", "PermPhase") for n in range(1, 5))
_NO_MOVEMENTS = ("RECORDNAME", "INTID")

_Cells = dict[str, dict[str, str]]  # of one node: by record, and then by column


class OtherPeriod(NamedTuple):
    data: bytes  # a UTDF file
    differences: list[str]  # sentences on where the two files' streets differ


def on_streets_of(first: UtdfFile, other: UtdfFile, other_data: bytes) -> OtherPeriod:
    """Where the streets are the same, the other file is taken as it is."""
    _require_same_town(first, other)
    differences = list(_differences(first, other))
    if not differences:
        return OtherPeriod(other_data, [])
    text = io.StringIO()
    writer = csv.writer(text)
    for name in (NETWORK, NODES, LINKS):
        writer.writerows(_as_it_is(other[name] if name == NETWORK else first[name]))
    lanes = {own.node: _lanes(own, other[LANES].of(own.node)) for own in first[LANES]}
    writer.writerows(_section(LANES, lanes))
    for name in (TIMEPLANS, PHASES):
        files = {node: other if node in other[NODES].rows else first for node in first[NODES].rows}
        cells = {node: _cells(file[name].of(node)) for node, file in files.items()}
        writer.writerows(_section(name, cells))
    return OtherPeriod(text.getvalue().encode(), differences)


def _require_same_town(first: UtdfFile, other: UtdfFile) -> None:
    if first.settings.text("Metric") != other.settings.text("Metric"):
        raise InputError(f"{other.name}: has other units than {first.name}.")
    for section in (LANES, TIMEPLANS, PHASES):
        for own in other[section]:
            own.require_whole_rows()
    junctions = list(first[LANES])
    alike = [own for own in junctions if _neighbours(own) & _neighbours(other[LANES].of(own.node))]
    if 2 * len(alike) < len(junctions):
        raise InputError(
            f"{other.name}: is not of the same streets as {first.name}. Only {len(alike)} of "
            f"{len(junctions)} junctions have the same number and a neighbour in both."
        )


def _neighbours(own: Records) -> set[tuple[str, str]]:
    return {(column, own.text("Up Node", column)) for column in own.filled("Up Node")}


def _differences(first: UtdfFile, other: UtdfFile) -> Iterator[str]:
    nodes, others = (set(file[NODES].rows) or set(file[LANES].rows) for file in (first, other))
    cells = [
        f"node {own.node} {column} {record} is {theirs or 'empty'} and not {ours or 'empty'}"
        for section, records in _BUILT.items()
        for own in first[section]
        if own.node in others and other[section].rows
        for record, column, ours, theirs in _unlike(own, other[section].of(own.node), records)
    ]
    if cells:
        yield (
            f"The streets of {other.name} differ from those of {first.name}, which are kept: "
            f"{abridged(cells, 40)}."
        )
    if lacking := [node for node in first[LANES].rows if node not in others]:
        yield f"{other.name} lacks these nodes, so they have no volumes: {abridged(lacking, 20)}."
    if spare := sorted(others - nodes, key=natural_order):
        yield (
            f"Only {other.name} has these nodes, which are left out with their volumes: "
            f"{abridged(spare, 20)}."
        )
    if other.missing_geometry and not first.missing_geometry:
        yield f"{other.name} has no geometry, so it takes that of {first.name}."


def _unlike(
    ours: Records, theirs: Records, records: tuple[str, ...]
) -> Iterator[tuple[str, str, str, str]]:
    """Each record and column with its two values. An empty cell is the same as 0."""
    for record in records:
        for column in dict.fromkeys(ours.filled(record) + theirs.filled(record)):
            values = [own.text(record, column).lstrip("*") for own in (ours, theirs)]
            if len({value or "0" for value in values}) > 1:
                yield record, column, values[0], values[1]


def _lanes(first: Records, other: Records) -> _Cells:
    ours, theirs = _cells(first), _cells(other)
    if not theirs:
        return {record: cells for record, cells in ours.items() if record not in _TRAFFIC}
    rebuilt = {column[:2] for _, column, _, _ in _unlike(first, other, ("Lanes", "Shared"))}
    merged = theirs | {record: ours.get(record, {}) for record in _BUILT[LANES]}
    for column in (each for each in first.filled("Lanes") if each[:2] in rebuilt):
        has_phase = any(other.text(record, column) for record in _PHASES)
        for record in _FOLLOWS_THE_LANES + (() if has_phase else _PHASES):
            merged.setdefault(record, {})[column] = first.text(record, column)
    return merged


def _cells(own: Records) -> _Cells:
    records = (label(row.at(0)) for row in own.rows.values())
    return {
        name: {column: own.text(name, column) for column in own.filled(name)} for name in records
    }


def _as_it_is(section: Section) -> Iterator[list[str]]:
    if section.head:
        yield [f"[{section.name}]"]
        for row in (section.head, *(row for own in section for row in own.rows.values())):
            yield [label(cell) for cell in row.cells]


def _section(name: str, nodes: dict[str, _Cells]) -> Iterator[list[str]]:
    filled = (column for own in nodes.values() for cells in own.values() for column in cells)
    if columns := list(dict.fromkeys(filled)):
        yield [f"[{name}]"]
        yield [*_NO_MOVEMENTS, *columns]
        for node, own in nodes.items():
            for record, cells in own.items():
                yield [record, node, *(cells.get(column, "") for column in columns)]
