"""The memo's first two pages, which a council reads."""

from collections import Counter
from collections.abc import Iterator

from dashboard.figures.plan_map import MAX_LISTED, ONLY_A_LINK
from dashboard.memo.blocks import Block, Heading, Items, Paragraph, Picture
from dashboard.panels import bans
from dashboard.panels.assumptions import fault_sentence
from dashboard.panels.content import Table, more_or_less
from dashboard.panels.headline import Figures, appraisal_of, headline
from dashboard.panels.lanes import plan_lanes
from dashboard.panels.losers import who_loses
from dashboard.panels.outcomes import lefts_today, outcomes
from dashboard.panels.run_view import RunView
from engine.analysis.controller_sheet import signals_with_short_clearances
from engine.left_turns.advice import Works
from engine.runs.records import Run
from engine.runs.results import Result
from engine.scenario.notes import Severity
from engine.scenario.price_settings import PriceSettings
from engine.scenario.scenario import Scenario
from engine.wording import abridged, capitalized, counted, listed
from engine.workspace import StudiedAlternative, money, retimed_signals, works_in_words

_MAP_HEIGHT_PX, _SMALLEST_MAP_PX, _ACTION_HEIGHT_PX = 570, 280, 30


def usual_title(run: Run, scenario: Scenario) -> str:
    """The run's name, or else one from the street that has most of the study's signals."""
    if run.name:
        return run.name
    network, noun = scenario.network, capitalized(scenario.turn_noun)
    at_signals = {
        (network.links[turn.from_link].street, movement.junction)
        for turn, movement in network.movements.items()
        if movement.is_signalized
    }
    streets = Counter(street for street, _ in sorted(at_signals) if street).most_common(1)
    if not streets:
        return f"{noun}s in {run.scenario_name}"
    is_on_all = streets[0][1] == len({junction for _, junction in at_signals})
    return f"{noun}s {'on' if is_on_all else 'around'} {streets[0][0]}"


def council_pages(view: RunView) -> Iterator[Block]:
    result, answer = view.whole.result, headline(view)
    if view.run.note:
        yield Paragraph(view.run.note, "quoted")
    if fault := fault_sentence(view.notes):
        yield Paragraph(fault, "fault")
    yield Paragraph(_question(view))
    yield Heading("Advice")
    yield Paragraph(answer.title, "lead")
    if not result:
        yield Paragraph(
            f"The run was {view.run.state} when this was written. {view.run.error or ''}"
        )
    if answer.aside:
        yield Paragraph(answer.aside)
    yield from _what_to_do(view)
    yield from _map(view)
    if not result:
        return
    yield Heading("Benefits and costs", starts_page=True)
    yield from _benefits(view, result, answer.figures)
    yield Heading("Who loses")
    yield Items(list(who_loses(view)))
    yield Heading("How sure this is")
    yield Items([answer.certainty, *_findings(view), *_limits(view, result)])


def _question(view: RunView) -> str:
    settings, noun = view.whole.settings, view.scenario.turn_noun
    asked = f"Should any {noun} be banned"
    if settings.treatments:
        asked += ", or get a green arrow"
    asked += ", and should the signals be retimed?" if settings.retime else "?"
    if settings.given:
        asked = f"Would the alternative “{settings.given.name}” pay?"
    elif "lanes" in settings.search.Space.changes:
        asked = "Should the streets' lanes be used in another way?"
    if not (view.whole.result and view.whole.result.confirmed):
        return asked
    return f"{asked} To find out, the streets were tried in SUMO, a traffic simulator."


def _findings(view: RunView) -> list[str]:
    """Where nothing changes, these are the advice's reasons, and stand on the first page."""
    sentences = " ".join(outcomes(view))
    return [sentences] if sentences and not view.alternative.changes_nothing else []


def _what_to_do(view: RunView) -> Iterator[Block]:
    actions = view.actions
    if view.alternative.changes_nothing:
        yield Items([*lefts_today(view), *outcomes(view)])
    if len(actions) > MAX_LISTED:
        places = list(dict.fromkeys(action.place for action in actions))
        where = f"{counted(len(places), 'junction')}: {abridged(places, 16)}"
        yield Paragraph(f"The turns are at {where}. The first appendix lists each, with its hours.")
    elif actions:
        yield Items([action.sentence for action in actions], "numbered")
    if signals := retimed_signals(view.alternative):
        of_case = f" for {view.run.case}" if len(view.alternative.plans) > 1 else ""
        yield Paragraph(
            f"The new timings of {counted(len(signals), 'signal')} keep today's yellows, reds and "
            f"time for pedestrians. An appendix has the timing sheets{of_case}."
        )


