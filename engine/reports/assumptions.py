"""All that an answer rests on, as one list: the faults first, and each note with its places."""

import re
from collections.abc import Iterable, Iterator

from engine.analysis.capacity import junctions_by_signal
from engine.analysis.controller_sheet import signals_with_short_clearances
from engine.analysis.evidence import Lack
from engine.demand.fit import MANY_FITS, Fit
from engine.demand.unplaced import survey_of
from engine.network.places import junction_labels
from engine.runs.results import Result
from engine.scenario.notes import Note, Severity
from engine.scenario.scenario import GUESSED_TIMINGS, SYNTHETIC_DEMAND, Scenario
from engine.wording import counted, listed, natural_order

_NAMED_PLACES = 2  # in the sentence on a fault
_SHARE_OF_THE_SAVING = re.compile(
    r"(All|None|\d+%) of the saving(?: below)?( in .+?)? comes from there"
)
_LACKS = {
    Lack.NOT_COUNTED: "that were not counted",
    Lack.NOBODY_MAKES_IT: "that nobody makes",
    Lack.NEVER_GREEN: "that never get a green in the model",
}


def scenario_notes(scenario: Scenario, fit: Fit | None) -> list[Note]:
    return _in_order(scenario, [*_misfit(scenario, fit, ""), *_of_the_scenario(scenario)])


def result_notes(scenario: Scenario, result: Result) -> list[Note]:
    """`scenario` is that of the case in view, and `result` that of all cases."""
    fits = [case.fit for case in result.cases] if result.cases else [result.fit]
    first_wrong = next((fit for fit in fits if fit and fit.faults), None)
    notes = list(_misfit(scenario, first_wrong, result.verdict))
    stored = {note.text: note for note in result.notes or ()}
    for text in result.warnings:
        if not any(text.endswith(caveat) for caveat in scenario.caveats):
            notes.append(stored.get(text, Note(text=text)))
    notes += _of_the_scenario(scenario)
    for lack, which in _LACKS.items():
        if lacking := [each.junction for each in result.count_first or () if each.reason is lack]:
            text = f"No change was considered for turns {which}."
            notes.append(Note(text=text, junctions=tuple(lacking)))
    method = [*_of_the_method(scenario, result)]
    method += result.treatments.assumptions if result.treatments else ()
    notes += (Note(text=text, severity=Severity.ASSUMPTION) for text in method)
    return _in_order(scenario, notes)


def _in_order(scenario: Scenario, notes: Iterable[Note]) -> list[Note]:
    """Each has all its places as junctions of the study."""
    by_signal, labels = scenario.built(junctions_by_signal), junction_labels(scenario.network)
    placed = {}
    for note in notes:
        junctions = set(note.junctions).union(*(by_signal.get(s, ()) for s in note.signals))
        in_order = sorted(junctions & labels.keys(), key=lambda n: natural_order(labels[n]))
        placed[note.text] = note.model_copy(update={"junctions": tuple(in_order), "signals": ()})
    return sorted(placed.values(), key=lambda note: list(Severity).index(note.severity))


def _misfit(scenario: Scenario, fit: Fit | None, verdict: str) -> Iterator[Note]:
    """One sentence for above the answer, and then each place with its cause."""
    if not (fit and fit.faults):
        return
    labels = junction_labels(scenario.network)
    junctions = tuple(dict.fromkeys(fault.junction for fault in fit.faults))
    places = counted(len(junctions), "junction")
    if len(junctions) <= _NAMED_PLACES:
        places = listed([labels[junction] for junction in junctions])
    share = _SHARE_OF_THE_SAVING.search(verdict)
    consequence = ""
    if share:
        consequence = f", and {share[1].lower()} of the saving{share[2] or ''} comes from there"
    yield Note(
        text=f"The model cannot carry the counted traffic at {places}, so it is wrong there"
        f"{consequence}.",
        severity=Severity.FAULT,
        junctions=junctions,
    )
    for junction in junctions:
        causes = "; ".join(fault.cause for fault in fit.faults if fault.junction == junction)
        yield Note(text=f"{labels[junction]}: {causes}.", junctions=(junction,), lead=f"{causes}.")


def _of_the_scenario(scenario: Scenario) -> Iterator[Note]:
    places = {each.sentence: each for each in scenario.settings.about.note_places}

    def note(sentence: str, severity: Severity, pattern: str = "{}") -> Note:
        text = pattern.format(sentence)
        if not (placed := places.get(sentence)):
            return Note(text=text, severity=severity, junctions=_counted_at(scenario, sentence))
        lead = pattern.format(placed.lead).removesuffix(".") + "."
        is_enough = placed.lead and placed.names_only_junctions
        return Note(
            text=text, severity=severity, junctions=placed.junctions, lead=lead if is_enough else ""
        )

    for caveat in scenario.caveats:
        if caveat in (SYNTHETIC_DEMAND, GUESSED_TIMINGS):
            yield note(caveat, Severity.FAULT)
        elif caveat == MANY_FITS:
            yield note(caveat, Severity.ASSUMPTION)
        elif not caveat.startswith("Not honoured: "):
            yield note(caveat, Severity.CAUTION)
    if short := scenario.built(signals_with_short_clearances):
        text = (
            "A yellow, a red clearance or a pedestrian interval falls short of its guideline "
            "today, and stays as it is. The junction's page marks it."
        )
        yield Note(text=text, signals=tuple(short))
    for sentence in scenario.not_honoured:
        yield note(sentence, Severity.CAUTION, "Not honoured: {}.")
    for sentence in scenario.notes:
        yield note(sentence, Severity.ASSUMPTION)


def _counted_at(scenario: Scenario, sentence: str) -> tuple[str, ...]:
    """The junctions of the count sheets that it names."""
    survey = survey_of(scenario)
    return tuple(
        match.junction
        for site, match, _ in (survey.sites if survey else ())
        if match.junction and re.search(rf"(?<![\w-]){re.escape(site.name)}(?![\w-])", sentence)
        if not site.name.isdecimal()
    )


def _of_the_method(scenario: Scenario, result: Result) -> Iterator[str]:
    minutes = (scenario.demand.end_s - scenario.demand.begin_s) / 60
    trips = counted(round(scenario.demand.mean_trip_count), "trip")
    if result.cases:
        yield f"The study covers only {listed([case.name for case in result.cases])}."
    else:
        yield f"The study covers only {minutes:,.0f} minutes, with {trips}."
    if result.confirmed:
        yield (
            "The figures are simulated in SUMO. A seed is one simulated day, and the test seeds "
            "had no part in choosing the plan."
        )
        yield (
            "An interval covers the variation between those days. It does not cover errors in the "
            "network, the volumes or the drivers' behaviour."
        )
        yield "Travel time is that of all trips together, with the wait to enter the network."
    if result.treatments:  # it says how many drivers ignore a ban
        yield "No trip is given up or moved to another time."
    else:
        yield "Every driver obeys a ban, and no trip is given up or moved to another time."
