"""The one place where users' bytes become text."""

import codecs
from contextlib import suppress

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
GUESSED_ENCODING = "cp1252"


def encoding_of(data: bytes, declared: str | None = None) -> str:
    """What the bytes show, else what the file declares, else Western Windows' code page.

    Editors change the encoding and leave its declaration, and other text is rarely valid UTF-8.
    """
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[:200].count(0) > len(data[:200]) / 4:
        return "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    for encoding in filter(None, ("utf-8", declared)):
        with suppress(ValueError, LookupError):
            data.decode(encoding)
            return encoding
    return GUESSED_ENCODING


def decode(data: bytes, declared: str | None = None) -> str:
    """With no byte-order mark, and a line feed for every kind of line end."""
    text = data.decode(encoding_of(data, declared), "replace")
    return text.lstrip("\ufeff").rstrip("\x1a\x00").replace("\r\n", "\n").replace("\r", "\n")
