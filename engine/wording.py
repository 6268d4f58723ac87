"""Small phrases that messages, pages and the terminal share."""

import difflib
import re
from collections.abc import Iterable, Sequence


def counted(number: int, noun: str) -> str:
    """`counted(2, "ban")` is "2 bans"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def trip_count(trips: float) -> str:
    """A matrix can hold parts of a trip."""
    return f"{trips:.1g} trips" if 0 < trips < 0.95 else counted(round(trips), "trip")


def abridged(names: Sequence[str], most: int = 8) -> str:
    """Join names with commas, or semicolons if they hold some, cutting a long list short."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ("; " if any(", " in name for name in names) else ", ").join(names[:most]) + rest


def listed(names: Sequence[str]) -> str:
    """`listed(["AM", "Noon", "PM"])` is "AM, Noon and PM"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def capitalized(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the capitals of names."""
    return text[:1].upper() + text[1:]


def uncapitalized(text: str) -> str:
    return text[:1].lower() + text[1:]


def shortened(name: str, most: int = 32) -> str:
    """The id of a joined junction can be hundreds of characters long."""
    return name if len(name) <= most else f"{name[: most - 1]}…"


def natural_order(name: str) -> list[str]:
    """A sort key that puts B2 before B10."""
    return [part.zfill(24) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def suggestion(wrong: str, choices: Iterable[str]) -> str:
    """Point to the choice that was probably meant, or else list the choices."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(wrong.lower(), by_lower_case, n=1, cutoff=0.75)
    if close:
        return f"Did you mean {by_lower_case[close[0]]!r}?"
    if not by_lower_case:
        return "There are none to choose from."
    return f"Choose from: {abridged(list(by_lower_case.values()), 16)}."


def rough_duration(seconds: float) -> str:
    """A duration in the largest unit of which it holds about two or more."""
    units = (("year", 31_557_600), ("day", 86_400), ("hour", 3_600), ("minute", 60))
    for unit, unit_s in units:
        amount = seconds / unit_s
        if amount >= 1e6:
            return f"{amount:.1e} {unit}s"
        if amount >= 1.5:
            return counted(round(amount), unit)
    return counted(max(1, round(seconds)), "second")


def two_digits(value: float, sign: str = "") -> str:
    """For a figure that is no surer than that. `sign` is "+" to show one on either side of zero.

    >>> two_digits(1234.5), two_digits(0.04567, "+"), two_digits(0.00001)
    ('1,200', '+0.046', '0')
    """
    rounded = round(float(f"{value:.2g}"), 4) + 0
    return f"{rounded:{sign},.4f}".rstrip("0").rstrip(".")


def signed_pct(value_pct: float) -> str:
    return f"{value_pct:+z.1f}%"


def change_with_interval(change_pct: float, ci95_pct: tuple[float, float] | None) -> str:
    interval = f" ({signed_pct(ci95_pct[0])} to {signed_pct(ci95_pct[1])})" if ci95_pct else ""
    return signed_pct(change_pct) + interval
