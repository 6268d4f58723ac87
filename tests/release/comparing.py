"""Whether today's view holds all that a release showed."""

import re
from collections import Counter

import pytest

from tests.release.corrections import memo_headings_today

_NUMBER = re.compile(r"(?:(?<!\S)[-+])?(?<![\w:~])\d+(?:,\d{3})*(?:\.\d+)?(?!\w)")


def assert_shown(before, now):
    """Pages may be reworded and their panels moved. Every number and every trace must stay."""
    panels = _panels(now)
    for name, panel in _panels(before).items():
        assert not _numbers(panel["text"]) - _numbers(panels[name]["text"]), (name, panels[name])
        for _, count, *sums, links in (trace for trace in panel["figure"] if trace[1]):
            alike = [
                each
                for each in panels[name]["figure"]
                if each[1:4] == pytest.approx([count, *sums])
            ]
            is_map = name[0] == "bans"  # whose clicks have gained uses
            assert alike if is_map else links in [each[-1] for each in alike], (name, count)
    assumptions = panels.get(("assumptions", False), {"text": []})["text"]
    for name, seen in before.items():
        if name.endswith(".csv"):
            assert_kept(seen, now[name], name)
        elif isinstance(seen, list):
            assert not _numbers(seen) - _numbers(now[name] + assumptions), (name, now[name])


def _panels(pages):
    """By name, and by whether a link chose the plan."""
    tabs = {tab: seen for tab, seen in pages.items() if isinstance(seen, dict) and "." not in tab}
    return {
        (name, tab.endswith("linked")): panel
        for tab, panels in tabs.items()
        for name, panel in panels.items()
    }


def _numbers(texts):
    """Zeros aside, which pages may put in words."""
    signed = (re.sub(r"^([\d.]+%) less$", r"-\1", text) for text in texts if text[:1] != "/")
    found = (float(each.replace(",", "")) for text in signed for each in _NUMBER.findall(text))
    return Counter(filter(None, found))


def assert_kept(before, now, where="", may_grow=True):
    """`now` has all of `before`. Mappings and lists of texts may have gained entries."""
    if where.endswith("README.txt") and isinstance(before, str):
        assert_kept(*(text.removesuffix(".").split(". ") for text in (before, now)), where)
    elif where.endswith("/rows"):  # of a CSV file, which may have gained columns at its end
        assert [new[: len(old)] for old, new in zip(before, now, strict=True)] == before, where
    elif where.endswith("/report.html"):  # its sections may be in another order
        assert memo_headings_today(before) <= set(now), where
    elif isinstance(before, dict):
        assert before.keys() <= now.keys() if may_grow else before.keys() == now.keys(), where
        for key, value in before.items():
            assert_kept(value, now[key], f"{where}/{key}", may_grow)
    elif isinstance(before, list) and may_grow and all(isinstance(each, str) for each in before):
        rest = iter(now)
        missing = [text for text in before if text not in rest]
        assert missing == [], (where, missing[0], now)
    elif isinstance(before, list):
        assert len(now) == len(before), where
        for index, pair in enumerate(zip(before, now, strict=True)):
            assert_kept(*pair, f"{where}/{index}", may_grow)
    elif isinstance(before, float):
        assert now == pytest.approx(before, rel=1e-6, abs=1e-9), where
    else:
        assert now == before, (where, before, now)
