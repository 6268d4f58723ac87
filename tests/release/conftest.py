"""A module that names its `RELEASE` gets that release's data folder, and a server on it."""

import pytest

from tests.browser.driving import serving
from tests.release import observing
from tests.support import end_workers, turnplan_json


@pytest.fixture(scope="module")
def released_home(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    request.module.RELEASE.unpack(folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TURNPLAN_HOME", str(folder))
        patch.setenv("TZ", "UTC")
        yield folder
        end_workers()


@pytest.fixture(scope="module")
def runs_as_found(released_home):
    return turnplan_json("runs")


@pytest.fixture(scope="module")
def site(request, runs_as_found):
    """As it starts, the server resumes an interrupted run."""
    with serving() as server:
        if interrupted := request.module.RELEASE.run_ids.get("interrupted"):
            turnplan_json("resume", interrupted)
        yield observing.Site(server.url)
