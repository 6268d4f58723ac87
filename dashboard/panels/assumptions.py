"""All notes on an answer, as one list."""

from collections.abc import Sequence

from dashboard.panels.content import Content, Marked, Table
from dashboard.panels.panel import Panel
from dashboard.panels.plain_text import without_shorthand
from engine.network.elements import Network
from engine.network.places import junction_labels
from engine.scenario.notes import Note, Severity
from engine.wording import capitalized, counted

_LISTED_PLACES = 12


def note_text(note: Note) -> str:
    """Without its list of places."""
    return capitalized(without_shorthand(note.lead or note.text))


def fault_sentence(notes: Sequence[Note]) -> str:
    """The gravest note, if it undermines the answer."""
    return note_text(notes[0]) if notes and notes[0].severity is Severity.FAULT else ""


def assumptions(network: Network, notes: Sequence[Note]) -> Content:
    labels, rows = junction_labels(network), []
    for note in notes:
        places = [labels[junction] for junction in note.junctions]
        if places[_LISTED_PLACES:]:
            places[_LISTED_PLACES:] = [f"and {len(places) - _LISTED_PLACES:,} more"]
        severity = note.severity.capitalize()
        is_grave = note.severity is not Severity.ASSUMPTION
        rows.append(
            (
                Marked(severity, "short") if is_grave else severity,
                note_text(note),
                "; ".join(places),
            )
        )
    counts = [
        counted(count, severity.value)
        for severity in Severity
        if (count := sum(note.severity is severity for note in notes))
    ]
    caption = f"{', '.join(counts) or 'There are none'}."
    return Content(caption, table=Table("assumptions", ["Kind", "Note", "Where"], rows))


PANEL = Panel(
    "Assumptions",
    lambda view: assumptions(view.scenario.network, view.notes),
    needs_plans=False,
    is_wide=True,
    is_folded=True,
)
