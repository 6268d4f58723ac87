"""Settles the encoding of an imported file, so that its copy reads the same ever after."""

import re

from engine.formats.unpacking import decompressed
from engine.text import GUESSED_ENCODING, encoding_of


def in_known_encoding(data: bytes, file_name: str, encoding: str) -> tuple[bytes, str]:
    """The bytes to keep, and a note if their encoding was guessed."""
    text = decompressed(data, file_name)
    is_unmarked = b"\0" not in text[:4096] and not re.match(
        rb"<\?xml[^>]*encoding=.(?!utf)", text, re.IGNORECASE
    )
    if not (is_unmarked and encoding_of(text) == GUESSED_ENCODING):
        return data, ""
    if encoding:
        return text.decode(encoding).encode(), ""
    return data, f"{file_name} is not UTF-8, so it is read as Windows-1252."
