"""Synchro can also write each section to a file of its own."""

import csv
import io
import re
from collections.abc import Mapping

from engine.errors import InputError
from engine.formats.sheets import label, read_sheets
from engine.formats.utdf.records import LANES, LINKS, NETWORK, NODES, PHASES, SECTIONS, TIMEPLANS
from engine.text import decode

_TITLE = re.compile(rf"(?im)^\W*\[\s*({'|'.join(SECTIONS)})\s*\]")
_HEADINGS = {
    NETWORK: "RECORDNAME,DATA",
    NODES: "INTID,TYPE,X,Y",
    LINKS: "RECORDNAME,INTID,[NSEW][BEW]",
    LANES: "RECORDNAME,INTID,[NSEW][BEW][ULTR]2?",
    TIMEPLANS: "RECORDNAME,INTID,DATA",
    PHASES: r"RECORDNAME,INTID,D\d+",
}


def only_section(start: bytes) -> str:
    """The one section that a file holds. Empty if it holds none, or has titles for several."""
    text = decode(start)
    if len(_TITLE.findall(text)) > 1:
        return ""
    for line in text.upper().splitlines()[:5]:
        cells = re.sub(r"[;\t]", ",", re.sub(r'[" ]', "", line)) + ","
        for section, heading in _HEADINGS.items():
            if re.match(f"{heading},", cells):
                return section
    return ""


def joined(files: Mapping[str, bytes]) -> bytes:
    """As one combined file. `files` are by name."""
    names: dict[str, str] = {}
    for name, data in files.items():
        if (first := names.setdefault(section := only_section(data), name)) != name:
            raise InputError(f"{first} and {name} both hold Synchro's [{section}]. Give one.")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for section in filter(names.__contains__, SECTIONS):
        rows = read_sheets(files[names[section]], names[section])[0].rows
        cells = (list(map(label, row.cells)) for row in rows)
        writer.writerows([[f"[{section}]"], *(c for c in cells if not _TITLE.match(c[0])), []])
    return text.getvalue().encode()
