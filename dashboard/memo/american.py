"""American terms and spelling, for the memo of a model in feet."""

import re
from collections.abc import Callable, Iterable

_WORDS = {
    "a junction": "an intersection",
    "junction": "intersection",
    "amber": "yellow",
    "gives way": "yields",
    "give way": "yield",
    "giving way": "yielding",
    "kerb": "curb",
    "behaviour": "behavior",
    "neighbour": "neighbor",
    "honoured": "honored",
    "modelled": "modeled",
    "cancelled": "canceled",
    "centre": "center",
    "petrol": "gasoline",
    "way round": "way around",
    "level crossing": "grade crossing",
    "railway": "railroad",
}


def american(names: Iterable[str]) -> Callable[[str], str]:
    """The `names` stay as they are, since a street may be called Amber Junction.

    >>> american(["Amber Ln"])("A junction on Amber Ln. Junctions: amber")
    'An intersection on Amber Ln. Intersections: yellow'
    """
    words = rf"(?i:\b(?P<word>{'|'.join(_WORDS)})(?=s?\b))"
    at_risk = sorted({name for name in names if re.search(words, name)}, key=len, reverse=True)
    pattern = re.compile("|".join([*map(re.escape, at_risk), words]))

    def replacement(found: re.Match[str]) -> str:
        if not (word := found["word"]):
            return found[0]
        new = _WORDS[word.lower()]
        return new.capitalize() if word[0].isupper() else new

    return lambda text: pattern.sub(replacement, text)
