"""`save`, `open` and `backup`."""

from pathlib import Path
from typing import Annotated

import typer

from engine.cli.options import JsonFlag, RunArgument
from engine.cli.output import print_json, say
from engine.errors import InputError
from engine.output_files import write_files
from engine.reports.backup import back_up
from engine.reports.run_file import SUFFIX, open_run_file, save_run
from engine.runs.store import Store
from engine.wording import counted


def save(
    run: RunArgument,
    to: Annotated[
        Path | None, typer.Option(metavar="FILE", help=f"Default: RUN.{SUFFIX}, in this folder.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a run as one file, which another installation can open."""
    path = to or Path(f"{run}.{SUFFIX}")
    if path.exists():
        raise InputError(f"{path} exists already. Give --to the name of a new file.")
    with Store() as store:
        data = save_run(store, run)
    write_files(path.parent, {path.name: data}, "Give --to the name of a new file.")
    if as_json:
        print_json({"run": run, "file": str(path)})
    else:
        say(f"Wrote {path}.")


def open_file(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file that `save` wrote.")],
    as_json: JsonFlag = False,
) -> None:
    """Add a saved run to this installation."""
    with Store() as store:
        run, is_new = open_run_file(store, file)
        opened = store.runs.get(run)
    if as_json:
        print_json(opened.to_json())
    else:
        say(f"{'Added' if is_new else 'Already here:'} run {run}. Its page is /runs/{run}")


def backup(
    to: Annotated[Path, typer.Option(metavar="FOLDER", help="A new or empty folder.")],
    as_json: JsonFlag = False,
) -> None:
    """Copy all runs and scenarios, also while they are in use."""
    with Store() as store:
        count = back_up(store, to)
    if as_json:
        print_json({"folder": str(to), "runs": count})
    else:
        say(f"Backed up {counted(count, 'run')}. To use the copy, set TURNPLAN_HOME to {to}")
