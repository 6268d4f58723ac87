"""The table of crashes that a scenario keeps."""

from collections.abc import Iterable

from engine.crashes.records import Crash, Kind, Severity
from engine.errors import InputError
from engine.formats.counts.stored import number_in, rows_of
from engine.formats.csv_writer import write_csv
from engine.network.compass import HEADINGS_DEG

_HEADINGS = ("site", "year", "month", "severity", "kind", "approach")
_CHOICES: dict[str, list[str]] = {
    "severity": list(Severity),
    "kind": list(Kind),
    "approach": ["", *HEADINGS_DEG],
}


def write_crashes(crashes: Iterable[Crash]) -> bytes:
    rows = (
        (each.site, str(each.year), str(each.month or ""), each.severity, each.kind, each.approach)
        for each in crashes
    )
    return write_csv([_HEADINGS, *rows])


def read_stored_crashes(data: bytes, file_name: str) -> list[Crash]:
    crashes = []
    for where, row in rows_of(data, file_name, _HEADINGS, _HEADINGS):
        for column, allowed in _CHOICES.items():
            if row[column] not in allowed:
                names = ", ".join(filter(None, allowed))
                raise InputError(f"{where}: {column} should be one of {names}.")
        year, month = (int(number_in(row, column, where)) for column in ("year", "month"))
        if not (1900 <= year <= 2200 and month <= 12):
            raise InputError(f"{where}: needs a year, and a month from 1 to 12 or none.")
        severity, kind = Severity(row["severity"]), Kind(row["kind"])
        crashes.append(Crash(row["site"], year, month or None, severity, kind, row["approach"]))
    return crashes
