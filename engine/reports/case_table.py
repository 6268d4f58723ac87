"""The table that a traffic study prints: a run's alternatives, in each of its cases."""

from typing import NamedTuple

from engine.runs.results import Comparison, Result

_TOTAL = "All, in a year"
_NAMES = {"PLT": "PLT: no bans", "RLT": "RLT: all possible bans", "fixed": "Fixed bans"}
_NAMES_WITH_RETIMING = _NAMES | {
    "PLT": "PLT: as it is",
    "same-cycle": "Retimed, at today's cycle",
    "optimized": "Retimed, with bans",
}
_NAMES_WITH_TREATMENTS = _NAMES_WITH_RETIMING | {
    "arrows": "Retimed, with arrows",
    "optimized": "Retimed, with arrows and bans",
}


class CaseTable(NamedTuple):
    columns: list[str]  # the cases' names, and then that of their total
    rows: dict[str, list[Comparison | None]]  # by the alternative's label. None: it failed there.


def case_table(result: Result) -> CaseTable:
    """For a run with several cases."""
    columns = {case.name: case.comparison for case in result.cases or ()}
    every = [*columns.values(), result.comparison]
    labels = max(([row.label for row in rows] for rows in every), key=len)
    by_label = [{row.label: row for row in rows} for rows in every]
    return CaseTable([*columns, _TOTAL], {n: [own.get(n) for own in by_label] for n in labels})


def alternative_name(result: Result, label: str) -> str:
    if result.given and label == result.optimized.label:
        return result.given
    names = _NAMES_WITH_RETIMING if result.retimed else _NAMES
    if result.treatments:
        names = _NAMES_WITH_TREATMENTS
    return names.get(label, label.capitalize())
