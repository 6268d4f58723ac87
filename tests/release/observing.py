"""What a user can see of a data folder, through the command line and a real server alone.

A release's fixture holds what its version of this file saw.
"""

import csv
import io
import json
import re
import zipfile
import zlib
from collections import Counter
from html.parser import HTMLParser
from urllib.request import Request, urlopen
from xml.etree import ElementTree

_ADDRESS_OF_A_PLAN = "plan=x01"  # the first candidate alone


class Site:
    """Asks for pages as Dash's own script in a browser does."""

    def __init__(self, url):
        self._url = url
        self._callbacks = json.loads(self.get("/_dash-dependencies"))

    def get(self, path):
        with urlopen(self._url + path) as answer:
            return answer.read()

    def page(self, address):
        path, _, query = address.partition("?")
        return self.call("page.children", path, f"?{query}")["page"]["children"]

    def call(self, output, *values):
        """`values` are the callback's inputs, and then its states."""
        (callback,) = (each for each in self._callbacks if _outputs(each)[0] == output)
        given = [
            _with_value(each, value)
            for each, value in zip(callback["inputs"] + callback["state"], values, strict=True)
        ]
        parts = (each.rpartition(".") for each in _outputs(callback))
        outputs = [{"id": name, "property": prop} for name, _, prop in parts]
        count = len(callback["inputs"])
        wanted = outputs if len(outputs) > 1 else outputs[0]
        return self._post(callback["output"], wanted, given[:count], given[count:])

    def panels(self, run_id, names, query):
        """By name: the caption, the figure and what stands below it."""
        (callback,) = (each for each in self._callbacks if "caption-of" in each["output"])
        parts = [("caption-of", "children"), ("figure-of", "hidden"), ("graph", "figure")]
        parts += [("below", "children"), ("below", "data-drawn-for"), ("figure-of", "children")]
        outputs = [[{"id": {key: n}, "property": prop} for n in names] for key, prop in parts]
        inputs = [
            each | {"value": value}
            for each, value in zip(callback["inputs"], (f"?{query}", 0, None), strict=True)
        ]
        state = [outputs[-2], callback["state"][-1] | {"value": run_id}]
        drawn = self._post(callback["output"], outputs, inputs, state)
        return {
            name: {
                "text": words([drawn[f'{{"{key}":"{name}"}}'] for key in ("caption-of", "below")]),
                "figure": traces(drawn.get(f'{{"graph":"{name}"}}', {}).get("figure")),
            }
            for name in names
        }

    def _post(self, output, outputs, inputs, state):
        body = {"output": output, "outputs": outputs, "inputs": inputs, "state": state}
        data = json.dumps(body | {"changedPropIds": []}).encode()
        headers = {"Content-Type": "application/json"}
        with urlopen(Request(f"{self._url}/_dash-update-component", data, headers)) as answer:
            return json.load(answer)["response"]


def _with_value(dependency, value):
    """One that matches all of a pattern takes a list."""
    if "ALL" in dependency["id"] and len(value) == 1:
        name = dict.fromkeys(json.loads(dependency["id"]), "what-if")
        return [dependency | {"id": name, "value": value[0]}]
    return dependency | {"id": _parsed(dependency["id"]), "value": value}


def _outputs(callback):
    return callback["output"].strip(".").split("...")


def _parsed(component_id):
    return json.loads(component_id) if component_id.startswith("{") else component_id


def _properties(tree):
    if isinstance(tree, list):
        for each in tree:
            yield from _properties(each)
    elif isinstance(tree, dict):
        yield (own := tree.get("props", tree))
        yield from _properties(own.get("children"))


def words(tree):
    """The texts and links of a tree of components."""
    found = []
    for own in _properties(tree):
        children = own.get("children")
        parts = [*(children if isinstance(children, list) else [children]), own.get("href")]
        found += [each for each in parts if isinstance(each, str) and not each.startswith("data:")]
    return found


def traces(figure):
    """Of each: its name, its number of points, their sums, and a checksum of their links."""

    def total(values):
        return sum(each for each in values if isinstance(each, int | float))

    return [
        [
            *(each.get("name", ""), len(each["x"]), total(each["x"]), total(each["y"])),
            str(zlib.crc32(json.dumps(each.get("customdata")).encode())),
        ]
        for each in (figure["data"] if figure else [])
    ]


def run_pages(site, run_id):
    """The head of the page, and each tab's panels: as they open, and by a link to one plan."""
    page = site.page(f"/runs/{run_id}")
    seen = {"head": words(page)}
    tabs = (own["value"] for own in _properties(page) if own.keys() == {"children", "value"})
    for tab in dict.fromkeys(tabs):
        ids = (own.get("id") for own in _properties(site.page(f"/runs/{run_id}?tab={tab}")))
        names = [each["below"] for each in ids if isinstance(each, dict) and "below" in each]
        seen[tab] = site.panels(run_id, names, "")
        if tab in ("plans", "traffic"):
            seen[f"{tab}, linked"] = site.panels(run_id, names, _ADDRESS_OF_A_PLAN)
    return seen


def run_downloads(site, run_id, has_timing_sheet):
    sheets = ["plans.csv", "timing.csv"] if has_timing_sheet else ["plans.csv"]
    seen = {name: _contents(name, site.get(f"/runs/{run_id}/{name}")) for name in sheets}
    with zipfile.ZipFile(io.BytesIO(site.get(f"/runs/{run_id}/plan.zip"))) as archive:
        seen["plan.zip"] = {n: _contents(n, archive.read(n)) for n in archive.namelist()}
    report = _Headings()
    report.feed(site.get(f"/runs/{run_id}/report.html?figures=all").decode())
    return seen | {"report.html": report.headings}


def other_pages(site, ids, scenario, compared, ban):
    """`ids` names the records that the fixture holds. `ban` is that of its saved plan."""
    saved, sweep = ids["saved plan"], ids["sweep"]
    items, link = [*compared, f"saved:{saved}"], f"?saved={saved}&bans={ban}"
    return {
        "runs": words(site.page("/runs")),
        "runs.csv": _contents("runs.csv", site.get("/runs.csv")),
        "scenario": words(site.page(f"/scenarios/{scenario}")),
        "sweep": words([*site.call("sweep-body.children", [], "1", sweep).values()]),
        "compare": words([*site.call("compare-body.children", items, "").values()]),
        "saved plan": words(site.page(f"/what-if{link}")),
        "what if": words([*site.call("what-if-figures.children", [link], None).values()]),
    }


def _contents(name, data):
    """XML comes as checksums by kind of element, with each number in one spelling."""
    if name.endswith(".csv"):
        return {"rows": list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))}
    if not name.endswith((".xml", ".sumocfg")):
        return " ".join(data.decode().split())
    sums, root = Counter(), ElementTree.fromstring(data)
    if name.endswith(".add.xml"):  # commit 0dcb37f wrote a plan's signals in any order
        root[:] = sorted(root, key=lambda each: each.get("id") if each.tag == "tlLogic" else "")
    for element in root.iter():
        values = sorted(
            (key, str(float(text)) if re.fullmatch(r"-?\d+(\.\d*)?", text) else text)
            for key, text in element.items()
        )
        sums[element.tag] = zlib.crc32(repr(values).encode(), sums[element.tag])
    return {tag: str(checksum) for tag, checksum in sums.items()}


class _Headings(HTMLParser):
    def __init__(self):
        super().__init__()
        self.headings = []

    def handle_data(self, data):
        if self.lasttag in ("h1", "h2", "h3") and data.strip():
            self.headings.append(data)
