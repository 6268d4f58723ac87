"""Unpacks gzip, bzip2 and zip, within the limits and inside one folder."""

import bz2
import gzip
import io
import re
import shutil
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from engine.errors import InputError
from engine.formats.limits import MAX_FILES, check_count, check_size

_CHUNK_BYTES = 2**22
_UTF8_NAME = 0x800


def decompressed(data: bytes, file_name: str, max_bytes: int = -1) -> bytes:
    """The data itself if it is not compressed. `max_bytes` asks for only its start."""
    is_gzip, is_bzip2 = data[:2] == b"\x1f\x8b", data[:3] == b"BZh" and data[4:7] == b"1AY"
    if not (is_gzip or is_bzip2):
        return data if max_bytes < 0 else data[:max_bytes]
    source = io.BytesIO(data)
    try:
        with gzip.GzipFile(fileobj=source) if is_gzip else bz2.BZ2File(source) as stream:
            # Measured first, so that a file which is too large never takes up memory.
            while max_bytes < 0 and stream.read(_CHUNK_BYTES):
                check_size(f"{file_name}, unpacked", stream.tell())
            stream.seek(0)
            return stream.read(max_bytes)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{file_name}: broken compressed data: {error}.") from None


@contextmanager
def opened_zip(data: bytes, file_name: str) -> Iterator[zipfile.ZipFile]:
    """An entry never gives more than the size that it states, so those sizes can be trusted."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_count(file_name, len(archive.infolist()), MAX_FILES, "file")
            check_size(f"{file_name}, unpacked", sum(e.file_size for e in archive.infolist()))
            if any(entry.flag_bits & 1 for entry in archive.infolist()):
                raise InputError(f"{file_name}: has a password. Pack it again without one.")
            yield archive
    except (zipfile.BadZipFile, NotImplementedError, EOFError, ValueError, zlib.error) as error:
        raise InputError(f"{file_name}: broken zip file: {error}.") from None


def extract_zip(data: bytes, file_name: str, folder: Path) -> None:
    with opened_zip(data, file_name) as archive:
        targets = [(entry, _target(entry, file_name, folder)) for entry in archive.infolist()]
        for entry, target in targets:
            if entry.filename.endswith(("/", "\\")):
                continue
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(entry) as source, target.open("xb") as copy:
                    shutil.copyfileobj(source, copy)
            except OSError as error:
                cause = error.strerror or error
                raise InputError(f"{file_name}: cannot unpack {entry.filename}: {cause}.") from None


def _target(entry: zipfile.ZipInfo, file_name: str, folder: Path) -> Path:
    name = entry.filename.replace("\\", "/")
    if not entry.flag_bits & _UTF8_NAME:  # macOS writes UTF-8 and does not say so
        with suppress(ValueError):
            name = name.encode("cp437").decode()
    if stat.S_ISLNK(entry.external_attr >> 16):
        raise InputError(f"{file_name}: {name} is a link. Pack the file itself.")
    if re.search(r"^/|:|(^|/)\.\.[. ]*(/|$)", name):
        raise InputError(f"{file_name}: the path {name} leads outside the zip's own folder.")
    return folder / name
