"""Reading, writing and choosing lists of seeds."""

import re
from collections.abc import Iterable, Sequence
from itertools import count, groupby, islice
from typing import Any

from engine.errors import InputError
from engine.models import MODELS

STATIC_SEEDS: tuple[int, ...] = (1,)  # a static model gives the same on any
MAX_SEED = 2**31 - 1
_MAX_SEED_COUNT = 1000


def parse_seeds(seeds: str | Iterable[int]) -> tuple[int, ...]:
    """`parse_seeds("1-3,7")` is `(1, 2, 3, 7)`."""
    try:
        return seeds_from(seeds)
    except ValueError as error:
        raise InputError(f"seeds: {error} (got {seeds!r}).") from None


def format_seeds(seeds: Sequence[int]) -> str:
    """The inverse of `parse_seeds`."""
    runs = groupby(enumerate(seeds), key=lambda pair: pair[1] - pair[0])
    spans = [[seed for _, seed in run] for _, run in runs]
    return ",".join(f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans)


def seeds_phrase(seeds: Sequence[int]) -> str:
    return f"seed{'s' if len(seeds) > 1 else ''} {format_seeds(seeds)}"


def source_phrase(model: str, seeds: Sequence[int]) -> str:
    """Such as "SUMO, seeds 1-3"."""
    return MODELS[model].label + ("" if MODELS[model].is_static else f", {seeds_phrase(seeds)}")


def seeds_from(given: Any) -> tuple[int, ...]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    seeds: set[int] = set()
    for part in map(str, given) if is_list else str(given).split(","):
        span = re.fullmatch(r"\s*(\d{1,12})\s*(?:[-–]\s*(\d{1,12})\s*)?", part)
        if not span or int(span[2] or span[1]) < int(span[1]):
            raise ValueError("should be whole numbers or rising ranges, such as 1-3,7")
        seeds.update(range(int(span[1]), int(span[2] or span[1]) + 1)[: _MAX_SEED_COUNT + 1])
    if not 1 <= len(seeds) <= _MAX_SEED_COUNT or max(seeds) > MAX_SEED:
        raise ValueError(f"should be 1 to {_MAX_SEED_COUNT:,} seeds, none above {MAX_SEED:,}")
    return tuple(sorted(seeds))


def fresh_seeds(first: int, number: int, used: Sequence[int]) -> tuple[int, ...]:
    return tuple(islice((seed for seed in count(first) if seed not in used), number))
