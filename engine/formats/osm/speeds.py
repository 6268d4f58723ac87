"""Reads `maxspeed`. netconvert would pass over a value that it cannot read, in silence."""

import re

from engine.formats.osm.objects import Tags

_NUMBER = re.compile(r"([1-9][0-9]{0,2}(?:[.,][0-9]+)?)\s*(?:(mph|knots)|km/?h|kph)?", re.I)
_KIND_OF_STREET = re.compile(r"[A-Z]{2}(-\w+)?:[\w:]+|none|walk")  # such as DE:urban


def stated_speed(tags: Tags, direction: str) -> str:
    kinds = (tags.get(key, "") for key in ("zone:maxspeed", "maxspeed:type"))
    implied = next(filter(_KIND_OF_STREET.fullmatch, kinds), "")
    return tags.get(f"maxspeed:{direction}", tags.get("maxspeed", implied))


def readable_speed(text: str) -> str:
    """As netconvert spells it, or empty."""
    if match := _NUMBER.fullmatch(text):
        return f"{match[1].replace(',', '.')} {(match[2] or '').lower()}".strip()
    return text if _KIND_OF_STREET.fullmatch(text) else ""
