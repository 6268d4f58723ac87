"""Expressions in the language of SUMO's conditions. A test that holds counts as 1, and else as 0.

SUMO gives each operator a rank of its own, so that `a - b + c` is `a - (b + c)`. Hence brackets.
"""

from collections.abc import Iterable, Sequence

TRUE, FALSE = "1", "0"


def number(value: float) -> str:
    return f"{value:.10g}"


def any_of(tests: Iterable[str]) -> str:
    listed = [test for test in tests if test != FALSE]
    return TRUE if TRUE in listed else " or ".join(listed) or FALSE


def first_of(choices: Sequence[tuple[str, int]], otherwise: int = 0) -> str:
    """The value of the first choice whose test holds. A test is one word."""
    if not choices:
        return str(otherwise)
    (test, value), rest = choices[0], first_of(choices[1:], otherwise)
    if test in (TRUE, FALSE):
        return str(value) if test == TRUE else rest
    if rest == FALSE:
        return f"{test} * {value}"
    return f"{test} * {value} + (1 - {test}) * {_bracketed(rest)}"


def _bracketed(expression: str) -> str:
    return f"({expression})" if " " in expression else expression
