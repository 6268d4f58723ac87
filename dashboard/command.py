"""The entry point of `turnplan`: the engine's commands, and `serve`."""

from typing import Annotated

import typer

from engine import cli


@cli.app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8050,
) -> None:
    """Serve the dashboard."""
    from dashboard import server  # the other commands should not wait for Dash to load

    server.serve(server.create_app(), host, port)


def main() -> None:
    cli.main()
