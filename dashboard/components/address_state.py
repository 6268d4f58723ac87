"""Controls and clicks that keep their state in the address. assets/turnplan.js does the work."""

import json
import re
from collections.abc import Mapping
from typing import Any, Literal

from dash import ALL, MATCH, ClientsideFunction, Input, Output, State, clientside_callback

from dashboard.serving.links import Query, listed

Holds = Literal["text", "typed number", "number", "list"]


def control_id(parameter: Any, holds: Any = "text") -> dict[str, Any]:
    return {"parameter": parameter, "holds": holds}


def bound(
    query: Query,
    parameter: str,
    default: object = "",
    holds: Holds | str = "text",
    aliases: Mapping[str, str] = {},
) -> dict[str, Any]:
    """The properties that tie a control's value to a parameter of the address.

    `aliases` has the value that the control shows for each other text of the address. Controls of
    one parameter must differ in what they hold.
    """
    text = query.get(parameter, str(default))
    text = aliases.get(text, text)
    value: Any = text
    if holds == "list":
        value = [part for part in listed(text) if part != "none"]
    elif holds == "number" and re.fullmatch(r"[0-9]+(\.[0-9]+)?", text):
        value = float(text[:12]) if "." in text else int(text[:12])
    return {
        "id": control_id(parameter, holds),
        "value": value,
        "data-default": str(default),
        "data-aliases": json.dumps(aliases),
    }


def graph_id(name: Any) -> dict[str, Any]:
    """A click on a point of it whose `customdata` is `name=value` sets that parameter.

    One on any other point of a map opens the junction there, if the map has links.
    """
    return {"graph": name}


_EACH, _EVERY = control_id(MATCH, MATCH), control_id(ALL, ALL)
clientside_callback(
    ClientsideFunction("turnplan", "controlToAddress"),
    Input(_EACH, "value"),
    State(_EACH, "id"),
    State(_EACH, "data-default"),
    State(_EACH, "data-aliases"),
    prevent_initial_call=True,
)
clientside_callback(
    ClientsideFunction("turnplan", "addressToControls"),
    Output(_EVERY, "value"),
    Input("url", "search"),
    Input(_EVERY, "data-default"),
    State(_EVERY, "id"),
    State(_EVERY, "value"),
    State(_EVERY, "data-aliases"),
    prevent_initial_call=True,
)
clientside_callback(
    ClientsideFunction("turnplan", "graphClick"),
    Input(graph_id(MATCH), "clickData"),
    State(graph_id(MATCH), "figure"),
    prevent_initial_call=True,
)
