"""Tells what kind of file each given one is."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from engine.errors import InputError
from engine.formats.counts import sumo_data
from engine.formats.counts.stored import holds_matches
from engine.formats.counts.workbook import holds_turning_counts
from engine.formats.crashes.columns import holds_crashes
from engine.formats.gmns.tables import table_name
from engine.formats.matrices import omx, visum
from engine.formats.matrices.spreadsheet import holds_trips
from engine.formats.sheets import is_markup_table, is_numeral, is_table, read_sheets
from engine.formats.tntp.text import kind_of as tntp_kind
from engine.formats.unpacking import decompressed
from engine.formats.utdf import records as utdf
from engine.formats.utdf.separate_files import only_section
from engine.formats.xml_file import parse_xml, root_tag
from engine.formats.zone_table import zone_header
from engine.importing.converters import CONVERTERS
from engine.importing.given_files import read_given, read_start

_BY_ROOT = {
    **dict.fromkeys(("configuration", "sumoConfiguration"), "config"),
    **dict.fromkeys(("routes", "trips", "flows"), "routes"),
    **dict.fromkeys(("additional", "additionals", "add", "tazs", "tlLogics"), "additional"),
    **dict.fromkeys(("nodes", "edges", "connections", "types"), "plain"),
    "netconvertConfiguration": "netconvert config",
    "net": "net",
    "data": "matrix",
}
_EXPORT_ADVICE = {
    **dict.fromkeys(
        (".syn", ".sy7", ".sy6"),
        "it is Synchro's own format. Export it from Synchro as UTDF, in one combined CSV file.",
    ),
    ".vistro": "it is Vistro's own format. Export it from Vistro as a Synchro CSV file (UTDF).",
    ".pdf": "Turnplan cannot read a PDF. Ask for the same as a spreadsheet or as UTDF.",
}
_SOUNDS_LIKE_DEMAND = re.compile(r"demand|matrix|trip|(\b|_)od(\b|_)", re.IGNORECASE)


def by_kind(
    paths: Sequence[Path],
    is_named: bool,
    otherwise: str = "other",
    unreadable: dict[Path, InputError] | None = None,
) -> dict[str, list[Path]]:
    """`unreadable` gets the faults of files that an import can do without."""
    kinds, faults = defaultdict(list), {}
    gmns_folders = {path.parent for path in paths if table_name(path.name) == "link"}
    for path in paths:
        kind = None
        try:
            if is_named or not _is_finer_copy(path, gmns_folders):
                kind = _kind(path, is_named, is_demand=otherwise == "matrix")
        except InputError as error:
            faults[path] = error
        kinds[kind or otherwise].append(path)
    for path, fault in faults.items():
        # A folder holds all sorts, and one broken sheet among others blocks nothing.
        is_spare = not is_named or (kinds["counts"] and is_table(path.name) and path.is_file())
        if not is_spare or otherwise == "matrix" or _SOUNDS_LIKE_DEMAND.search(path.stem):
            raise fault
    if unreadable is not None:
        unreadable |= faults
    return kinds


def why_unknown(path: Path) -> str:
    """For a file of no kind that Turnplan reads."""
    return _EXPORT_ADVICE.get(path.suffix.lower(), "it holds nothing that Turnplan can read.")


def _is_finer_copy(path: Path, gmns_folders: Collection[Path]) -> bool:
    """osm2gmns writes its network again in two subfolders, by movements and by cells."""
    return path.parent.name in ("mesonet", "micronet") and path.parent.parent in gmns_folders


def _kind(path: Path, is_named: bool, is_demand: bool) -> str | None:
    name, packed_start = str(path), read_start(path)
    suffixes = {suffix.lower() for suffix in path.suffixes}
    if is_table(path.name) and is_markup_table(packed_start[:4096]):
        return _table_kind(read_given(path), path, is_demand)
    if is_table(path.name) and only_section(packed_start[:4096]):
        return "utdf section"
    if _is_utdf(packed_start, name):
        return "utdf"
    if not _opens_like_tntp(packed_start, path):  # whose <NUMBER OF ZONES> is broken XML to others
        for format_name, converter in CONVERTERS.items():
            if converter.recognizes(packed_start, name):
                return format_name
    data = read_given(path)
    if table_name(path.name) and not (is_demand or table_name(path.name) == "zone"):
        return "gmns"
    start = decompressed(data, name, 4096)
    if kind := tntp_kind(start, path.name):
        return {"network": "tntp", "trips": "matrix", "nodes": "tntp nodes"}[kind]
    if ".tntp" in suffixes:
        return None
    if tag := root_tag(data, name):
        if sumo_data.recognizes(decompressed(data, name, 2**20)):
            return "counts"
        if ".netccfg" in suffixes:
            return "netconvert config"
        if tag == "configuration" and not is_named and ".sumocfg" not in suffixes:
            return None  # that of another of SUMO's programs
        return "config" if ".sumocfg" in suffixes else _BY_ROOT.get(tag)
    if suffixes & {".xml", ".osm", ".sumocfg"}:
        parse_xml(data, name)  # which says what is wrong with it
    if omx.recognizes(start) or visum.recognizes(start):
        return "matrix"
    return _table_kind(data, path, is_demand) if is_table(path.name) else None


def _is_utdf(packed_start: bytes, name: str) -> bool:
    try:
        return utdf.recognizes(decompressed(packed_start, name, 2**16))
    except InputError:  # another reader says what is wrong
        return False


def _opens_like_tntp(packed_start: bytes, path: Path) -> bool:
    try:
        start = decompressed(packed_start, str(path), 4096)
    except InputError:  # its own reader says what is wrong
        return False
    return ".tntp" in path.name.lower() or tntp_kind(start, "") is not None


def _table_kind(data: bytes, path: Path, is_demand: bool) -> str | None:
    """A workbook with both trips and zones is a matrix. Zones are looked for in those too."""
    sheets = read_sheets(data, str(path))
    if holds_matches(sheets[0]):
        return "matches"
    if any(map(holds_crashes, sheets)):
        raise InputError("it is a list of crashes. To use it, give it by itself.")
    if any(map(holds_turning_counts, sheets)):
        return "counts"
    if any(map(holds_trips, sheets)):
        return "matrix"
    is_meant = is_demand or _SOUNDS_LIKE_DEMAND.search(path.stem)
    others = [sheet for sheet in sheets if zone_header(sheet) is None]
    # Trips in a layout that we do not know must be refused, and not passed over.
    has_numbers = any(sum(map(is_numeral, r.cells)) > 2 for each in others for r in each.head)
    if len(others) < len(sheets) and not (is_meant and has_numbers):
        return "zones"
    return "matrix" if is_meant else None  # a read-me file, say
