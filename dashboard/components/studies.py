"""The four papers' studies, as settings of a run."""

from typing import Any, NamedTuple


class Study(NamedTuple):
    title: str
    scenario: str
    settings: dict[str, Any]


STUDIES = {
    "bayrak": Study(
        "Bans in a grid: Bayrak, Yu and Gayah (2021)",
        "grid-8x8",
        {"method": "pbil", "symmetric": True},
    ),
    "long": Study(
        "Bans at equilibrium: Long et al. (2010)",
        "zhao-4x4",
        {"method": "branch-and-bound", "symmetric": True, "confirm": False},
    ),
    "tang": Study(
        "Bans with new signals: Tang and Friedrich (2018)",
        "tang-2x3",
        {"method": "ga", "model": "signal-sue"},
    ),
    "zhao": Study(
        "Lanes and one-way streets: Zhao et al. (2016)",
        "zhao-4x4",
        {"method": "lanes", "confirm": False},
    ),
}
