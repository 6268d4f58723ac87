"""The words for origin and destination, and which of them runs along the top of a square table."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from engine.formats.tables.cells import Cell, Row, heading, label, words


def _spellings(names: str) -> frozenset[str]:
    kinds = ("", "zone", "zones", "taz", "node", "junction", "link", "edge", "bezirk", "zona")
    return frozenset(
        name + suffix
        for word in names.split()
        for kind in kinds
        for name in (word + kind, kind + word)
        for suffix in ("", "id", "no", "nr", "number", "name")
    )


ORIGIN = _spellings("o i from orig origin origins source src von quelle origine origen")
DESTINATION = _spellings("d j to dest destination destinations target dst nach ziel destino")
# These head a column of origins or destinations only if no other word does.
VAGUE = frozenset(("i", "j", "source", "target"))
_SIDE, _TOP = "side", "top"
_PLACES = {
    **dict.fromkeys(("row", "rows", "side", "down", "zeile", "zeilen"), _SIDE),
    **dict.fromkeys(("column", "columns", "col", "cols", "top", "across", "spalten"), _TOP),
}
_FILLERS = {"are", "is", "in", "on", "the", "as", "along", "by", "zone", "zones", "show", "and"}


def origins_are_on_top(
    above: Sequence[Row], header: Row, below: Sequence[Row], side: int, remarks: Sequence[Cell]
) -> bool | None:
    """By the words around the zones, which stand in column `side`. None if they leave it open.

    `below` has the cells beneath the header that are no zones and lie left of the trips.
    """
    corner = [cell for cell in header.cells[: side + 1] if _ends_in(cell)]
    said = {vote for cell in (*corner, *remarks) for vote in _statements(cell)}
    over = [(n, _end(cell)) for row in above[-2:] for n, cell in enumerate(row.cells)]
    said |= {end == "origin" for n, end in over if end and n > side}
    said |= {_end(c) == "destination" for row in below for c in row.cells if _end(c)}
    in_corner = [end for cell in corner for end in _ends_in(cell)]
    stacked = [end for n, end in over if end and n <= side] + in_corner
    if not said and len(in_corner) == 1 and len(set(stacked)) == 2:
        return in_corner == ["destination"]  # the upper word is for the top
    if said:
        return said.pop() if len(said) == 1 else None
    # `To/From`, or a lone `To`, is written both for the side and for the top.
    return None if stacked[:1] == ["destination"] else False


def _end(cell: Cell) -> str | None:
    name = heading(cell)
    if name in VAGUE:
        return None
    return "origin" if name in ORIGIN else "destination" if name in DESTINATION else None


def _ends_in(cell: Cell) -> list[str]:
    return list(filter(None, map(_end, words(label(cell)))))


def _statements(cell: Cell) -> Iterator[bool]:
    r"""Whether origins are on top, by `To \ From`, `To ↓ From →` or `Rows are destinations`."""
    text = label(cell)
    if text.count("\\") == 1:
        left, right = map(_ends_in, text.split("\\"))
        if len(left) == len(right) == 1 and left != right:
            yield right == ["origin"]
            return
    if len(_ends_in(text)) == 2 and "↓" in text:  # a lone → is that of `From → To`
        text = text.replace("↓", " rows ").replace("→", " columns ")
    terms = [_PLACES.get(word) or _end(word) for word in words(text) if word not in _FILLERS]
    pairs = pairwise(terms)
    for pair in pairs:
        if None not in pair and len({_SIDE, _TOP}.intersection(pair)) == 1:
            yield ("origin" in pair) == (_TOP in pair)
            next(pairs, None)  # its second word is spent
