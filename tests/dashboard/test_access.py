"""The gate, asked directly. A server that believes it listens everywhere opens no socket here."""

import inspect
import json
import time

import pytest

from dashboard.serving.server import create_app
from dashboard.serving.sign_ins import LIFETIME_S
from engine.api import get_run
from engine.runs.settings import run_settings
from engine.runs.store import Store
from tests import finished_runs
from tests.support import grid, jobs

TOKEN = "a token for the tests"
MEMBER = {"Authorization": f"Bearer {TOKEN}"}
CALLBACK = "/_dash-update-component"
FOR_VISITORS = {
    "routes.show_page",
    "sign_in.sign_in",
    *("run.poll", "run.show_state", "plans_table.send_rows", "sweep.poll", "sweep.draw"),
    *("run_tabs.show_tab", "run_tabs.draw_panels", "run_controls.extend_generation_slider"),
    "ban_order_job.work_out_ban_order",
    *("run_tabs.show_tab_bar", "run_tabs.say_if_untested", "answer.redraw", "editor.estimate"),
    *("junction.follow_the_edits", "junction.draw", "junction.count_crashes", "junction.simulate"),
}


@pytest.fixture(scope="module")
def callbacks():
    """Dash hands all callbacks to the first app that answers a request."""
    return {}


@pytest.fixture
def client_of(monkeypatch, callbacks):
    # That thread would outlive the test, and start workers in the data folders of later ones.
    monkeypatch.setattr("dashboard.serving.server._start_tending", lambda: None)

    def build(host, **environment):
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        app = create_app(host)
        client = app.server.test_client()
        client.get("/_dash-layout")
        callbacks.update(app.callback_map)
        app.callback_map.update(callbacks)
        return client

    return build


@pytest.fixture
def shared(client_of):
    return client_of("0.0.0.0", TURNPLAN_TOKEN=TOKEN)


def page(client, path, **keywords):
    body = {
        "output": "page.children",
        "outputs": {"id": "page", "property": "children"},
        "inputs": [{"id": "page-subject", "property": "data", "value": path.partition("?")[0]}],
        "state": [{"id": "url", "property": "search", "value": path.partition("?")[2]}],
    }
    return client.post(CALLBACK, json=body, **keywords)


def test_every_callback_needs_the_token_unless_it_is_listed_here(shared, callbacks):
    passed = set()
    for output, callback in callbacks.items():
        if shared.post(CALLBACK, json={"output": output}).status_code != 403:
            function = inspect.unwrap(callback["callback"])
            passed.add(f"{function.__module__.rpartition('.')[2]}.{function.__name__}")
    assert passed == FOR_VISITORS


def test_a_link_opens_its_run_and_nothing_else(shared):
    run = finished_runs.carry_out(grid(), method="enumerate", symmetric=True, confirm=False)
    with Store() as store:
        other = store.runs.add(grid().source, run.settings, {"": []}, "the-sweep")
    shown = page(shared, f"/runs/{run.id}").text
    assert run.result.verdict in shown
    assert "the-sweep" not in page(shared, f"/runs/{other}").text
    assert "the-sweep" in page(shared, f"/runs/{other}", headers=MEMBER).text
    for path in ("/", "/runs", "/launch", f"/compare?items={run.id}", f"/what-if?run={run.id}"):
        assert "needs the server's token" in page(shared, path).text
    assert other in page(shared, "/runs", headers=MEMBER).text
    assert shared.get(f"/runs/{run.id}/plans.csv").status_code == 200
    assert shared.get(f"/runs/{run.id[:-1]}/plans.csv").status_code == 404
    assert shared.get("/runs.csv").status_code == 403
    assert shared.get("/runs.csv", headers={"Authorization": "Bearer wröng"}).status_code == 403
    assert shared.get("/runs.csv", headers=MEMBER).status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://elsewhere.test"},
        {"Origin": "http://localhost:8051"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "elsewhere.test"},
        {"Host": "localhost.elsewhere.test", "Origin": "http://localhost.elsewhere.test"},
    ],
)
@pytest.mark.parametrize("host", ["127.0.0.1", "0.0.0.0"])
def test_other_sites_change_nothing_even_with_the_token(client_of, callbacks, host, headers):
    client = client_of(host, **({"TURNPLAN_TOKEN": TOKEN} if host == "0.0.0.0" else {}))
    run_id = jobs().enqueue(grid(), run_settings({}))
    (output,) = (
        key for key, each in callbacks.items() if "run-cancel" in json.dumps(each["inputs"])
    )
    cancel = {
        "output": output,
        "inputs": [{"id": "run-cancel", "property": "n_clicks", "value": 1}],
        "state": [{"id": "run-id", "property": "data", "value": run_id}],
    }
    assert client.post(CALLBACK, json=cancel, headers=MEMBER | headers).status_code == 403
    assert get_run(run_id).state == "queued"
    client.post(CALLBACK, json=cancel, headers=MEMBER | {"Origin": "http://localhost"})
    assert get_run(run_id).state == "cancelled"


def test_on_loopback_only_the_machine_itself_needs_no_token(client_of, home):
    client = client_of("127.0.0.1", FLASK_DEBUG="1")
    assert not client.application.debug
    assert client.get("/runs.csv").status_code == 200
    assert client.get("/runs.csv", headers={"X-Forwarded-For": "192.0.2.1"}).status_code == 403
    remote = {"environ_base": {"REMOTE_ADDR": "192.0.2.1"}}
    assert client.get("/runs.csv", **remote).status_code == 403
    own = {"Authorization": f"Bearer {(home / 'token').read_text().strip()}"}
    assert client.get("/runs.csv", headers=own, **remote).status_code == 200
    assert (home / "token").stat().st_mode & 0o077 == 0


def press(client, callbacks, button, *states):
    (output,) = (k for k, each in callbacks.items() if each["inputs"][0]["id"] == button)
    own = callbacks[output]
    outputs = own["output"] if isinstance(own["output"], list) else [own["output"]]
    wanted = [{"id": each.component_id, "property": each.component_property} for each in outputs]
    body = {
        "output": output,
        "outputs": wanted if len(wanted) > 1 else wanted[0],
        "inputs": [each | {"value": 1} for each in own["inputs"]],
        "state": [each | {"value": v} for each, v in zip(own["state"], states, strict=True)],
    }
    return client.post(CALLBACK, json=body)


def sign_in(client, callbacks):
    press(client, callbacks, "sign-in", TOKEN)
    return client.get_cookie("turnplan").value


def opens_with(client, cookie):
    client.set_cookie("turnplan", cookie)
    return client.get("/runs.csv").status_code == 200


def test_signing_out_ends_that_sign_in_on_the_server_and_no_other(shared, client_of, callbacks):
    other, own = sign_in(shared, callbacks), sign_in(shared, callbacks)
    assert opens_with(client_of("0.0.0.0"), own)  # a restart keeps it
    press(shared, callbacks, "sign-out")
    assert [opens_with(shared, each) for each in (own, other)] == [False, True]
    assert not opens_with(client_of("0.0.0.0", TURNPLAN_TOKEN=f"{TOKEN}, changed"), other)


def test_a_sign_in_expires_on_the_server_and_the_token_does_not(shared, callbacks, monkeypatch):
    cookie, now_s = sign_in(shared, callbacks), time.time()
    for later_s, is_member in ((LIFETIME_S - 60, True), (LIFETIME_S + 60, False)):
        monkeypatch.setattr(time, "time", lambda later_s=later_s: now_s + later_s)
        assert opens_with(shared, cookie) == is_member
    assert shared.get("/runs.csv", headers=MEMBER).status_code == 200
