"""Tells whether two spellings mean the same street."""

import re
import unicodedata
from difflib import SequenceMatcher
from functools import lru_cache

_KINDS = frozenset(
    [
        "st",
        "street",
        "saint",
        "ave",
        "av",
        "avenue",
        "rd",
        "road",
        "blvd",
        "boulevard",
        "dr",
        "drive",
        "pl",
        "place",
        "ln",
        "lane",
        "way",
        "ct",
        "court",
        "pkwy",
        "parkway",
        "hwy",
        "highway",
        "ter",
        "terrace",
        "cir",
        "circle",
        "sq",
        "square",
        "rdwy",
        "roadway",
    ]
)
_SIDES = frozenset(
    [
        "n",
        "s",
        "e",
        "w",
        "north",
        "south",
        "east",
        "west",
        "ne",
        "nw",
        "se",
        "sw",
        "nb",
        "sb",
        "eb",
        "wb",
    ]
)
_ORDINALS = [
    "first",
    "second",
    "third",
    "fourth",
    "fifth",
    "sixth",
    "seventh",
    "eighth",
    "ninth",
    "tenth",
]
_BETWEEN_STREETS = re.compile(r"[&/@+,;]|\b(?:at|and)\b", re.IGNORECASE)
_SHORTEST_MISSPELT, _ALIKE = 6, 0.8


@lru_cache(maxsize=2**14)
def street_key(name: str) -> str:
    """`N. Main Street (WB)` and `MAIN ST` are both `main`."""
    letters = unicodedata.normalize("NFKD", re.sub(r"\(.*?\)", " ", name)).casefold()
    words = re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
    words = [str(_ORDINALS.index(word) + 1) if word in _ORDINALS else word for word in words]
    words = [re.sub(r"^(\d+)(st|nd|rd|th)$", r"\1", word) for word in words]
    words = [word for word in words if word not in _KINDS] or words
    return " ".join([word for word in words if word not in _SIDES] or words)


@lru_cache(maxsize=2**16)
def is_same_street(one: str, other: str) -> bool:
    """A long name may be misspelt a little. A number may not."""
    one, other = (street_key(name).replace(" ", "") for name in (one, other))
    if one == other:
        return bool(one)
    if min(len(one), len(other)) < _SHORTEST_MISSPELT or re.search(r"\d", one + other):
        return False
    return SequenceMatcher(None, one, other).ratio() >= _ALIKE


def streets_in(place: str) -> list[str]:
    """The streets of a name such as `0412) Main St & Oak Ave`."""
    parts = _BETWEEN_STREETS.split(re.sub(r"^\s*#?\d+\s*[):]", "", place))
    return [part.strip() for part in parts if street_key(part)]
