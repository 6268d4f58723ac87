"""VISUM's text matrices: $V lists every cell, and $O one pair of zones a line.

After the letter, M announces a line with the vehicle type, and N drops the period and the factor.
"""

import re
from collections.abc import Iterator
from itertools import takewhile

from engine.errors import InputError
from engine.formats.limits import MAX_ZONES, check_count
from engine.formats.matrices.matrix import Matrix
from engine.text import decode

_Line = tuple[int, list[str]]  # its number and its words


def recognizes(start: bytes) -> bool:
    return bool(re.match(r'(\s*\*.*\n)*\s*"?\$[A-Za-z]', decode(start)))


def read(data: bytes, file_name: str, pick: str) -> list[Matrix]:
    numbered = ((n, text.split()) for n, text in enumerate(decode(data).split("\n"), 1))
    lines = (line for line in numbered if line[1] and not line[1][0].startswith("*"))
    kind = next(lines)[1][0].strip('"').upper().partition(";")[0]
    if not re.fullmatch(r"\$[VO][MNR]*", kind):
        raise InputError(f"{file_name}: VISUM's format {kind} is not read. Export it as $V or $O.")
    body = takewhile(lambda line: not line[1][0].startswith("$"), lines)  # $NAMES follows
    reader = _Reader(Matrix(file_name), body)
    try:
        if "M" in kind:
            reader.matrix.vehicle_type = " ".join(next(body)[1])
        if "N" not in kind:
            reader.read_period_and_factor()
        reader.read_cells() if kind[1] == "V" else reader.read_pairs()
    except StopIteration:
        raise InputError(f"{file_name}: the file ends before its matrix does.") from None
    return [reader.matrix]


class _Reader:
    def __init__(self, matrix: Matrix, lines: Iterator[_Line]) -> None:
        self.matrix, self._lines, self._factor = matrix, lines, 1.0

    def read_period_and_factor(self) -> None:
        line, words = next(self._lines)
        if len(words) != 2:
            raise self._error(line, "should give the period, such as 7.00 8.30")
        if "-" not in words:
            begin_s, end_s = (_clock_s(self._number(line, word)) for word in words)
            if end_s != begin_s:
                self.matrix.period_s = begin_s, end_s + (86_400 if end_s < begin_s else 0)
        line, words = next(self._lines)
        self._factor = self._number(line, " ".join(words))

    def read_pairs(self) -> None:
        for line, words in self._lines:
            if len(words) != 3:
                raise self._error(line, "should give an origin, a destination and their trips")
            self.matrix.add(words[0], words[1], self._factor * self._number(line, words[2]), line)

    def read_cells(self) -> None:
        words = ((line, word) for line, own in self._lines for word in own)
        count = int(self._number(*next(words)))
        check_count(self.matrix.where, abs(count), MAX_ZONES, "zone")
        origins = destinations = [next(words)[1] for _ in range(count)]
        for origin in origins:
            for destination in destinations:
                line, word = next(words)
                self.matrix.add(origin, destination, self._factor * self._number(line, word), line)
        for line, _ in words:
            raise self._error(line, f"goes on after the last of the {count} × {count} cells")

    def _number(self, line: int, word: str) -> float:
        if not re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,2})?", word):
            raise self._error(line, f"{word!r} is not a number")
        return float(word.replace(",", "."))

    def _error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.matrix.where}, line {line}: {cause}.")


def _clock_s(hours_and_minutes: float) -> float:
    """7.30 is half past seven."""
    hours, minutes = divmod(round(hours_and_minutes * 100), 100)
    return 3600 * hours + 60 * minutes
