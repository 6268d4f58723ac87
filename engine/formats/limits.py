"""How large an import may be. docs/own-city.md states the same figures."""

from engine.errors import InputError

MOST_UPLOAD_BYTES = 100 * 10**6
MOST_BYTES = 500 * 10**6  # of one file, or of all in a zip, unpacked
MOST_FILES = 2_000
MOST_ELEMENTS = 10_000_000  # of an XML file, or cells of a table
MOST_LINKS = 200_000
MOST_ZONES = 5_000
MOST_PAIRS = 1_000_000  # of zones, with trips
MOST_TRIPS = 5_000_000


def check_count(where: str, count: float, most: int, noun: str) -> None:
    if count > most:
        raise InputError(f"{where}: {count:,.0f} {noun}s are more than the limit of {most:,}.")


def check_size(where: str, size_bytes: int, most_bytes: int = MOST_BYTES) -> None:
    if size_bytes > most_bytes:
        raise InputError(f"{where}: larger than the limit of {most_bytes // 10**6:,} MB.")
