"""How the caller watches and stops an evaluation."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from engine.errors import CancelledError, EvaluationError

DEFAULT_TIME_LIMIT_S = 3600.0
Check = Callable[[], None]  # raises if the work should stop


@dataclass(frozen=True)
class Control:
    report: Callable[[float], None] = lambda fraction_done: None
    cancelled: threading.Event = field(default_factory=threading.Event)
    time_limit_s: float = DEFAULT_TIME_LIMIT_S
    records_passages: bool = False  # where the model can

    def checker(self) -> Check:
        """The time limit counts from now."""
        deadline = time.monotonic() + self.time_limit_s

        def check() -> None:
            if self.cancelled.is_set():
                raise CancelledError("Cancelled.")
            if time.monotonic() > deadline:
                raise EvaluationError(f"Stopped at the time limit of {self.time_limit_s:g} s.")

        return check
