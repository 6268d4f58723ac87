"""nginx on loopback, set up as docs/team.md says."""

import os
import shutil
import socket
import subprocess
from contextlib import contextmanager

import pytest

from tests.support import eventually

PREFIX = "/tools/turnplan"
_CONFIG = """
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
    access_log off;
    {temporary_folders}
    server {{
        listen 127.0.0.1:{port};
        location {prefix}/ {{
            proxy_pass http://127.0.0.1:{upstream};
            client_max_body_size 150m;
            proxy_read_timeout 300s;
        }}
    }}
}}
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def nginx(folder, port, upstream_port, strips_prefix=False):
    if not (program := shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs nginx on the PATH")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    config = _CONFIG.format(
        temporary_folders=" ".join(f"{kind}_temp_path {kind};" for kind in kinds),
        port=port,
        prefix=PREFIX,
        upstream=f"{upstream_port}/" if strips_prefix else upstream_port,
    )
    (folder / "nginx.conf").write_text(config)
    with subprocess.Popen([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            eventually(lambda: process.poll() is not None or _listens(port))
            assert process.poll() is None, "nginx did not start"
            yield
        finally:
            process.terminate()
