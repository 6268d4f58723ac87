"""A run's memo: two pages for a council, and then the appendices for a reviewer."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from string import ascii_uppercase

from dashboard.figures.units import US
from dashboard.memo.american import american
from dashboard.memo.blocks import Block, Heading, Items, Paragraph, blocks_of, reworded
from dashboard.memo.council import council_pages, usual_title
from dashboard.panels import lanes, timing
from dashboard.panels.content import Content, Table
from dashboard.panels.left_turns import left_turn_table, todays_lefts
from dashboard.panels.plain_text import without_flags
from dashboard.panels.rates import Rates
from dashboard.panels.run_view import RunView
from dashboard.panels.study_tables import junction_table
from dashboard.panels.tabs import CORE_PANELS, PANELS, TABS
from dashboard.serving.links import Query
from engine.network.places import street_names
from engine.runs.records import Run
from engine.workspace import StudiedAlternative, WorkingAlternative

_TALLEST_PX = 300  # of a figure in an appendix
_SHEET_DIAGRAM_PX = 140
_OF_THE_ADDRESS = ("plan", "case", "title", "figures", *Rates._fields)


def memo_of(run: Run, query: Query | None = None) -> "Memo":
    """Of the alternative and the case that the address names."""
    kept = {name: text for name, text in (query or {}).items() if name in _OF_THE_ADDRESS and text}
    return Memo(RunView(run, kept))


class Memo:
    def __init__(self, view: RunView) -> None:
        self.view = view
        self.title = view.query.get("title") or usual_title(view.whole, view.scenario)
        self._by_tab = {tab.title: tab.panels_of(view.run) for tab in TABS.values()}
        self._unused = {
            name for panels in self._by_tab.values() for name, p in panels.items() if p.is_in_report
        }
        self._has = set(self._unused)
        self._contents: dict[str, Content] = {}

    @property
    def byline(self) -> str:
        run = self.view.whole
        cases = f" The appendices are of {self.view.run.case}." if run.settings.cases[1:] else ""
        date = f"{run.created_at.astimezone():%Y-%m-%d}"
        return f"Memo of {date}. From the model “{run.scenario_name}”, with Turnplan.{cases}"

    @cached_property
    def blocks(self) -> list[Block]:
        blocks = [*council_pages(self.view), *self._appendices()]
        if self.view.units != US:
            return blocks
        network = self.view.scenario.network
        names = {link.street for link in network.links.values()}
        names |= {*street_names(network).values(), *self.view.whole.settings.cases}
        names |= {self.view.alternative.name, self.view.run.scenario_name}
        reword = american(names)
        return [reworded(block, reword) for block in blocks]

    def tables(self) -> dict[str, Content]:
        """By title: those of all the run's tabs, for the workbook."""
        names = (name for panels in self._by_tab.values() for name in panels if name in self._has)
        contents = ((PANELS[name].title, self._content(name)) for name in dict.fromkeys(names))
        every = [*self._actions().items(), *contents, *self._lefts.items()]
        return {title: content for title, content in every if content.table}

    def _appendices(self) -> Iterator[Block]:
        appendices = {
            "Left turns": list(self._left_turns()),
            "Capacity": [*self._junctions(), *self._panels("lane-groups")],
            "Timing sheets": list(self._timings()),
            "The test, benefits and costs": [
                *self._verdict(),
                *self._panels("by-case", "tested", "benefit-and-cost", "prices", "totals"),
                *self._value_of_time(),
                *self._panels(*(name for name in CORE_PANELS if self._is_for_research(name))),
            ],
            "The fit to the counts": list(self._panels("fit", "fit-table")),
            "Assumptions": [*self._assumptions(), *self._files()],
        }
        if self.view.query.get("figures") == "all":
            appendices |= {
                f"Tab: {t}": list(self._panels(*panels)) for t, panels in self._by_tab.items()
            }
        filled = ((title, blocks) for title, blocks in appendices.items() if blocks)
        for letter, (title, blocks) in zip(ascii_uppercase, filled, strict=False):
            yield Heading(f"Appendix {letter}. {title}", starts_page=letter == "A")
            yield from blocks

    def _is_for_research(self, name: str) -> bool:
        return name in self._by_tab[TABS["answer"].title]

    def _content(self, name: str) -> Content:
        if name not in self._contents:
            self._contents[name] = PANELS[name].content(self.view)
        return self._contents[name]

    def _panels(self, *names: str) -> Iterator[Block]:
        """Each stands once, where it is first asked for."""
        for name in (each for each in names if each in self._unused):
            self._unused.remove(name)
            panel = PANELS[name]
            yield from blocks_of(
                panel.title, self._content(name), min(panel.height_px, _TALLEST_PX)
            )

    def _actions(self) -> dict[str, Content]:
        rows = [(action.place, action.what, action.hours) for action in self.view.actions]
        table = Table("changes", ["Junction", "Change", "Hours"], rows)
        return {"Signs and arrows": Content("Each with its hours.", table=table)} if rows else {}

    @cached_property
    def _lefts(self) -> dict[str, Content]:
        if not todays_lefts(self.view, self.view.run.case):
            return {}
        return {"All lefts against the guidelines": left_turn_table(self.view)}

    def _left_turns(self) -> Iterator[Block]:
        yield from _cards(self._actions().items())
        yield from self._panels("left-turns", "turns", "passed-over", *lanes.ANSWER_PANELS)
        yield from _cards(self._lefts.items())

    def _junctions(self) -> Iterator[Block]:
        shown = StudiedAlternative(self.view.alternative)
        if shown.has_figures and self.view.whole.result:
            cases = [case.name for case in shown.alternative.cases]
            today = WorkingAlternative.as_it_is(shown.alternative.whole, list(filter(None, cases)))
            others = {} if shown.alternative.changes_nothing else {"Changed": shown}
            yield from blocks_of(
                "Each junction", junction_table(StudiedAlternative(today), others, cases)
            )

    def _timings(self) -> Iterator[Block]:
        """A sheet for each controller that changes. They take the place of its list of stages."""
        if not self.view.plan.timings:
            return
        yield from self._panels("all-signals")
        sheets = timing.sheets_of_changes(self.view)
        if len(sheets) < timing.changed_signal_count(self.view):
            yield from self._panels("all-stages")
        for sheet in sheets:
            yield from blocks_of(sheet.title, sheet.content(self.view), _SHEET_DIAGRAM_PX)

    def _value_of_time(self) -> Iterator[Block]:
        if "benefit-and-cost" not in self._has:
            yield from self._panels("value")

    def _assumptions(self) -> Iterator[Block]:
        blocks = self._panels("assumptions")
        next(blocks, None)  # the appendix has its own heading
        yield from blocks

    def _files(self) -> Iterator[Block]:
        if sentences := list(self.view.scenario.account.sentences()):
            yield Heading("What was read from the files", 2)
            yield Items(sentences, "small")

    def _verdict(self) -> Iterator[Block]:
        if result := self.view.whole.result:
            yield Heading("The finding in full", 2)
            yield Paragraph(without_flags(result.verdict))


def _cards(contents: Iterable[tuple[str, Content]]) -> Iterator[Block]:
    for title, content in contents:
        yield from blocks_of(title, content)
