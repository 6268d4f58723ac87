"""A real server process, and Chromium to look at it."""

import os
import shutil
import subprocess
from contextlib import contextmanager

from dashboard.panels.tabs import TABS
from tests.support import COMMAND, ROOT


def chromium_path():
    names = (
        os.environ.get("TURNPLAN_CHROMIUM", ""),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    return next(filter(None, map(shutil.which, names)), None)


class Server:
    def __init__(self, command=COMMAND, cwd=ROOT, options=(), port=0):
        self._command, self._cwd, self._options = command, cwd, options
        self.port = port

    def start(self):
        command = [*self._command, "serve", "--port", str(self.port), *self._options]
        self.process = subprocess.Popen(command, cwd=self._cwd, stdout=subprocess.PIPE, text=True)
        self.url = self.process.stdout.readline().split()[-1]
        self.port = int(self.url.rpartition(":")[2])

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()


@contextmanager
def serving(**keywords):
    server = Server(**keywords)
    server.start()
    try:
        yield server
    finally:
        server.kill()


def choose(page, label, option):
    page.get_by_role("combobox", name=label, exact=True).click()
    page.get_by_role("option", name=option, exact=True).click()


def open_tab(page, title):
    """By way of its group."""
    (group,) = {tab.group for tab in TABS.values() if tab.title == title}
    page.get_by_role("tab", name=group, exact=True).click()
    page.get_by_role("tab", name=title, exact=True).click()


def download(page, name):
    """One of the run's files: from the memo's dialog, or from the menu."""
    is_of_the_memo = name in ("Web page", "Word file", "Excel workbook", "With all figures")
    page.get_by_role("button", name="Memo" if is_of_the_memo else "More").click()
    with page.expect_download() as started:
        page.get_by_role("link" if is_of_the_memo else "menuitem", name=name).click()
    started.value.path()  # waits for it, since Escape would stop it
    page.keyboard.press("Escape")
    return started.value


def traces(page, card_id):
    """The y values that the graph in a card is showing, by trace name."""
    script = f"document.querySelector('#{card_id} .js-plotly-plot')?._fullData"
    page.wait_for_function(f"{script}?.length")
    listed = f"{script}.map(t => [t.name, Array.from(t.y || [])])"
    return dict(page.evaluate(listed))


def aim_at(page, card, customdata):
    """Move the mouse to the point of the card's graph that carries `customdata`."""
    graph = card.locator(".js-plotly-plot")
    graph.scroll_into_view_if_needed()
    find = """([graph, wanted]) => {
        const hasIt = (trace) => trace.xaxis === "x" && trace.customdata?.includes(wanted);
        const trace = graph._fullData?.find(hasIt);
        if (!trace) return null;
        const index = trace.customdata.indexOf(wanted), { xaxis, yaxis } = graph._fullLayout;
        const box = graph.getBoundingClientRect();
        return [
            box.x + xaxis._offset + xaxis.d2p(trace.x[index]),
            box.y + yaxis._offset + yaxis.d2p(trace.y[index]),
        ];
    }"""
    x, y = page.wait_for_function(find, arg=[graph.element_handle(), customdata]).json_value()
    page.mouse.move(x, y)
    graph.locator(".hovertext").wait_for()
    return x, y


def click_point(page, card, customdata):
    page.mouse.click(*aim_at(page, card, customdata), delay=20)
