"""The `turnplan` command, less `serve`, which the dashboard adds."""

import sys
from collections.abc import Sequence

import typer

from engine.cli import check, evaluate, export, runs, saved_runs, scenarios
from engine.errors import TurnplanError

app = typer.Typer(
    help="Find where to ban left turns, how much it saves, and how sure that is.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("scenarios")(scenarios.list_scenarios)
app.command("import")(scenarios.import_files)
app.command("show")(scenarios.show)
app.command("check")(check.check)
app.command("evaluate")(evaluate.evaluate)
app.command("optimize")(runs.optimize)
app.command("runs")(runs.list_runs)
app.command("resume")(runs.resume)
app.command("cancel")(runs.cancel)
app.command("export")(export.export)
app.command("save")(saved_runs.save)
app.command("open")(saved_runs.open_file)
app.command("backup")(saved_runs.backup)


def main(arguments: Sequence[str] | None = None) -> None:
    try:
        app(arguments, prog_name="turnplan")
    except (TurnplanError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
