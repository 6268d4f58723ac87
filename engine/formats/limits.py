"""How large an import may be. docs/own-city.md states the same figures."""

from engine.errors import InputError

MAX_UPLOAD_BYTES = 100 * 10**6
MAX_BYTES = 500 * 10**6  # of one file, or of all in a zip, unpacked
MAX_FILES = 2_000
MAX_ELEMENTS = 10_000_000  # of an XML file, or cells of a table
MAX_LINKS = 200_000
MAX_ZONES = 5_000
MAX_PAIRS = 1_000_000  # of zones, with trips
MAX_TRIPS = 5_000_000


def check_count(where: str, count: float, most: int, noun: str) -> None:
    if count > most:
        raise InputError(f"{where}: {count:,.0f} {noun}s are more than the limit of {most:,}.")


def check_size(where: str, size_bytes: int, max_bytes: int = MAX_BYTES) -> None:
    if size_bytes > max_bytes:
        raise InputError(f"{where}: larger than the limit of {max_bytes // 10**6:,} MB.")
