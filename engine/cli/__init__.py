"""The `turnplan` command, less `serve`, which the dashboard adds."""

import importlib
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from engine import __version__
from engine.errors import TurnplanError

# Each command's module and function. Only the module of the command that runs is imported.
_COMMANDS = {
    "scenarios": ("scenarios", "list_scenarios"),
    "import": ("importing", "import_files"),
    "cut": ("importing", "cut"),
    "example": ("importing", "example"),
    "show": ("scenarios", "show"),
    "cases": ("cases", "cases"),
    "add-case": ("cases", "add_case"),
    "remove-case": ("cases", "remove_case"),
    "capacity": ("capacity", "capacity"),
    "left-turns": ("left_turns", "left_turns"),
    "add-detour": ("detours", "add_detour"),
    "remove-detour": ("detours", "remove_detour"),
    "check": ("check", "check"),
    "evaluate": ("evaluate", "evaluate"),
    "optimize": ("runs", "optimize"),
    "runs": ("runs", "list_runs"),
    "resume": ("runs", "resume"),
    "add-seeds": ("runs", "add_seeds"),
    "cancel": ("runs", "cancel"),
    "export": ("export", "export"),
    "save": ("saved_runs", "save"),
    "open": ("saved_runs", "open_file"),
    "backup": ("saved_runs", "backup"),
}

app = typer.Typer(
    help="Find which left turns to ban or protect, what that saves, and how sure that is.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"Turnplan {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> None:
    first, *_ = (sys.argv[1:] if arguments is None else arguments) or [""]
    for name in [first] if first in _COMMANDS else _COMMANDS:
        module, function = _COMMANDS[name]
        app.command(name)(getattr(importlib.import_module(f"{__name__}.{module}"), function))
    try:
        app(arguments, prog_name="turnplan")
    except (TurnplanError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
