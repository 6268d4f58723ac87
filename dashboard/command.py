"""The entry point of `turnplan`: the engine's commands, with `serve` and `report`.

Installed scripts import it by this name, so it stays at the top of the package.
"""

import os
from pathlib import Path
from typing import Annotated

import typer

from dashboard.serving import site
from engine import cli
from engine.cli.options import CaseOption, RunArgument, SchedulerOption
from engine.cli.output import allow_any_text, say
from engine.process_tuning import tune_process
from engine.wording import listed


@cli.app.command()
def serve(
    host: Annotated[
        str, typer.Option(help="The address to listen on. Any but loopback asks for a token.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8050,
    public_url: Annotated[
        str | None,
        typer.Option(metavar="URL", help="What users type, behind a proxy. Asks for a token."),
    ] = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Serve the dashboard."""
    from dashboard.serving import server  # the other commands should not wait for Dash to load

    given = {site.PUBLIC_URL: public_url, site.SCHEDULER: scheduler}
    os.environ.update({name: value for name, value in given.items() if value})
    server.serve(server.create_app(host), host, port)


@cli.app.command()
def report(
    run: RunArgument,
    to: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write them.")] = Path(),
    case: CaseOption = "",
    plan: Annotated[
        str,
        typer.Option(
            metavar="LABEL", help="An alternative, such as retimed. Default: the run's own."
        ),
    ] = "",
    title: Annotated[str, typer.Option(help="The memo's title.")] = "",
) -> None:
    """Write a run's memo as memo.html and memo.docx, and its tables as tables.xlsx."""
    from dashboard.memo import files

    written = files.write(run, to, {"case": case, "plan": plan, "title": title})
    say(f"Wrote {listed(list(map(str, written)))}.")


def main() -> None:
    tune_process()
    allow_any_text()
    cli.main()
