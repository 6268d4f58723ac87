"""Stored plans, and the short keys by which a run's trials and links name them."""

import hashlib
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from engine.errors import InputError
from engine.formats.limits import MAX_BYTES
from engine.runs.store.database import Database
from engine.scenario.candidates import Candidate
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario


def plan_digest(plan_json: str) -> bytes:
    return hashlib.sha256(plan_json.encode()).digest()[:16]


def add_plan(database: Database, plan: Plan) -> int:
    """Its row's id."""
    digest, packed = plan_digest(text := plan.to_json()), zlib.compress(text.encode())
    database.query("INSERT OR IGNORE INTO plans VALUES (NULL, ?, ?)", digest, packed)
    return int(database.value("SELECT id FROM plans WHERE digest = ?", digest))


class PlanKeys:
    """A key is `p` and a stored plan's digest, in hexadecimal.

    A plan that only bans some of the run's candidates is spelled out instead, as released links
    have it: `x` and a mask, lowest bit first. So a long ranking needs no plan to be read.
    """

    def __init__(self, database: Database, candidates: Sequence[Candidate]) -> None:
        self._db, self.candidates = database, candidates
        self.key = lru_cache(maxsize=512)(self._key)

    def plan(self, key: str) -> Plan:
        """Raises `InputError` for a key that names none."""
        with suppress(ValueError):
            digits = bytes.fromhex(key[1:])
            mask = int.from_bytes(digits, "little")
            if key[:1] == "x" and mask.bit_length() <= len(self.candidates):
                return Plan.banning(c for n, c in enumerate(self.candidates) if mask >> n & 1)
            packed = self._db.value("SELECT json_zlib FROM plans WHERE digest = ?", digits)
            if key[:1] == "p" and packed:
                return Plan.from_json(zlib.decompressobj().decompress(packed, MAX_BYTES).decode())
        raise InputError(f"The link's plan {key!r} is not one of this run. Was it copied whole?")

    def plans(self, keys: Iterable[str]) -> Sequence[Plan]:
        """Each is made when it is looked at, since a search may have tried a million."""
        return _Plans(self, list(keys))

    def banned(self, plan: Plan) -> list[Candidate] | None:
        """The candidates that it bans, or None if it does more than that."""
        key = self.key(plan)
        return (
            [c for c in self.candidates if c.movements[0] in plan.bans] if key[0] == "x" else None
        )

    def bans_of(self, plan: Plan, scenario: Scenario) -> list[Candidate]:
        """As the run's candidates, or one by one where they are not whole candidates."""
        return self.banned(Plan(plan.bans, plan.lanes)) or scenario.banned_turns(plan)

    def _key(self, plan: Plan) -> str:
        banned = [n for n, each in enumerate(self.candidates) if each.movements[0] in plan.bans]
        if plan != Plan.banning(self.candidates[n] for n in banned):
            return f"p{plan_digest(plan.to_json()).hex()}"
        mask = sum(1 << n for n in banned)
        return f"x{mask.to_bytes((mask.bit_length() + 7) // 8, 'little').hex()}"


class _Plans(Sequence[Plan]):
    def __init__(self, source: PlanKeys, keys: list[str]) -> None:
        self._source, self._keys = source, keys

    def __len__(self) -> int:
        return len(self._keys)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return _Plans(self._source, self._keys[index])
        return self._source.plan(self._keys[index])
