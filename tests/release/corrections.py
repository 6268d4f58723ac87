"""What a release's pages said wrongly, or in a way that today's do not. All else must stay."""

import re

_DROPPED_TEXTS = (
    r"This cannot be shown\. .* from link .*",  # links are named by their streets
    r"Recommended: .*",  # the answer beside the map says what to do
    r"of \d+ candidates",
    r"Simulations use the same 6 seeds\.",  # each row has its own count
)
# These held other headings, which the memo's appendices have.
_MEMO_SECTIONS = {
    *("Answer", "Appendix", "Assumptions", "Capacity", "How sure it is", "Impacts", "Junctions"),
    *("Record", "Search", "Seeds", "Signals", "The plan", "Timing", "Trade-offs", "Traffic"),
    *("Why and for whom", "Signal timings", "The fit to the counts"),
    "Where to ban",  # the map, which is on the first page
}
_IN_AMERICAN = {
    "Level of service, by junction": "Level of service, by intersection",
    "Counted against modelled": "Counted against modeled",
}


def corrected(pages):
    if "Does the model meet the counts?" in pages.get("scenario", ()):
        pages = pages | {"scenario": _without_the_old_check(pages["scenario"])}
    if "corridor-after" in pages.get("timing", {}):
        pages = pages | {"timing": pages["timing"] | _without_the_false_band(pages["timing"])}
    return _without_dropped_texts(pages)


def memo_headings_today(headings):
    """The first is the title, which was the scenario's name."""
    kept = set(headings[1:]) - _MEMO_SECTIONS
    return {_IN_AMERICAN.get(heading, heading) for heading in kept}


def _without_dropped_texts(seen):
    if isinstance(seen, dict):
        return {key: _without_dropped_texts(each) for key, each in seen.items()}
    if isinstance(seen, list):
        return [each for each in seen if not re.fullmatch("|".join(_DROPPED_TEXTS), str(each))]
    return seen


def _without_the_false_band(timing):
    """It found one across signals with different cycles. The vehicles' lines stay."""
    panel = timing["corridor-after"]
    if "8 s eastbound and 12 s westbound" not in panel["text"][0]:
        return {}
    return {"corridor-after": {"text": [], "figure": [each for each in panel["figure"] if each[0]]}}


def _without_the_old_check(texts):
    """It counted all who passed at any time, and so could not fail. It must be simulated again."""
    start = texts.index("Counted against modelled") + 1
    return texts[:start] + texts[texts.index("Download CSV", start) :]
