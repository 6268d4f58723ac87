"""Whether today's view holds all that a release showed."""

import pytest

_RENAMED_SECTIONS = {"Answer"}  # the memo has its panels under "The plan" and "How sure it is"


def assert_kept(before, now, where="", may_grow=True):
    """`now` has all of `before`. Mappings and lists of texts may have gained entries."""
    if where.endswith("README.txt") and isinstance(before, str):
        assert_kept(*(text.removesuffix(".").split(". ") for text in (before, now)), where)
    elif where.endswith("/rows"):  # of a CSV file, which may have gained columns at its end
        assert [new[: len(old)] for old, new in zip(before, now, strict=True)] == before, where
    elif where.endswith("/bans/figure"):  # the map may have gained layers, and links to details
        assert_kept([each[:-1] for each in before], [each[:-1] for each in now[: len(before)]])
    elif where.endswith("/report.html"):  # its sections may be in another order
        assert set(before) - _RENAMED_SECTIONS <= set(now), where
    elif isinstance(before, dict):
        assert before.keys() <= now.keys() if may_grow else before.keys() == now.keys(), where
        for key, value in before.items():
            assert_kept(value, now[key], f"{where}/{key}", may_grow)
    elif isinstance(before, list) and may_grow and all(isinstance(each, str) for each in before):
        rest = iter(now)
        kept = (text for text in before if text != "Loading…")  # a panel may come ready drawn
        missing = [text for text in kept if text not in rest]
        assert missing == [], (where, missing[0], now)
    elif isinstance(before, list):
        assert len(now) == len(before), where
        for index, pair in enumerate(zip(before, now, strict=True)):
            assert_kept(*pair, f"{where}/{index}", may_grow)
    elif isinstance(before, float):
        assert now == pytest.approx(before, rel=1e-6, abs=1e-9), where
    else:
        assert now == before, (where, before, now)
