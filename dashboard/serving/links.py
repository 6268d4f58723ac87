"""The addresses of pages."""

from collections.abc import Sequence
from urllib.parse import parse_qsl, quote, urlencode

from dashboard.serving.site import path_prefix

Query = dict[str, str]


def address(*parts: str, **query: str | None) -> str:
    path = f"{path_prefix()}/" + "/".join(quote(part, safe="") for part in parts)
    search = urlencode({key: value for key, value in query.items() if value}, safe=",:")
    return f"{path}?{search}" if search else path


def unit_of(bans: Sequence[str]) -> str:
    """By the form of their ids. Empty for whole junctions."""
    parts = {name.rpartition(":")[2][:2] for name in bans if ":" in name}
    return "movement" if parts - {"NS", "EW"} else "axis" if parts else ""


def parse_query(search: str | None) -> Query:
    return dict(parse_qsl((search or "").lstrip("?")))


def listed(text: str | None) -> list[str]:
    return list(dict.fromkeys(part for part in (text or "").split(",") if part))
