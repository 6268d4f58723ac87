"""Open Matrix files: HDF5, with matrices under /data and zone numbers under /lookup."""

import io
import math
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.formats.limits import MAX_PAIRS, MAX_ZONES, check_count
from engine.formats.matrices.matrix import Matrix
from engine.formats.matrices.pick import Pick
from engine.formats.sheets import label
from engine.text import decode
from engine.wording import counted


def recognizes(start: bytes) -> bool:
    return start.startswith(b"\x89HDF")


def read(data: bytes, file_name: str, pick: str) -> list[Matrix]:
    import h5py  # slow to import, rarely needed

    matrix, choice = Matrix(file_name), Pick(pick)
    try:
        with h5py.File(io.BytesIO(data), "r") as file:
            tables = _datasets(file, "data", file_name)
            if not tables:
                raise InputError(f"{file_name}: not an OMX file: it has no matrix under /data.")
            table = choice.one_of(tables, file_name, "matrix")
            if table.ndim != 2 or table.shape[0] != table.shape[1]:
                raise InputError(f"{file_name}: the matrix is not square: {table.shape}.")
            check_count(file_name, len(table), MAX_ZONES, "zone")
            check_count(file_name, math.prod(table.chunks or ()), MAX_ZONES**2, "cell")
            counts = table.astype(float)[()]
            zones = _zones(_datasets(file, "lookup", file_name), len(counts), matrix)
            is_missing = np.isnan(counts) | (counts == _marker_of_missing(table, file))
    except (OSError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{file_name}: broken OMX file: {error}.") from None
    if is_missing.any():
        matrix.notes.append(
            f"{file_name}: {counted(is_missing.sum(), 'cell')} with no value, taken as 0."
        )
    counts[is_missing] = 0
    check_count(file_name, int(np.count_nonzero(counts)), MAX_PAIRS, "zone pair")
    for row, column in np.argwhere(counts).tolist():
        matrix.add(zones[row], zones[column], float(counts[row, column]))
    matrix.picked = choice.used
    return [matrix]


def _marker_of_missing(table: Any, file: Any) -> float:
    """Writers store it as a number, as an array of one, or as text."""
    try:
        marker = float(np.asarray(table.attrs.get("NA", file.attrs.get("NA"))).item())
    except (TypeError, ValueError):
        return math.nan
    if table.dtype.kind == "f":  # 32 bits hold -999.9 only roughly
        marker = float(table.dtype.type(marker))
    return marker or math.nan


def _datasets(file: Any, group: str, file_name: str) -> dict[str, Any]:
    """HDF5 has three ways to keep data in another file, and none is followed."""
    import h5py

    def own(parent: Any, name: str) -> Any:
        if isinstance(parent.get(name, getlink=True), h5py.HardLink):
            item = parent[name]
            if not isinstance(item, h5py.Dataset) or not (item.external or item.is_virtual):
                return item
        raise InputError(f"{file_name}: {name} links to other data. Save it in the file itself.")

    folder = own(file, group) if group in list(file) else None
    members = {name: own(folder, name) for name in folder} if isinstance(folder, h5py.Group) else {}
    return {name: each for name, each in members.items() if isinstance(each, h5py.Dataset)}


def _zones(lookups: dict[str, Any], count: int, matrix: Matrix) -> list[str]:
    found = {}
    for name, lookup in lookups.items():
        if lookup.shape == (count,) and lookup.dtype.itemsize <= 1024:
            ids = [decode(v) if isinstance(v, bytes) else label(float(v)) for v in lookup[()]]
            if len(set(ids)) == count:  # else it groups zones into districts
                found[name] = ids
    if not found:
        matrix.notes.append(f"{matrix.where} names no zones, so they are numbered from 1.")
        return [str(number + 1) for number in range(count)]
    name = min(found, key=lambda each: not all(map(str.isdecimal, found[each])))
    if len(set(map(tuple, found.values()))) > 1:
        matrix.notes.append(f"{matrix.where} has several lists of zones. {name!r} is used.")
    return found[name]
