"""Origin-destination matrices. A file's content tells its format."""

from collections.abc import Mapping

from engine.errors import InputError, SettingsError
from engine.formats.limits import MAX_PAIRS, MAX_ZONES, check_count
from engine.formats.matrices import omx, spreadsheet, taz_relations, tntp, visum
from engine.formats.matrices.matrix import Matrix
from engine.formats.matrices.pick import Pick
from engine.formats.sheets import is_markup_table
from engine.formats.unpacking import decompressed
from engine.wording import abridged

# The last takes any file.
FORMATS = (omx, tntp, taz_relations, visum, spreadsheet)


def read_matrices(data: bytes, file_name: str, pick: str = "") -> list[Matrix]:
    """One for each period. `pick` names the sheet, matrix, column or rows with the trips.

    Doubts become notes, so that a stored scenario always opens.
    """
    matrices = _read(data, file_name, pick)
    for matrix in matrices:
        matrix.notes += matrix.doubts
    if unused := _unused(pick, matrices):
        matrices[0].notes.append(f"{file_name} has nothing named {unused} to pick.")
    return matrices


def check_matrices(files: Mapping[str, bytes], pick: str) -> None:
    """Refuse what is in doubt, and a pick that names nothing in any of the files."""
    matrices: list[Matrix] = []
    for name, data in files.items():
        matrices += _read(data, name, pick)
        _check_limits(matrices, abridged(list(files)))
    if unused := _unused(pick, matrices):
        cause = f"no sheet, matrix, column or rows of {abridged(list(files))} are named {unused}."
        raise SettingsError({"demand.pick": cause})
    for doubt in (doubt for matrix in matrices for doubt in matrix.doubts):
        raise InputError(doubt)


def _read(data: bytes, file_name: str, pick: str) -> list[Matrix]:
    data = decompressed(data, file_name)
    start = data[:4096]
    formats = [spreadsheet] if is_markup_table(start) else FORMATS
    reader = next(each for each in formats if each.recognizes(start))
    matrices: list[Matrix] = reader.read(data, file_name, pick)
    _check_limits(matrices, file_name)
    return matrices


def _check_limits(matrices: list[Matrix], where: str) -> None:
    """Each has kept to them by itself."""
    if len(matrices) > 1:
        check_count(where, sum(len(each.trips) for each in matrices), MAX_PAIRS, "zone pair")
        zones = {zone for each in matrices for pair in each.trips for zone in pair}
        check_count(where, len(zones), MAX_ZONES, "zone")


def _unused(pick: str, matrices: list[Matrix]) -> str:
    used = {part for matrix in matrices for part in matrix.picked}
    return " or ".join(repr(part) for part in Pick(pick).parts if part not in used)
