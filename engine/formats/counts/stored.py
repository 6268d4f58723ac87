"""The two tables that a scenario keeps: its period's counts, and where they were taken."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from engine.demand.matching import Basis, Match
from engine.demand.readings import TURNS_DEG, Column, Reading, Site
from engine.errors import InputError
from engine.formats.csv_writer import as_written, write_csv
from engine.formats.sheets import Sheet, heading, label, read_sheets
from engine.network.compass import HEADINGS_DEG

MATCHES_ADVICE = (
    "To say where they were counted, give --matches a table with the columns site and junction."
)
_COUNTS = (
    "site",
    "place",
    "approach",
    "turn",
    "street",
    "links",
    "start_s",
    "duration_s",
    "vehicles",
    "heavy",
)
_MATCHES = ("site", "junction", "approach", "link", "basis", "doubt")


def write_counts(readings: Sequence[Reading]) -> bytes:
    rows = (
        (
            *(site.name, site.place, column.approach, column.turn, column.street),
            " ".join(column.links),
            *("" if n is None else f"{n:.10g}" for n in (start_s, duration_s, vehicles, heavy)),
        )
        for site, column, vehicles, heavy, start_s, duration_s, _ in readings
    )
    return write_csv([_COUNTS, *rows])


def read_stored(data: bytes, file_name: str) -> list[Reading]:
    readings = []
    for where, row in rows_of(data, file_name, _COUNTS, _COUNTS):
        column = Column(row["approach"], row["turn"], row["street"], tuple(row["links"].split()))
        if not column.links and not (column.approach in HEADINGS_DEG and column.turn in TURNS_DEG):
            raise InputError(f"{where}: needs links, or an approach such as NB and a turn.")
        vehicles, heavy, duration_s = (
            number_in(row, k, where) for k in ("vehicles", "heavy", "duration_s")
        )
        if not duration_s:
            raise InputError(f"{where}: duration_s should be above 0.")
        start_s = number_in(row, "start_s", where) if row["start_s"] else None
        site = Site(row["site"], place=row["place"])
        readings.append(Reading(site, column, vehicles, heavy, start_s, duration_s))
    return readings


def write_matches(matches: Mapping[str, Match]) -> bytes:
    rows: list[Sequence[str]] = [_MATCHES]
    for site, match in matches.items():
        rows.append((site, match.junction, "", "", match.basis, match.doubt))
        rows += [(site, "", *each, Basis.USER, "") for each in match.approaches.items()]
    return write_csv(rows)


def holds_matches(sheet: Sheet) -> bool:
    headings = set(map(heading, sheet.head[0].filled))
    return {"site", "junction"} <= headings <= set(_MATCHES)


def read_matches(data: bytes, file_name: str) -> dict[str, Match]:
    """A row with an approach gives its link. Any other gives the site's junction."""
    matches: dict[str, Match] = {}
    rows = rows_of(data, file_name, _MATCHES, ("site", "junction"))
    for where, row in sorted(rows, key=lambda each: bool(each[1]["approach"])):
        site, match = row["site"], matches.get(row["site"])
        if not row["approach"]:
            if match:
                raise InputError(f"{where}: {site} has a junction already.")
            basis = Basis(row["basis"]) if row["basis"] in list(Basis) else Basis.USER
            is_settled = basis is Basis.USER or (basis is Basis.NONE and row["junction"])
            own = (Basis.USER, "") if is_settled else (basis, row["doubt"])
            matches[site] = Match(row["junction"], *own)
        elif match:
            approaches = {**match.approaches, row["approach"].upper(): row["link"]}
            matches[site] = replace(match, approaches=approaches)
        else:
            raise InputError(f"{where}: {site} needs a row with its junction too.")
    return matches


def rows_of(
    data: bytes, file_name: str, names: Sequence[str], needed: Sequence[str]
) -> Iterator[tuple[str, dict[str, str]]]:
    head, *rows = read_sheets(data, file_name)[0].rows
    positions = {heading(cell): position for position, cell in enumerate(head.cells)}
    if missing := [name for name in needed if heading(name) not in positions]:
        raise InputError(f"{file_name}, line {head.line}: lacks the column {missing[0]}.")
    columns = {name: positions.get(heading(name), -1) for name in names}
    for row in rows:
        cells = {name: as_written(label(row.at(position))) for name, position in columns.items()}
        yield f"{file_name}, line {row.line}", cells


def number_in(row: Mapping[str, str], key: str, where: str) -> float:
    try:
        value = float(row[key] or 0)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"{where}: {key} should be a number of 0 or more (got {row[key]!r}).")
    return value
