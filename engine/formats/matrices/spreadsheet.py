"""Tables of trips. A long one has a row for each pair of zones, and a square one a cell."""

from engine.errors import InputError
from engine.formats.matrices import long_table, square_table
from engine.formats.matrices.long_layout import header_position, is_unheaded
from engine.formats.matrices.matrix import Matrix
from engine.formats.matrices.pick import Pick
from engine.formats.matrices.totals import drop_margins
from engine.formats.sheets import Sheet, read_sheets
from engine.formats.zone_table import zone_header
from engine.wording import abridged


def recognizes(start: bytes) -> bool:
    return True


def holds_trips(sheet: Sheet) -> bool:
    if header_position(sheet) is not None:
        return True
    return zone_header(sheet) is None and bool(square_table.frame_of(sheet) or is_unheaded(sheet))


def read(data: bytes, file_name: str, pick: str) -> list[Matrix]:
    choice = Pick(pick)
    sheets = {sheet.title: sheet for sheet in read_sheets(data, file_name)}
    tables = {title: sheet for title, sheet in sheets.items() if holds_trips(sheet)}
    named = {title: sheets[title] for title in choice.among(sheets, is_loose=False)}
    sheet = choice.one_of(named or tables or sheets, file_name, "sheet")
    matrix = _matrix(sheet, choice)
    drop_margins(matrix)
    if others := [title for title, each in sheets.items() if each is not sheet]:
        matrix.notes.append(f"{file_name}: no trips are taken from {abridged(others)}.")
    matrix.picked = choice.used
    return [matrix]


def _matrix(sheet: Sheet, pick: Pick) -> Matrix:
    if (position := header_position(sheet)) is not None:
        return long_table.read_headed(sheet, position, pick)
    if frame := square_table.frame_of(sheet):
        return square_table.read(sheet, frame)
    if is_unheaded(sheet):
        return long_table.read_unheaded(sheet)
    raise InputError(
        f"{sheet.where}: its layout is ambiguous. Give it the headings origin, destination and "
        "trips, or else the same zones along the top and down the side."
    )
