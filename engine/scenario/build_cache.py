"""The one cache of what is built from a scenario. It lasts as long as the scenario does."""

import threading
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

_MAX_VARIANTS = 16  # of one kind of thing: a plan comes again on each seed, and a seed on each plan


@dataclass
class _Entry:
    lock: threading.Lock = field(default_factory=threading.Lock)
    value: Any = None


class BuildCache:
    """Threads may share it: one builds, and the others wait for that."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._entries: dict[Hashable, dict[Hashable, _Entry]] = defaultdict(dict)

    def get(self, kind: Hashable, variant: Hashable, build: Callable[[], Any]) -> Any:
        with self._lock:
            entries = self._entries[kind]
            entry = entries[variant] = entries.pop(variant, _Entry())  # now the newest
            if len(entries) > _MAX_VARIANTS:
                del entries[next(iter(entries))]
        with entry.lock:
            if entry.value is None:
                entry.value = build()
            return entry.value

    def __reduce__(self) -> tuple[type["BuildCache"], tuple[()]]:
        """A scenario that is sent to another process leaves its cache behind."""
        return BuildCache, ()
