"""The one place where users' bytes become text."""

import codecs
import re
from contextlib import suppress

from engine.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
GUESSED_ENCODING = "cp1252"
# The bytes of everyday words in other code pages. A few street names are too little for statistics.
_WORDS = {
    "cp932": rb"(?:[\x81-\x9f][\x40-\xfc]){2,}",
    "gbk": rb"(?:[\xb0-\xd7][\xa1-\xfe]){2,}",
    "cp949": rb"(?:[\xb0-\xc8][\xa1-\xfe]){2,}",
    "cp950": rb"(?:[\xa4-\xc6][\x40-\x7e\xa1-\xfe]){2,}",
    "cp1251": rb"[\xa8\xb8\xc0-\xff]{3,}",
    "cp1250": rb"\w{0,20}(?:[a-z][\x9c\x9f\xb9\xbf]|[\xa3\xb3][a-z\xf3])[a-z\x80-\xff]*",
}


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


def declared_encoding(data: bytes) -> str | None:
    """That of an XML declaration, or of a web page."""
    pattern = rb"""\s*<(?:\?xml[^>]*encoding|.*?<?meta[^>]*charset)\s*=\s*["']?([\w.-]+)"""
    found = re.match(pattern, data[:2048], re.IGNORECASE | re.DOTALL)
    return found[1].decode() if found and b"utf" not in found[1].lower() else None


def is_encoding_guessed(data: bytes, declared: str | None = None) -> bool:
    return encoding_of(data, declared) == GUESSED_ENCODING != declared


def unknown_encoding(name: str) -> str:
    """What is wrong with the name, if anything."""
    try:
        b"text".decode(name, "replace")
    except (LookupError, ValueError):
        return f"there is no encoding {name!r}. Use a name such as cp1251, gbk or shift_jis."
    return ""


def decode_as(data: bytes, encoding: str, file_name: str) -> str:
    """Strictly, for an encoding that the user has named."""
    try:
        if b"a,1\n".decode(encoding, "replace") != "a,1\n":  # UTF-16 would fit any bytes
            raise InputError(f"{file_name} is not {encoding}.")
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line, byte = data.count(b"\n", 0, error.start) + 1, data[error.start]
        raise InputError(f"{file_name}, line {line}: byte {byte:#x} is not {encoding}.") from None


def encoding_note(data: bytes, file_name: str, remedy: str) -> str:
    """Says that the encoding is guessed. `remedy` has a `{}` for the name of another."""
    note = f"{file_name} is not UTF-8, so it is read as Windows-1252."
    if not (readings := _other_readings(data)):
        return f"{note} If names look wrong, {remedy.format('NAME')}."
    (encoding, word), *others = readings.items()
    further = "".join(f" With {name} it reads {text!r}." for name, text in others[:2])
    return f"{note} If it should read {word!r}, {remedy.format(encoding)}.{further}"


def _other_readings(data: bytes) -> dict[str, str]:
    """A word of the file in each code page that fits it, the likeliest first."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 50, 0) if first else 0
    sample, shares, words = data[start : start + 2**14], {}, {}
    for encoding, pattern in _WORDS.items():
        found = re.findall(pattern, sample)
        share = _beyond_ascii(b"".join(found)) / max(_beyond_ascii(sample), 1)
        with suppress(UnicodeDecodeError):
            if share > 0.6 and data.decode(encoding):
                shares[encoding], words[encoding] = share, found[0].decode(encoding)[:20]
    return {each: words[each] for each in sorted(words, key=lambda each: -shares[each])}


def _beyond_ascii(data: bytes) -> int:
    return sum(byte > 127 for byte in data)
