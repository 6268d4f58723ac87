"""Builds the Dash app and serves it."""

import logging
import mimetypes
import os
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from subprocess import SubprocessError
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication

import dash
import waitress
from flask import Response

from dashboard.components.shell import shell
from dashboard.panels.plain_text import without_flags
from dashboard.serving import cache as view_cache
from dashboard.serving import data, routes, site
from dashboard.serving.access import Gate
from dashboard.serving.data import workspace
from dashboard.serving.downloads import downloads
from dashboard.serving.jobs import JobManager
from dashboard.serving.plotly_script import early_loader, plotly_script
from engine.errors import SetupError, TurnplanError
from engine.workspace import MODELS, SCREEN, limits

_MAX_REQUEST_BYTES = limits.MAX_UPLOAD_BYTES * 3 // 2  # an upload travels as base64
_TEND_EVERY_S = 5
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def create_app(host: str = "127.0.0.1") -> dash.Dash:
    """`host` is where it will listen."""
    # Windows' registry often calls a script plain text, and a browser then refuses to run it.
    for extension, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, extension)
    # dash-mantine-components 3 shows a blank page on Dash's default React.
    dash._dash_renderer._set_react_version("19.2.4")
    app = dash.Dash(
        __name__,
        title="Turnplan",
        update_title=None,
        assets_folder=str(site.assets_folder()),
        routes_pathname_prefix="/",
        requests_pathname_prefix=f"{site.path_prefix()}/",
        enable_mcp=False,
        suppress_callback_exceptions=True,  # a page's components exist only while it is shown
        background_callback_manager=JobManager(preload=routes.__name__),
    )
    app.server.config.update(DEBUG=False, MAX_CONTENT_LENGTH=_MAX_REQUEST_BYTES)
    app.server.wsgi_app = _without_prefix(app.server.wsgi_app, site.path_prefix())
    Gate(app, host)
    app.server.before_request(_start_tending)  # another WSGI server tells of no start
    app.server.teardown_request(lambda error: _release_store())
    app.server.register_error_handler(TurnplanError, _explained)
    view_cache.attach(app.server)
    app.server.register_blueprint(downloads)
    app.server.register_blueprint(plotly_script)
    icon = f'<link rel="icon" href="{app.get_asset_url("favicon.svg")}">'
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace(
        "<head>", f"<head>{icon}{early_loader()}"
    )
    app.layout = lambda: shell(routes.outlet())
    return app


def _explained(error: Exception) -> Response:
    """For a callback that has no place for its error. The page shows it in a banner."""
    return Response(without_flags(str(error)), 422, mimetype="text/plain")


def serve(app: dash.Dash, host: str = "127.0.0.1", port: int = 8050) -> None:
    workspace().jobs.width()  # a wrong scheduler should stop the start
    try:
        server = waitress.create_server(
            app.server,
            host=host,
            port=port,
            threads=8,
            connection_limit=500,  # a browser keeps six open
            max_request_body_size=_MAX_REQUEST_BYTES,
            clear_untrusted_proxy_headers=False,  # the gate trusts a request less for them
        )
    except (OSError, ValueError) as error:
        raise SetupError(f"Cannot listen on {host}, port {port}: {error}. Try --port.") from None
    # A page load asks for more at once than there are threads, which is no cause for a warning.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    _start_tending()
    threading.Thread(target=_warm_up, daemon=True).start()
    name = f"[{host}]" if ":" in host else host
    _say(f"Turnplan is at http://{name}:{getattr(server, 'effective_port', port)}")
    if app.server.extensions["gate"].is_shared:
        where = site.TOKEN if os.environ.get(site.TOKEN) else site.token_path()
        _say(f"All but a result's link needs the token in {where}")
    server.run()


def _say(text: str) -> None:
    """A path can have letters that the output's code page lacks."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def _without_prefix(application: WSGIApplication, prefix: str) -> WSGIApplication:
    """Some proxies strip the prefix, and some pass it on."""

    def stripped(environ: dict[str, Any], start_response: StartResponse) -> Iterable[bytes]:
        if f"{environ['PATH_INFO']}/".startswith(f"{prefix}/"):
            environ["PATH_INFO"] = environ["PATH_INFO"].removeprefix(prefix) or "/"
        return application(environ, start_response)

    return stripped


@cache
def _start_tending() -> None:
    workspace().jobs.recover()
    _release_store()
    threading.Thread(target=_tend_the_queue, daemon=True).start()


def _tend_the_queue() -> None:
    """A worker that dies should hold up no other run."""
    while True:
        time.sleep(_TEND_EVERY_S)
        with suppress(TurnplanError, OSError, SubprocessError):  # the pages will name the cause
            workspace().jobs.wake_worker()
        _release_store()


def _release_store() -> None:
    """Between requests no file is held, so that an upgraded or restored store is noticed."""
    with suppress(TurnplanError):
        workspace().release()


def _warm_up() -> None:
    """Have the queue model compiled and loaded before the first click needs it."""
    with suppress(TurnplanError):  # whoever needs the model will be told the cause
        MODELS[SCREEN](workspace().scenario_named(data.DEMO)).prepare()
