"""The pinned releases: what each one stored, and what it showed of that.

Some pages compute their figures on request, with today's queue model. Those figures are pinned
apart, once for each version of the model: `python -m tests.release.releases` pins today's.
"""

import json
import lzma
import os
import tarfile
import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from engine.models import create_model
from tests.browser.driving import serving
from tests.release import observing
from tests.release.corrections import corrected
from tests.support import ROOT, end_workers, grid, turnplan_json

_TABS_ON_REQUEST = ("traffic", "traffic, linked", "why", "timing")
_PAGES_ON_REQUEST = ("compare", "what if")


def read_packed(path):
    return json.loads(lzma.decompress(path.read_bytes()))


def write_packed(path, value):
    path.write_bytes(lzma.compress(json.dumps(value).encode()))


@dataclass(frozen=True)
class Release:
    commit: str
    version: str  # of the package
    scenario: str  # whose page was looked at
    compared: tuple[str, ...]  # runs by name, and after a colon one of their plans
    saved_ban: str

    @property
    def folder(self):
        return ROOT / "tests" / "fixtures" / self.commit

    @cached_property
    def seen(self):
        return read_packed(self.folder / "seen.json.xz")

    @property
    def run_ids(self):
        return self.seen["ids"]["runs"]

    @property
    def todays_figures_file(self):
        return self.folder / f"queue-{create_model('queue', grid()).version}.json.xz"

    def unpack(self, folder):
        with tarfile.open(self.folder / "home.tar.xz") as archive:
            for member in filter(tarfile.TarInfo.isfile, archive):
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                (folder / member.name).write_bytes(archive.extractfile(member).read())

    def other_pages(self, site, ids):
        parts = (each.partition(":") for each in self.compared)
        compared = [ids["runs"][name] + colon + plan for name, colon, plan in parts]
        return observing.other_pages(site, ids, self.scenario, compared, self.saved_ban)

    def expected_pages(self, name):
        """Of a run, or "other pages": as they were, with today's figures where those apply."""
        pages = self.seen[name].get("pages", self.seen[name])
        pinned = read_packed(self.todays_figures_file)[name]
        pages = pages | {
            key: pages[key] | pinned[key] if isinstance(pages[key], dict) else pinned[key]
            for key in pinned.keys() & pages.keys()
        }
        return corrected(pages)


RELEASES = {
    each.commit: each
    for each in (
        Release("137be4c", "0.1.0", "town", ("pbil", "surrogate:x01"), saved_ban="B2"),
        Release("0dcb37f", "0.1.0", "corridor", ("retimed",), saved_ban="2"),
    )
}


def computed_on_request(pages):
    panels = {
        tab: {name: own for name, own in pages[tab].items() if "queue model" in str(own["text"])}
        for tab in _TABS_ON_REQUEST
        if tab in pages
    }
    return panels | {name: pages[name] for name in _PAGES_ON_REQUEST if name in pages}


def _pin_todays_figures(release):
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(TURNPLAN_HOME=home, TZ="UTC")
        release.unpack(Path(home))
        with serving() as server:
            for run_id in release.run_ids.values():
                turnplan_json("resume", run_id)
            site = observing.Site(server.url)
            pages = {name: observing.run_pages(site, own) for name, own in release.run_ids.items()}
            pages["other pages"] = release.other_pages(site, release.seen["ids"])
        end_workers()
    figures = {name: computed_on_request(own) for name, own in pages.items()}
    write_packed(release.todays_figures_file, figures)


if __name__ == "__main__":
    for each in RELEASES.values():
        if not each.todays_figures_file.exists():  # a pin never changes
            _pin_todays_figures(each)
            print(f"Wrote {each.todays_figures_file}")