def _map(view: RunView) -> Iterator[Block]:
    if view.plan.lanes or "bans" not in view.run.settings.search.Space.changes:
        figure = plan_lanes(view.scenario, view.plan, "It").figure
    else:
        figure = bans.printed_map(view)
    if figure:
        figure.data = [trace for trace in figure.data if trace.meta != ONLY_A_LINK]
        listed_px = _ACTION_HEIGHT_PX * len(view.actions) if len(view.actions) <= MAX_LISTED else 0
        yield Picture(
            figure, max(_MAP_HEIGHT_PX - listed_px, _SMALLEST_MAP_PX), "A map of the changes"
        )


def _benefits(view: RunView, result: Result, figures: Figures) -> Iterator[Block]:
    if view.alternative.changes_nothing:
        yield Paragraph("Nothing changes, so nothing is saved and nothing is spent.")
        return
    rows = [(name, value, below) for name, (value, below) in figures.items()]
    cases = {case.name: case.comparison for case in result.cases or ()}
    by_case = [
        f"{more_or_less(row.change_pct).lower()} in {name}"
        for name, compared in cases.items()
        for row in compared
        if row.label == view.plan_label and not row.is_locked_up
    ]
    appraisal, studied = appraisal_of(result, view.plan_label), StudiedAlternative(view.alternative)
    sentences = [f"Travel time is {listed(by_case)}."] if by_case else []
    if appraisal and result.treatments:
        prices = result.treatments.prices
        parts = [
            f"{money(value, prices)} from {name}" for name, value in appraisal.benefits.items()
        ]
        sentences.append(f"The benefit is {listed(parts)}, as worth today. A minus is a loss.")
        sentences.append(f"The cost is for {_works(appraisal.effects.unsimulated.works, prices)}.")
    elif studied.has_figures and figures and not _locks_up(view, result):
        rows += _value_and_cost(view, result, studied)
        sentences.append(view.usual_rates.overridden(view.query).sentence)
        sentences.append("Crashes were not weighed.")
    if rows:
        yield Table("benefits-and-costs", ["", "With these changes", ""], rows)
    yield Paragraph(" ".join(sentences))


def _locks_up(view: RunView, result: Result) -> bool:
    return any(row.is_locked_up for row in result.comparison if row.label == view.plan_label)


def _works(works: Works, prices: PriceSettings) -> str:
    renewal = f", with new timings every {counted(prices.retiming_years, 'year')}"
    return works_in_words(works) + (renewal if works.retiming else "")


def _value_and_cost(
    view: RunView, result: Result, studied: StudiedAlternative
) -> list[tuple[str, str, str]]:
    """For a run that has put no price on its alternatives."""
    assert view.run.result
    in_case = view.run.result.comparison
    change_pct = next(row.change_pct for row in in_case if row.label == view.plan_label)
    saved_h = -in_case[0].total_travel_time_s / 3600 * change_pct / 100
    value = view.usual_rates.overridden(view.query).money(saved_h)
    prices, works = view.scenario.settings.prices, studied.appraiser.works
    when = f"In {view.run.case} alone" if result.cases else "In the hours that were studied"
    return [
        ("Value of the time, a year", money(value, prices), when),
        ("Cost", money(works.cost(prices), prices), f"For {_works(works, prices)}"),
    ]


def _limits(view: RunView, result: Result) -> Iterator[str]:
    if result.fit and result.fit.seeds:
        yield (
            f"The simulation of today matches {result.fit.share_under_5:.0%} of the traffic counts "
            "closely. Engineers ask for 85%."
        )
    if result.treatments and not view.scenario.settings.crashes.records:
        yield "No crash records were given, so crashes are national averages for such traffic."
    if short := signals_with_short_clearances(view.scenario):
        yield (
            f"At {counted(len(short), 'signal')}, a yellow, a red or the time for pedestrians is "
            "shorter today than national guidance. That needs a look, whatever you decide."
        )
    banned = set().union(*(plan.bans for plan in view.alternative.plans.values()))
    if banned & view.scenario.detour_rules.outside.keys():
        yield "A ban rests on a detour that was stated by hand, and lies outside the model."
    cautions = [note for note in view.notes if note.severity is Severity.CAUTION]
    also = f", and {counted(len(cautions), 'caution')} for an engineer" if cautions else ""
    yield (
        "These are a model's figures, and no guarantee. "
        f"The last appendix lists its assumptions{also}."
    )
