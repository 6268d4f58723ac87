"""The entries of a junction's page. assets/editor.js turns each into an edit."""

from typing import Any, NamedTuple

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.components.editor import native_select
from dashboard.components.typed_numbers import number_text
from dashboard.panels.edited_view import edit_text
from engine.errors import InputError
from engine.left_turns.inventory import LeftTurn
from engine.network.treatments import Treatment
from engine.workspace import Edit, JunctionInCase, Kind


class Entry(NamedTuple):
    kind: Kind
    part: str
    label: str
    value: str
    hint: str = ""

    @property
    def key(self) -> str:
        return f"{self.kind}-{self.part}"


def left_entries(junction: JunctionInCase) -> list[Entry]:
    side = junction.network.banned_turn_name
    return [
        Entry(
            Kind.LEFT,
            name,
            f"{left.approach} {side}{name.removeprefix(f'{left.approach}L')}",
            junction.treatments[left.movement],
        )
        for name, left in junction.lefts.items()
    ]


def timing_entries(junction: JunctionInCase) -> tuple[list[Entry], str]:
    """Or else none, with the reason."""
    try:
        timing = junction.editable_timing()
    except InputError as error:
        return [], str(error)
    entries = [Entry(Kind.CYCLE, "", "Cycle", number_text(timing.cycle_s))]
    if timing.sequence.takes_an_offset:
        entries.append(Entry(Kind.OFFSET, "", "Offset", number_text(timing.timing.offset_s)))
    for split in sorted(timing.splits):
        label = f"{timing.split_noun.capitalize()} {split.number}"
        entries.append(
            Entry(Kind.SPLIT, str(split.number), label, number_text(split.split_s), split.serves)
        )
    return entries, ""


def volume_entries(junction: JunctionInCase) -> list[Entry]:
    """Before any ban moves them. Only counts can be replaced."""
    if junction.scenario.settings.demand.kind != "counts":
        return []
    flows = junction.flows_with_no_ban
    return [
        Entry(Kind.VOLUME, name, name, f"{flows[turn].volume_vph:.0f}")
        for name, turn in junction.turns.items()
        if turn in junction.network.movements
    ]


def _treatments(junction: JunctionInCase, left: LeftTurn) -> dict[str, str]:
    """Those that will be refused say so. Choosing one gives the rule."""
    return {
        each.value: each.capitalize() + ("" if junction.may_have(left, each) else " (not allowed)")
        for each in Treatment
    }


def entry_field(junction: JunctionInCase, entry: Entry) -> Component:
    pattern = edit_text(Edit(entry.kind, junction.short_name, entry.part, "{}", junction.case.name))
    if entry.kind is Kind.LEFT:  # it takes the hours that the page has chosen
        without_hours = pattern.rpartition("~")[0]
        choices = _treatments(junction, junction.lefts[entry.part])
        return native_select(entry.label, entry.key, choices, entry.value, without_hours)
    field = dmc.TextInput(
        id=f"edit-{entry.key}",
        label=entry.label,
        description=entry.hint,
        value=entry.value,
        debounce=True,
        size="xs",
        w=48 if entry.kind is Kind.VOLUME else max(58, min(6 * len(entry.hint), 150)),
        inputProps={"inputMode": "decimal"},
        styles={"input": {"paddingInline": 6}},
    )
    edits: dict[str, Any] = {"data-edit": pattern}
    return html.Div(field, **edits)
