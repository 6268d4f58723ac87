"""Clips of simulated traffic, as it is and under a plan, packed for the browser's player."""

import base64
import gzip
import hashlib
import json
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from engine.home import home_folder
from engine.models import JUDGE, create_model
from engine.models.control import Control
from engine.models.edited_network import apply_plan
from engine.models.sumo.recording import FRAME_S, Recording, record
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario

CLIP_S = 300
MAX_POSITIONS = 300_000  # on each side. Beyond that, only every so-manyth vehicle is sent.
MAX_CLIPS = 16  # on disk
_FORMAT = 2
_STANDING_MPS = 1.4
_GRID = 2**16 - 1  # a position is sent as two such numbers


def clip_count(scenario: Scenario) -> int:
    return max(math.ceil((scenario.demand.end_s - scenario.begin_s) / CLIP_S), 1)


class Clip:
    """`number` counts from 1."""

    def __init__(self, scenario: Scenario, plan: Plan, seed: int, number: int) -> None:
        self._scenario, self._plan, self._seed = scenario, plan, seed
        self.begin_s = scenario.begin_s + CLIP_S * (number - 1)
        version = create_model(JUDGE, scenario).version
        key = repr((scenario.source.hash, version, plan.to_json(), seed, number, _FORMAT))
        name = hashlib.sha256(key.encode()).hexdigest()[:32]
        self._path = home_folder("cache", "clips") / f"{name}.json.gz"

    @property
    def is_recorded(self) -> bool:
        return self._path.exists()

    def read(self) -> bytes | None:
        """As gzipped JSON, if it is recorded."""
        with suppress(FileNotFoundError):
            return self._path.read_bytes()
        return None

    def record(self, report: Callable[[float], None] = lambda fraction_done: None) -> None:
        with FileLock(self._path.with_name("lock")):  # one at a time, however many ask
            if not self.is_recorded:
                draft = self._path.with_suffix(".new")
                packed = _packed(self._both_sides(report), self._plan, self.begin_s)
                draft.write_bytes(gzip.compress(json.dumps(packed).encode(), 5))
                draft.replace(self._path)
                _keep_newest(self._path.parent)

    def _both_sides(self, report: Callable[[float], None]) -> list[Recording]:
        edited = [apply_plan(self._scenario, plan) for plan in (Plan(), self._plan)]
        span, control = (self._seed, self.begin_s, self.begin_s + CLIP_S), Control(report)
        with ThreadPoolExecutor(1) as pool:
            try:
                before = pool.submit(record, edited[0], *span, Control(cancelled=control.cancelled))
                after = record(edited[1], *span, control)
                return [before.result(), after]
            finally:
                control.cancelled.set()  # so that the other SUMO ends too


def _keep_newest(folder: Path) -> None:
    for path in sorted(folder.glob("*.json.gz"), key=lambda p: -p.stat().st_mtime)[MAX_CLIPS:]:
        path.unlink(missing_ok=True)


def _packed(sides: list[Recording], plan: Plan, begin_s: float) -> dict[str, Any]:
    points = np.array([point for side in sides for lane in side.lanes for point in lane])
    corner, size_m = points.min(axis=0), float(np.ptp(points, axis=0).max())
    one_in = max(math.ceil(max(len(side.rows) for side in sides) / MAX_POSITIONS), 1)

    def placed(*shape: tuple[float, float]) -> list[float]:
        return list((np.array(shape) - corner).round(1).ravel().tolist())

    def traffic(side: Recording) -> dict[str, Any]:
        frame = ((side.rows[:, 0] - begin_s) / FRAME_S).round().astype(int).clip(0)
        is_standing, is_sent = side.rows[:, 4] < _STANDING_MPS, side.rows[:, 1] % one_in == 0
        sent, frames = side.rows[is_sent], CLIP_S // FRAME_S + 1
        return {
            "moving": np.bincount(frame[~is_standing], minlength=frames).tolist(),
            "standing": np.bincount(frame[is_standing], minlength=frames).tolist(),
            "sent": np.bincount(frame[is_sent], minlength=frames).tolist(),
            "vehicles": _encoded(sent[:, 1] // one_in, "<u4"),
            "places": _encoded(((sent[:, 2:4] - corner) / size_m).clip(0, 1) * _GRID, "<u2"),
            "isStanding": _encoded(is_standing[is_sent], "u1"),
        }

    return {
        "frameS": FRAME_S,
        "lengthS": CLIP_S,
        "beginS": begin_s,
        "unitM": size_m / _GRID,
        "oneIn": one_in,
        "cornerM": corner.tolist(),  # from which its positions count, on the network's map
        "sides": [
            traffic(side)
            | {
                "lanes": [placed(*lane) for lane in side.lanes],
                "heads": [
                    [h.signal, h.signal_index, h.movement in bans, *placed(h.stop_line, h.toward)]
                    for h in side.heads
                ],
                "states": {
                    signal: [(time_s - begin_s, state) for time_s, state in own]
                    for signal, own in side.states.items()
                },
            }
            for side, bans in zip(sides, (frozenset(), plan.bans), strict=True)
        ],
    }


def _encoded(values: Any, kind: str) -> str:
    return base64.b64encode(np.rint(values.astype(float)).astype(kind).tobytes()).decode()
