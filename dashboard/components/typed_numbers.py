"""Numbers as people type them."""

import math
import re


def typed_number(text: str) -> int | float | None:
    """None if it is no number. A comma before three digits marks thousands, and else decimals.

    >>> [typed_number(text) for text in ("18.80", "18.", "1,250", "0,5", "1.250,5", "1 250", "x")]
    [18.8, 18, 1250, 0.5, 1250.5, 1250, None]
    """
    text = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3})", "", text.strip()).replace("−", "-")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text):
        text = text.replace(",", "")
    elif re.fullmatch(r"[+-]?[1-9]\d{0,2}((\.\d{3})+,\d*|(\.\d{3}){2,})", text):
        text = text.replace(".", "")
    text = text.replace(",", ".")
    if not re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?", text):
        return None
    if not math.isfinite(value := float(text)):
        return None
    return int(value) if value.is_integer() else value


def number_text(value: float | None) -> str:
    return "" if value is None else f"{value:.15g}"
