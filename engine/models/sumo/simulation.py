"""Steps one SUMO process through TraCI. However that ends, the process is gone afterwards."""

import math
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from sumolib.miscutils import getFreeSocketPort
from traci.connection import Connection
from traci.exceptions import FatalTraCIError, TraCIException

from engine.errors import CancelledError, EvaluationError
from engine.models.control import Control
from engine.scenario.scenario import Scenario
from engine.sumo.programs import failure_cause, start_program
from engine.sumo.simulation_files import CONFIG_FILE

_STRIDE_S = 60  # simulated time between two reports; each costs a round trip
_PORT_ATTEMPTS = 5
_WATCH_EVERY_S = 0.1
_MAX_IDLE_S = 60
_LOST_CONNECTION = (FatalTraCIError, TraCIException, OSError)


def simulate(folder: Path, scenario: Scenario, control: Control, until_s: float = math.inf) -> None:
    """Run the files in `folder` until all trips have arrived or the time is up."""
    end_s = float(min(until_s, scenario.end_s))
    deadline = time.monotonic() + control.time_limit_s
    for _ in range(_PORT_ATTEMPTS):
        port = getFreeSocketPort()
        process = start_program("sumo", ["-c", CONFIG_FILE, "--remote-port", str(port)], folder)
        with _watchdog(process, control, deadline) as has_hung:
            is_complete = _drive(process, port, scenario, control, end_s)
        if is_complete and process.returncode == 0:
            return
        if control.cancelled.is_set():
            raise CancelledError("Cancelled.")
        if time.monotonic() >= deadline:
            raise EvaluationError(
                f"SUMO was stopped at the time limit of {control.time_limit_s:g} s."
            )
        if has_hung.is_set():
            raise EvaluationError("SUMO hung: it had stopped using the processor.")
        cause = failure_cause("sumo", folder, process.returncode)
        if "listening socket" not in cause:  # else another process took the port first
            break
    raise EvaluationError(cause)


@contextmanager
def _watchdog(
    process: subprocess.Popen[bytes], control: Control, deadline: float
) -> Iterator[threading.Event]:
    """Kill SUMO from outside: a TraCI call to a SUMO that hangs never returns."""
    finished, has_hung = threading.Event(), threading.Event()
    max_idle_s = min(_MAX_IDLE_S, control.time_limit_s / 2)

    def watch() -> None:
        used_s, idle_s = 0.0, 0.0  # counted in our own turns, since we may be paused with it
        while not finished.wait(_WATCH_EVERY_S):
            before_s, used_s = used_s, _processor_time_s(process)
            idle_s = idle_s + _WATCH_EVERY_S if used_s == before_s else 0
            if idle_s > max_idle_s:
                has_hung.set()
            if has_hung.is_set() or control.cancelled.is_set() or time.monotonic() >= deadline:
                process.kill()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield has_hung
    finally:
        finished.set()
        process.kill()
        process.wait()


def _processor_time_s(process: subprocess.Popen[bytes]) -> float:
    with suppress(psutil.Error):
        return float(sum(psutil.Process(process.pid).cpu_times()[:2]))
    return 0.0


def _drive(
    process: subprocess.Popen[bytes], port: int, scenario: Scenario, control: Control, end_s: float
) -> bool:
    connection = _connect(process, port)
    if connection is None:
        return False
    try:
        _step_to(end_s, connection, scenario, control)
        connection.close()
    except _LOST_CONNECTION:
        with suppress(subprocess.TimeoutExpired):
            process.wait(5)  # for its last words
        return False
    return True


def _connect(process: subprocess.Popen[bytes], port: int) -> Connection | None:
    # traci.connect would sleep a whole second between attempts, and print each one.
    while process.poll() is None:
        try:
            return Connection("127.0.0.1", port, process, None, False)
        except OSError:
            time.sleep(0.005)
    return None


def _step_to(end_s: float, connection: Connection, scenario: Scenario, control: Control) -> None:
    begin_s = now_s = float(scenario.begin_s)
    while now_s < end_s:
        now_s = min(now_s + _STRIDE_S, end_s)
        connection.simulationStep(now_s)
        control.report((now_s - begin_s) / (end_s - begin_s))
        if now_s > scenario.demand.end_s and not connection.simulation.getMinExpectedNumber():
            return
