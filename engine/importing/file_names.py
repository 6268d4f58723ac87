"""Names under which a user's files can be stored."""

import re
from collections.abc import Collection

_LONGEST_BYTES = 200  # file systems allow 255, and a number may be added


def safe_file_name(name: str) -> str:
    """One that every system accepts, and that cannot be taken for a path."""
    safe = re.sub(r'[\x00-\x1f<>:"/\\|?*\ud800-\udfff]', "_", name).strip(". ") or "file"
    if len(data := safe.encode()) > _LONGEST_BYTES:  # its start names it, and its end has its kind
        start, end = data[: _LONGEST_BYTES - 40], data[-37:]
        return f"{start.decode(errors='ignore')}…{end.decode(errors='ignore')}"
    return safe


def unused_file_name(name: str, taken: Collection[str]) -> str:
    """`counts.xls` becomes `counts (2).xls`. `taken` are in lower case."""
    stem, number = re.sub(r"(\.[A-Za-z]\w{0,6})+$", "", name), 1
    suffixes = name.removeprefix(stem)
    while name.casefold() in taken:
        number += 1
        name = f"{stem} ({number}){suffixes}"
    return name
