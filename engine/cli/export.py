"""`export`."""

from pathlib import Path
from typing import Annotated

import typer

from engine.cli.options import JsonFlag, RunArgument
from engine.cli.output import print_json, say
from engine.reports.export import export_run, write_export
from engine.runs.store import Store
from engine.wording import counted


def export(
    run: RunArgument,
    to: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write the files.")],
    plan: Annotated[
        str | None,
        typer.Option(
            help="optimized, arrows, retimed, same-cycle, none, all, a design or ids. "
            "Default: the run's answer."
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, max=2**31 - 1, help="Default: the first that tested it.")
    ] = None,
    case: Annotated[
        str, typer.Option(metavar="NAME", help="Default: a folder for each period of the run.")
    ] = "",
    as_json: JsonFlag = False,
) -> None:
    """Write a run's plan as a SUMO scenario, with its bans and timings as tables."""
    with Store() as store:
        exported = export_run(store, store.runs.get(run), plan, seed, case)
    write_export(exported, to)
    if as_json:
        print_json(
            {"run": run, "folder": str(to)} | vars(exported) | {"files": list(exported.files)}
        )
        return
    say(f"Wrote {', '.join(exported.files)} to {to}.")
    say(f"{counted(len(exported.bans), 'ban')}, on seed {exported.seed}. {exported.standing}")
