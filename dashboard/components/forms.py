"""Form fields made from settings models, so that defaults and help texts stand in one place."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx
from dash.development.base_component import Component

from dashboard.components.fields import number_field, text_field
from dashboard.components.notices import problem
from dashboard.components.typed_numbers import number_text, typed_number
from dashboard.panels.plain_text import without_flags
from engine.errors import SettingsError, TurnplanError
from engine.validation import Settings
from engine.wording import capitalized

_FEW_CHOICES = 8
_ORDER = ["label", "input", "error", "description"]
_PROPERTIES = {"value": "value", "number": "value", "checked": "checked"}  # by what a field holds


@dataclass(frozen=True)
class Form:
    """A field's key is that of its setting, which is also the key of a `SettingsError`."""

    name: str

    def field_id(self, key: Any, holds: Any = "value") -> dict[str, Any]:
        return {"form": self.name, "holds": holds, "key": key}

    def text(self, key: str, label: str, value: str = "", **properties: Any) -> Component:
        """For what is no setting."""
        return text_field(
            id=self.field_id(key), label=label, value=value, inputWrapperOrder=_ORDER, **properties
        )

    def field(
        self,
        model: type[Settings],
        key: str,
        label: str,
        value: Any,
        choices: Mapping[str, str] | None = None,
        **properties: Any,
    ) -> Component:
        setting = model.model_fields[key.rpartition(".")[2]]
        properties = {"label": label, "description": setting.description} | properties
        if not choices and get_origin(setting.annotation) is Literal:
            choices = {choice: choice.capitalize() for choice in get_args(setting.annotation)}
        if isinstance(value, bool):
            return dmc.Switch(id=self.field_id(key, "checked"), checked=value, **properties)
        properties |= {"id": self.field_id(key), "value": value}
        properties["inputWrapperOrder"] = _ORDER
        if choices:
            return dmc.Select(data=options(choices), allowDeselect=False, **properties)
        if isinstance(value, list):
            properties.setdefault("data", value)
            return dmc.MultiSelect(searchable=True, **properties)
        if isinstance(value, str):
            return text_field(**properties)
        as_text = {"id": self.field_id(key, "number"), "value": number_text(value)}
        return number_field(**properties | as_text)

    def dependencies(self, kind: type[Input] | type[State]) -> list[Any]:
        """Pass these to a callback, which then gets its values from `values`."""
        return [kind(self.field_id(ALL, holds), own) for holds, own in _PROPERTIES.items()]

    def values(self) -> dict[str, Any]:
        """The fields' values in the running callback, by key. An empty number is None."""
        values, problems = {}, {}
        for key, entry in self._entries().items():
            values[key] = entry.get("value")
            if entry["id"]["holds"] == "number":
                text = str(values[key] or "").strip()
                values[key] = typed_number(text)
                if text and values[key] is None:
                    problems[key] = f"should be a number (got {text!r})."
        if problems:
            raise SettingsError(problems)
        return values

    def _entries(self) -> dict[str, dict[str, Any]]:
        groups = [group for group in ctx.inputs_list + ctx.states_list if isinstance(group, list)]
        entries = (entry for group in groups for entry in group)
        return {each["id"]["key"]: each for each in entries if each["id"].get("form") == self.name}

    def error_output(self) -> Output:
        return Output(self.field_id(ALL, ALL), "error")

    def errors(self, problems: Mapping[str, str]) -> list[str | None]:
        """The value for `error_output`, which must be the callback's first output."""
        causes = (problems.get(entry["id"]["key"]) for entry in ctx.outputs_list[0])
        return [cause and capitalized(without_flags(cause)) for cause in causes]

    def explain(self, error: TurnplanError) -> tuple[list[str | None], Component]:
        """Causes beside their fields, and a pointer to them, since a field may be folded away."""
        if isinstance(error, SettingsError) and error.problems.keys() <= self._entries().keys():
            wrong = ", ".join(key.rpartition(".")[2].replace("_", " ") for key in error.problems)
            return self.errors(error.problems), dmc.Text(f"Check: {wrong}.", c="red", size="sm")
        return self.errors({}), problem(str(error))


def options(labels: Mapping[str, str]) -> Any:
    """The `data` of a select, from its labels by value."""
    return [{"value": value, "label": label} for value, label in labels.items()]


def choice(
    label: str, names: Mapping[str, str], width_px: int, bound: Mapping[str, Any], other: str = ""
) -> Component:
    """A select with its label beside it. `other` stands for a value that is not among the names."""
    return dmc.Select(
        label=label,
        data=options(names),
        placeholder=other,
        allowDeselect=False,
        searchable=len(names) > _FEW_CHOICES,
        className="choice",
        styles={"input": {"width": width_px}},
        **bound,
    )


def columns(*fields: Component) -> Component:
    return dmc.SimpleGrid(fields, cols={"base": 1, "xs": 2}, verticalSpacing="sm")


def folded(sections: Mapping[str, list[Component]], **properties: Any) -> Component:
    items = [
        dmc.AccordionItem(
            [dmc.AccordionControl(title), dmc.AccordionPanel(dmc.Stack(fields))], value=title
        )
        for title, fields in sections.items()
    ]
    return dmc.Accordion(
        items, variant="contained", multiple=True, keepMountedMode="display-none", **properties
    )
