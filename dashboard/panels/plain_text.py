"""The engine's messages also go to the terminal. Pages say the same in the words of their forms."""

import re

_FORM_WORDS = {
    r"with --u-turns or --median-openings": "with U-turns or median openings",
    r"try --unit movement": "make one turn the unit of a ban",
    r", or give --set '[^']*'": "",
    r"again with --retime": "again with the timing",
    r"with --bbox [A-Z,]+": "in the form's field for it",
    r"with --encoding": "with the encoding",
    r"give --matches a table": "add a table",
    r"with --pick, or in": "in",
    r"name it with --pick\. --scale multiplies": "name it in the form. The scale multiplies",
    r"netconvert --lefthand": "netconvert's option for left-hand traffic",
}
_BASELINES = {r"\bPLT\b": "no change", r"\bRLT\b": "all possible bans"}
BASELINES_EXPLAINED = (
    "PLT (permitted left turns) is the network as it is, and RLT (restricted left turns) has all "
    "bans that cut off no trip."
)


def without_flags(text: str) -> str:
    for pattern, words in _FORM_WORDS.items():
        text = re.sub(pattern, words, text)
    return text


def without_shorthand(text: str) -> str:
    """For a sentence that stands far from any figure that explains PLT and RLT."""
    for pattern, words in _BASELINES.items():
        text = re.sub(f"(?:^|(?<=\\. )){pattern}", words.capitalize(), text)
        text = re.sub(pattern, words, text)
    return without_flags(text)


def names_a_baseline(text: str) -> bool:
    return any(re.search(pattern, text) for pattern in _BASELINES)
