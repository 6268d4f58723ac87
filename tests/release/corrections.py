"""What a release's pages said wrongly, and today's say instead. All else must stay as it was."""

_SENTENCES = {
    "These are simulated, and not from the HCM's formulas; only the letters' limits are its own.": (
        "These are simulated. The HCM's figures beside them are for the same volumes, by lane "
        "group, in the peak quarter of an hour. A marked one differs by over 15 s and a factor "
        "of two."
    ),
    ", or a queue that newly overflows its storage. The queue is the 95th percentile.": (
        ", a queue that newly overflows its storage, or traffic that no longer gets through. The "
        "queue is the 95th percentile of the longest lane."
    ),
}
_SEEDS_OF_WHAT_IF = {
    "Simulations use the same 6 seeds.": (
        "Each row compares the plan with no change on the same seeds."
    )
}
_TWO_WAY_STOP = "Park St & Pine Ave"


def corrected(pages):
    if service := pages.get("impacts", {}).get("junction-service"):
        texts = _without_letters_of_the_stop(service["text"])
        impacts = pages["impacts"] | {"junction-service": service | {"text": texts}}
        pages = pages | {"impacts": _reworded(impacts)}
    if "Does the model meet the counts?" in pages.get("scenario", ()):
        pages = pages | {"scenario": _without_the_old_check(pages["scenario"])}
    return pages


def with_true_seed_count(pages):
    """What if named six seeds, however many a row had. Each row now has its own count."""
    if saved := pages.get("saved plan"):
        return pages | {"saved plan": [_SEEDS_OF_WHAT_IF.get(text, text) for text in saved]}
    return pages


def _reworded(seen):
    if isinstance(seen, dict):
        return {key: _reworded(each) for key, each in seen.items()}
    if isinstance(seen, list):
        return [_reworded(each) for each in seen]
    if isinstance(seen, str):
        for old, new in _SENTENCES.items():
            seen = seen.replace(old, new)
    return seen


def _without_letters_of_the_stop(texts):
    """The HCM gives a two-way stop no level of service. It is the table's last row."""
    row = texts.index(_TWO_WAY_STOP)
    return texts[:row] + [text for text in texts[row:] if text != "A"]


def _without_the_old_check(texts):
    """It counted all who passed at any time, and so could not fail. It must be simulated again."""
    start = texts.index("Counted against modelled") + 1
    return texts[:start] + texts[texts.index("Download CSV", start) :]
