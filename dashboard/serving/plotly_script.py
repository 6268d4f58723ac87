"""Gets plotly.js ready while Dash starts. Loading it is half of the wait for a run's page.

Dash asks for it only once a graph is on the page, and the browser then compiles it bit by bit on
the thread that draws.
"""

import json
from functools import cache

from flask import Blueprint, Response
from plotly.offline import get_plotlyjs, get_plotlyjs_version

from dashboard.serving.site import path_prefix

plotly_script = Blueprint("plotly_script", __name__)
_PATH = f"/plotly-{get_plotlyjs_version()}.js"
_COMPILE_HINT = "//# allFunctionsCalledOnLoad\n"  # Chromium then compiles all, on another thread
_YEAR_S = 365 * 24 * 3600


def early_loader() -> str:
    """For the head of the page. Dash takes `window.Plotly` if it is set, and awaits it."""
    return f"""<script>
  if (/\\/(runs|junctions)\\/[^/]+$/.test(location.pathname)) {{
    window.Plotly = new Promise((onload, onerror) => {{
      const properties = {{ src: {json.dumps(path_prefix() + _PATH)}, onload, onerror }};
      document.head.append(Object.assign(document.createElement("script"), properties));
    }});
  }}
</script>"""


@plotly_script.get(_PATH)
def hinted_script() -> Response:
    headers = {"Cache-Control": f"max-age={_YEAR_S}, immutable"}
    return Response(_hinted(), mimetype="text/javascript", headers=headers)


@cache
def _hinted() -> bytes:
    return f"{_COMPILE_HINT}{get_plotlyjs()}".encode()
