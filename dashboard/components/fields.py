"""The fields that users type in. assets/fields.js passes their text on as they type."""

from typing import Any

import dash_mantine_components as dmc
from dash.development.base_component import Component


def text_field(**properties: Any) -> Component:
    """It hands its text over as it loses the focus, so a button gets what is on the screen.

    A debounce by time would hand it over too late, and none at all would lose quick keystrokes.
    """
    return dmc.TextInput(debounce=True, className="typed", **properties)


def number_field(**properties: Any) -> Component:
    """Its value is text, for `typed_number`. A field that parses rewrites "18." as one types."""
    return text_field(inputProps={"inputMode": "decimal"}, **properties)
