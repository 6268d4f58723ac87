"""`/sign-in`, which a visitor also sees in place of any page that is for members."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, clientside_callback, ctx, dcc, no_update
from dash.development.base_component import Component

from dashboard.components.cards import card, link_button, page_heading
from dashboard.serving.access import for_visitors, gate, is_member
from dashboard.serving.links import Query, address


def layout(query: Query) -> Component:
    body: list[Component] = [
        dmc.PasswordInput(id="sign-in-token", label="Token", value="", debounce=True),
        dmc.Button("Sign in", id="sign-in"),
    ]
    caption = "Whoever runs the server has it. A run's link opens without it."
    shown = card("This page needs the server's token", caption, *body, maw=480)
    if is_member():
        body = [
            link_button("See the scenarios", address(), is_main=True),
            dmc.Button("Sign out", id="sign-out", variant="default"),
        ]
        shown = card("You can launch, import and delete", "", dmc.Group(body), maw=480)
    heading = page_heading("Signed in" if is_member() else "Sign in")
    return dmc.Stack([heading, shown, dcc.Store("sign-in-changed")])


@callback(
    Output("sign-in-changed", "data"),
    Output("sign-in-token", "error"),
    Input("sign-in", "n_clicks"),
    Input("sign-in-token", "n_submit"),
    State("sign-in-token", "value"),
    prevent_initial_call=True,
)
@for_visitors
def sign_in(_clicks: int, _submits: int, token: str) -> tuple[Any, str | None]:
    if gate().sign_in(str(token), ctx.response):
        return True, None
    return no_update, "That is not the token."


@callback(
    Output("sign-in-changed", "data", allow_duplicate=True),
    Input("sign-out", "n_clicks"),
    prevent_initial_call=True,
)
def sign_out(clicks: int | None) -> Any:
    if not clicks:
        return no_update
    gate().sign_out(ctx.response)
    return True


clientside_callback(
    "(changed) => { if (changed) window.location.reload(); }", Input("sign-in-changed", "data")
)
