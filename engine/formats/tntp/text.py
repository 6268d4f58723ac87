"""What all TNTP files share: metadata in angle brackets, `~` comments, and loose separators."""

import math
import re

from engine.errors import InputError
from engine.formats.limits import MAX_ELEMENTS, check_count
from engine.formats.unpacking import decompressed
from engine.text import decode

_TAG = re.compile(r'\s*"?<([^>]*)>(.*)')
_MAX_LINES = MAX_ELEMENTS // 5  # trips come five to a line


class TntpText:
    def __init__(self, data: bytes, file_name: str) -> None:
        self.file_name = file_name
        self.metadata: dict[str, tuple[int, str]] = {}
        self.comments: list[str] = []
        self.lines: list[tuple[int, str]] = []  # with their numbers
        data = decompressed(data, file_name)
        check_count(file_name, data.count(b":"), MAX_ELEMENTS, "cell")
        check_count(file_name, max(data.count(b"\n"), data.count(b"\r")), _MAX_LINES, "line")
        for number, line in enumerate(decode(data).split("\n"), 1):
            text, _, comment = line.replace('"', " ").partition("~")
            if tag := _TAG.match(line):
                self.metadata[" ".join(tag[1].upper().split())] = number, tag[2]
            elif text.strip(" \t;,\xa0"):
                self.lines.append((number, text))
            elif comment:
                self.comments.append(comment)

    def stated(self, key: str) -> float | None:
        line, text = self.metadata.get(key, (0, ""))
        words = text.partition("~")[0].replace(";", " ").strip(' \t,"').split()
        return self.number(line, words[0]) if words else None

    def number(self, line: int, word: str) -> float:
        if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", word):
            raise self.error(line, f"{word!r} is ambiguous: write it without the comma")
        try:
            value = float(word.replace(",", "."))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(line, f"{word!r} is not a number")
        return value

    def node(self, line: int, word: str) -> str:
        if (value := self.number(line, word)) % 1 or value < 0:
            raise self.error(line, f"{word!r} is not the number of a node")
        return str(int(value))

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.file_name}, line {line}: {cause}.")


def words_of(line: str) -> list[str]:
    """Commas separate only where nothing else does."""
    words = line.replace(";", " ").split()
    return words if len(words) > 1 else [word for word in "".join(words).split(",") if word]


def kind_of(start: bytes, file_name: str) -> str | None:
    """`network`, `trips`, `nodes`, or None for any other file, such as one of flows."""
    text = decode(start)
    if re.search(r"(?im)^\W*origin[ \t]+\d+\W*$", text) and re.search(r"(?i)\d\s*:|<number", text):
        return "trips"
    if re.search(r"(?i)<\s*(number\s+of\s+links|first\s+thru\s+node)", text):
        return None if "flow" in file_name.lower() else "network"
    if re.search(r"(?i)<\s*total\s+od\s+flow", text):
        return "trips"
    if re.search(r"(?i)\.geojson|\.json", file_name) and "Feature" in text:
        return "nodes"
    has_heading = re.search(r"(?im)^\W*node(_?id)?\W+x\w*\W+y", text)
    return (
        "nodes"
        if re.search(r"(?i)node.*\.tntp", file_name)
        or (has_heading and ".csv" not in file_name.lower())
        else None
    )
