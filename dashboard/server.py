"""Builds the Dash app and serves it."""

import logging
import threading
from contextlib import suppress
from pathlib import Path

import dash
import waitress

from dashboard import cache, data, routes
from dashboard.components.shell import shell
from dashboard.downloads import downloads
from dashboard.jobs import JobManager
from engine.errors import SetupError, TurnplanError
from engine.formats.limits import MOST_UPLOAD_BYTES
from engine.models import SCREEN, create_model
from engine.runs.control import wake_worker

_MOST_REQUEST_BYTES = MOST_UPLOAD_BYTES * 3 // 2  # an upload travels as base64


def create_app() -> dash.Dash:
    # dash-mantine-components 3 shows a blank page on Dash's default React.
    dash._dash_renderer._set_react_version("19.2.4")
    app = dash.Dash(
        __name__,
        title="Turnplan",
        update_title=None,
        assets_folder=str(_assets_folder()),
        suppress_callback_exceptions=True,  # a page's components exist only while it is shown
        background_callback_manager=JobManager(preload=routes.__name__),
    )
    cache.attach(app.server)
    app.server.register_blueprint(downloads)
    icon = f'<link rel="icon" href="{app.get_asset_url("favicon.svg")}">'
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace(
        "<head>", f"<head>{icon}"
    )
    app.layout = shell(routes.outlet())
    return app


def serve(app: dash.Dash, host: str = "127.0.0.1", port: int = 8050) -> None:
    try:
        server = waitress.create_server(
            app.server, host=host, port=port, threads=8, max_request_body_size=_MOST_REQUEST_BYTES
        )
    except (OSError, ValueError) as error:
        raise SetupError(f"Cannot listen on {host}, port {port}: {error}. Try --port.") from None
    # A page load asks for more at once than there are threads, which is no cause for a warning.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    wake_worker()
    threading.Thread(target=_warm_up, daemon=True).start()
    name = f"[{host}]" if ":" in host else host
    print(f"Turnplan is at http://{name}:{getattr(server, 'effective_port', port)}", flush=True)
    server.run()


def _warm_up() -> None:
    """Have the queue model compiled and loaded before the first click needs it."""
    with suppress(TurnplanError):  # whoever needs the model will be told the cause
        create_model(SCREEN, data.scenario_named(data.FIRST_DEMO)).prepare()


def _assets_folder() -> Path:
    in_wheel = Path(__file__).parent / "assets"
    return in_wheel if in_wheel.is_dir() else Path(__file__).parents[1] / "assets"
