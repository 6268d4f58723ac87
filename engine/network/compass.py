"""Names for a junction's approaches, by their direction of travel."""

from collections import Counter
from collections.abc import Mapping
from itertools import product

HEADINGS_DEG = {"NB": 0, "NE": 45, "EB": 90, "SE": 135, "SB": 180, "SW": 225, "WB": 270, "NW": 315}
_DIAGONAL_COST_DEG = 46  # so that a diagonal's name is only for one that cannot have a plain name


def approach_names(
    bearings_deg: Mapping[str, float], given: Mapping[str, str] = {}
) -> dict[str, str]:
    """By link, and no two alike. Those that the user has `given` are kept.

    >>> approach_names({"main": 85, "ramp": 50, "side": 170})
    {'main': 'EB', 'ramp': 'NB', 'side': 'SB'}
    >>> approach_names({"main": 85, "ramp": 60, "side": 5})
    {'main': 'EB', 'ramp': 'NE', 'side': 'NB'}
    >>> approach_names({"main": 85, "ramp": 110}, {"ramp": "SB"})
    {'main': 'EB', 'ramp': 'SB'}
    """

    def cost_deg(link: str, name: str) -> float:
        apart_deg = abs((bearings_deg[link] - HEADINGS_DEG[name] + 180) % 360 - 180)
        return apart_deg + (_DIAGONAL_COST_DEG if HEADINGS_DEG[name] % 90 else 0)

    uses = Counter(given.get(link) for link in bearings_deg)
    names = {link: given[link] for link in bearings_deg if link in given and uses[given[link]] == 1}
    for link, name in sorted(product(bearings_deg, HEADINGS_DEG), key=lambda each: cost_deg(*each)):
        if link not in names and name not in names.values():
            names[link] = name
    return {link: names.get(link, link) for link in bearings_deg}
