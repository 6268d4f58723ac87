"""Finds the programs of the `eclipse-sumo` wheel, and explains why one of them failed."""

import importlib.metadata
import os
import re
import signal
import subprocess
from functools import cache
from pathlib import Path

from engine.errors import InputError, SetupError
from engine.home import sumo_home

_LIMIT_S = 600
_WINDOWS_MISSING_DLL = 0xC0000135


@cache
def sumo_version() -> str:
    return importlib.metadata.version("eclipse-sumo")


def program_path(name: str) -> Path:
    return sumo_home() / "bin" / (f"{name}.exe" if os.name == "nt" else name)


def start_program(name: str, arguments: list[str], folder: Path) -> subprocess.Popen[bytes]:
    """Start a SUMO program in `folder`, where its messages go to `<name>.log`."""
    # The user's own SUMO_HOME may belong to another version.
    projections = str(sumo_home() / "data" / "proj")
    environment = {"SUMO_HOME": str(sumo_home()), "PROJ_DATA": projections, "PROJ_LIB": projections}
    with (folder / f"{name}.log").open("wb") as log:
        try:
            return subprocess.Popen(
                [program_path(name), *arguments],
                cwd=folder,
                env=os.environ | environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise SetupError(f"Cannot start {program_path(name)}: {error.strerror}.") from None


def failure_cause(name: str, folder: Path, exit_code: int) -> str:
    """Say why a program failed. Raises `SetupError` if the fault lies with the machine."""
    log = (folder / f"{name}.log").read_text(encoding="utf-8", errors="replace")
    if missing := re.search(r"error while loading shared libraries: (.*)", log):
        raise SetupError(
            f"SUMO cannot start because a system library is missing: {missing[1]}. On Debian or "
            "Ubuntu, run: apt-get install libx11-6 libxext6 libxrender1 libgl1 libatomic1"
        )
    if exit_code == _WINDOWS_MISSING_DLL:
        raise SetupError("SUMO cannot start: install the Microsoft Visual C++ Redistributable.")
    if errors := re.findall(r"^Error: (.*(?:\n .*)*)", log, re.MULTILINE):
        return f"{name} stopped with an error: " + " ".join(" ".join(errors[:3]).split())
    if exit_code < 0:
        return f"{name} crashed: {signal.strsignal(-exit_code)} (signal {-exit_code})."
    return f"{name} ended early with exit status {exit_code}. {log[-300:]}".strip()


def run_program(name: str, arguments: list[str], folder: Path) -> None:
    """Run it to its end in `folder`. Raises `InputError` with its own words if it fails."""
    process = start_program(name, arguments, folder)
    try:
        exit_code = process.wait(_LIMIT_S)
    except subprocess.TimeoutExpired:
        raise InputError(f"{name} was stopped after {_LIMIT_S} s.") from None
    finally:
        process.kill()
        process.wait()
    if exit_code:
        raise InputError(failure_cause(name, folder, exit_code))


def run_netconvert(arguments: list[str], folder: Path) -> bytes:
    """Run netconvert on files in `folder` and return the network that it builds."""
    options = ["--xml-validation", "never", "--output-file", "built.net.xml"]
    run_program("netconvert", [*arguments, *options], folder)
    return (folder / "built.net.xml").read_bytes()
