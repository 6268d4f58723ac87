"""Form fields made from settings models, so that defaults and help texts stand in one place."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx
from dash.development.base_component import Component

from engine.validation import Settings


@dataclass(frozen=True)
class Form:
    """A field's key is that of its setting, which is also the key of a `SettingsError`."""

    name: str

    def field_id(self, key: Any, holds: Any = "value") -> dict[str, Any]:
        return {"form": self.name, "holds": holds, "key": key}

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
        if isinstance(value, bool):
            return dmc.Switch(id=self.field_id(key, "checked"), checked=value, **properties)
        properties |= {"id": self.field_id(key), "value": value}
        properties["inputWrapperOrder"] = ["label", "input", "error", "description"]
        if choices:
            data = [{"value": choice, "label": text} for choice, text in choices.items()]
            return dmc.Select(data=data, allowDeselect=False, **properties)
        if isinstance(value, str):
            return dmc.TextInput(debounce=250, **properties)
        return dmc.NumberInput(hideControls=True, debounce=250, **properties)

    def dependencies(self, kind: type[Input] | type[State]) -> list[Any]:
        """Pass these to a callback, which then gets its values from `values`."""
        return [kind(self.field_id(ALL, holds), holds) for holds in ("value", "checked")]

    def values(self) -> dict[str, Any]:
        """The fields' values in the running callback, by key."""
        groups = [group for group in ctx.inputs_list + ctx.states_list if isinstance(group, list)]
        return {
            entry["id"]["key"]: entry.get("value")
            for group in groups
            for entry in group
            if entry["id"].get("form") == self.name
        }

    def error_output(self) -> Output:
        return Output(self.field_id(ALL, ALL), "error")

    def errors(self, problems: Mapping[str, str]) -> list[str | None]:
        """The value for `error_output`, which must be the callback's first output."""
        causes = (problems.get(entry["id"]["key"]) for entry in ctx.outputs_list[0])
        return [cause and cause[0].upper() + cause[1:] for cause in causes]
