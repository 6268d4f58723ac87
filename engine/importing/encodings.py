"""Settles the encoding of an imported file, so that its copy reads the same ever after."""

from engine.errors import InputError, SettingsError
from engine.formats.unpacking import decompressed
from engine.text import (
    declared_encoding,
    decode_as,
    encoding_note,
    is_encoding_guessed,
    unknown_encoding,
)

_BINARY_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x89HDF")


def check_encoding(encoding: str) -> None:
    if encoding and (cause := unknown_encoding(encoding)):
        raise SettingsError({"encoding": cause})


def in_known_encoding(data: bytes, file_name: str, encoding: str) -> tuple[bytes, str]:
    """The bytes to keep, and a note if their encoding was guessed.

    `encoding` is only for text that neither shows nor declares its own.
    """
    check_encoding(encoding)
    start = decompressed(data, file_name, 4096)
    if start.startswith(_BINARY_STARTS) or b"\0" in start:
        return data, ""
    text = decompressed(data, file_name)
    if not is_encoding_guessed(text, declared_encoding(text)):
        return data, ""
    if not encoding:
        return data, encoding_note(text, file_name, "import it again with --encoding {}")
    try:
        return decode_as(text, encoding, file_name).encode(), ""
    except InputError as error:
        raise SettingsError({"encoding": str(error)}) from None
