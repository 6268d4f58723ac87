"""The fields of the launch form."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.components.forms import Form, columns, folded
from dashboard.components.sweep_fields import sweep_fields
from dashboard.panels.treatments import PRICE_NAMES
from engine.runs.seeds import format_seeds
from engine.runs.settings import RunSettings, run_settings
from engine.scenario.lane_settings import LaneSettings
from engine.scenario.left_turn_settings import DetourSettings
from engine.scenario.price_settings import PriceSettings
from engine.scenario.scenario import Scenario
from engine.scenario.settings import BanSettings, ScenarioSettings
from engine.scenario.signal_settings import SignalSettings
from engine.validation import Settings
from engine.workspace import METHODS, MODELS, model_title

FORM = Form("launch")
_UNITS = {"junction": "A whole junction", "axis": "One axis of a junction", "movement": "One turn"}
MODEL_TITLES = {name: model_title(name) for name in MODELS}
MODEL_TITLES |= {"queue": "Queue model (fast)", "sumo": "SUMO (slow)"}
_EFFECTS = {
    "adapt": "Hand the green and the lane to others",
    "untouched": "Leave them untouched",
    "redesign": "Redesign the signals",
}
WITH_TIMING = "bans and timing"
WITH_TREATMENTS = "treatments"
_SEARCHED = {
    "bans only": "Bans only",
    WITH_TIMING: "Bans and timing",
    WITH_TREATMENTS: "Each left's treatment, and timing",
}
_OBJECTIVES = {"net-benefit": "Net benefit: time, crashes and cost", "time": "Travel time alone"}
_APPRAISAL = {
    "years": "Years",
    "discount_pct": "Discount rate (%)",
    "people_a_vehicle": "People a vehicle",
}
SIGNAL_RULES = {
    "min_cycle_s": "Shortest cycle (s)",
    "max_cycle_s": "Longest cycle (s)",
    "cycle_step_s": "In steps of (s)",
    "cycle_s": "Or this cycle alone (s)",
    "locked": "Locked signals",
    "allow_permitted_lefts": "Protected lefts may become permitted",
    "assume_crossings": "Assume pedestrian crossings",
}
_AUTOMATIC = ("seeds", "budget", "sumo_budget", "max_test_seeds", "ban_threshold_pct")


def usual_search(settings: ScenarioSettings) -> str:
    """Treatments are for real streets. A grid is for the papers' question, which is about bans."""
    return WITH_TREATMENTS if settings.network.kind == "sumo" else WITH_TIMING


def treatment_values(settings: ScenarioSettings) -> dict[str, Any]:
    """Those of the scenario's keys that the form offers for treatments, by key."""
    prices, detours = settings.prices, settings.detours
    values: dict[str, Any] = {f"prices.{key}": getattr(prices, key) for key in _APPRAISAL}
    values |= {f"prices.{key}": price.value for key, price in prices.listed.items()}
    return values | {
        "detours.ignoring_share": detours.ignoring_share,
        "detours.uncontrolled_u_turns": bool(detours.uncontrolled_u_turns),
        "detours.avoid_streets": list(detours.avoid_streets),
    }


def street_choices(scenario: Scenario) -> list[str]:
    streets = {link.street for link in scenario.network.links.values()} - {""}
    return sorted(streets.union(scenario.settings.detours.avoid_streets))


def _treatment_fields(scenario: Scenario) -> dict[str, list[Component]]:
    values = treatment_values(scenario.settings)

    def field(model: type[Settings], key: str, label: str, **properties: Any) -> Component:
        return FORM.field(model, key, label, values[key], **properties)

    prices = (
        field(PriceSettings, f"prices.{key}", label)
        for key, label in (_APPRAISAL | PRICE_NAMES).items()
    )
    detours = [
        field(
            DetourSettings,
            "detours.avoid_streets",
            "Streets to avoid",
            data=street_choices(scenario),
        ),
        field(DetourSettings, "detours.uncontrolled_u_turns", "Allow U-turns with no signal"),
        field(DetourSettings, "detours.ignoring_share", "Share who ignore a ban"),
    ]
    return {"Prices": [columns(*prices)], "Detours": detours}


def _form_values(settings: RunSettings) -> dict[str, Any]:
    """What a run would choose by itself is left empty, so that it follows a change of method."""
    values = dict(settings)
    search = {key: values[key] for key in ("method", "model", "retime", "treatments")}
    own = dict(run_settings(search | {"budget": settings.budget}))  # seeds follow the budget
    own["budget"] = run_settings(search).budget
    automatic = [
        key for key in _AUTOMATIC if values[key] == own[key] or key not in settings.model_fields_set
    ]
    for count, is_chosen in (
        ("selection_seed_count", settings.race),
        ("test_seed_count", settings.max_test_seeds),
    ):
        if is_chosen or count not in settings.model_fields_set:
            automatic.append(count)
    searched = WITH_TIMING if settings.retime else "bans only"
    values |= {
        "retime": WITH_TREATMENTS if settings.treatments else searched,
        "objective": settings.objective if settings.treatments else "net-benefit",
        "seeds": format_seeds(settings.seeds),
        "banned": list(settings.banned),
        "cases": list(settings.cases),
        "allowed": list(settings.allowed),
    }
    return values | {key: "" if key == "seeds" else None for key in automatic}


def launch_fields(
    settings: RunSettings, scenario: Scenario, models: list[str], model: str
) -> list[Component]:
    """With the scenario's own rules. `model` is the one chosen among `models`."""
    values, bans = _form_values(settings) | {"model": model}, scenario.settings.bans

    def field(key: str, label: str, **properties: Any) -> Component:
        return FORM.field(RunSettings, key, label, values[key], **properties)

    main = columns(
        field("method", "Method", choices={name: each.label for name, each in METHODS.items()}),
        field("model", "Model", choices={name: MODEL_TITLES[name] for name in models}),
        field("max_bans", "At most this many bans", placeholder="No limit"),
        html.Div(
            field("unit", "Unit of a ban", choices=_UNITS),
            id="launch-unit",
            hidden=settings.treatments,
        ),
    )
    limits = [
        field("banned", "Always banned"),
        field("allowed", "Never banned"),
        field("max_added_distance_pct", "Cap on added distance (%)", placeholder="No cap"),
        html.Div(
            FORM.field(LaneSettings, "lanes.pins", "Pinned", "", placeholder="Such as B2, A2-B2=4"),
            id={"options-of": "lanes", "part": "pins"},
        ),
        html.Div(field("symmetric", "Rotational symmetry"), id="launch-symmetry"),
    ]
    more = [
        columns(
            field("seeds", "Seeds", placeholder="Automatic"),
            field("budget", "Budget", placeholder="Automatic"),
            field("search_seed", "Search seed"),
            field("shortlist", "Shortlist"),
            field("selection_seed_count", "Selection seeds", placeholder="Automatic"),
            field("test_seed_count", "Test seeds", placeholder="Automatic"),
            field("max_test_seeds", "Cap on the sequential test", placeholder="Automatic"),
            field("worthwhile_pct", "Saving worth having (%)"),
            field("ban_threshold_pct", "Least saving of a ban (%)", placeholder="Automatic"),
            field("sumo_budget", "Budget in SUMO", placeholder="Automatic"),
            field("time_limit_s", "Time limit (s)"),
        ),
        html.Div(field("confirm", "Confirm in SUMO"), id="launch-confirm"),
        *(
            _method_options(method, settings.options if method == settings.method else {})
            for method in METHODS
        ),
    ]
    effects = [
        FORM.field(BanSettings, "bans.effect", "Signals and lanes", bans.effect, choices=_EFFECTS),
        FORM.field(BanSettings, "bans.exempt_buses", "Buses are exempt", bans.exempt_buses),
    ]
    rules = scenario.settings.signals.model_dump(mode="json")
    cycles, others = (
        [
            FORM.field(SignalSettings, f"signals.{key}", SIGNAL_RULES[key], rules[key])
            for key in keys
        ]
        for keys in (list(SIGNAL_RULES)[:4], list(SIGNAL_RULES)[4:])
    )
    searched = [
        html.Div(field("retime", "What to search", choices=_SEARCHED), id="launch-retime"),
        dmc.Text(id="launch-no-retime", size="sm", c="dimmed"),
    ]
    aims = columns(
        field("objective", "Objective", choices=_OBJECTIVES),
        field("max_cost", "Budget for works", placeholder="No limit"),
    )
    treatments = dmc.Stack([aims, folded(_treatment_fields(scenario))])
    names = [case.name for case in scenario.settings.cases]
    values["cases"] = values["cases"] or names
    cases = [field("cases", "Cases", data=names), field("all_day_bans", "Bans must hold all day")]
    return [
        html.Div(dmc.Stack(cases), id="launch-cases", hidden=not names),
        html.Div(searched),
        html.Div(treatments, id="launch-treatments", hidden=not settings.treatments),
        main,
        folded(
            {
                "Limits": limits,
                "What a ban does": effects,
                "Rules for new timings": [columns(*cycles[:2]), columns(*cycles[2:]), *others],
                "Sweep": sweep_fields(FORM),
                "More settings": more,
            }
        ),
    ]


def _method_options(method: str, given: Mapping[str, Any]) -> Component:
    model = METHODS[method].Options
    fields = [
        FORM.field(
            model,
            f"{method}.{key}",
            key.replace("_", " ").capitalize(),
            given.get(key, setting.default),
        )
        for key, setting in model.model_fields.items()
    ]
    heading = dmc.Divider(label=f"{METHODS[method].label} parameters", mb="xs")
    return html.Div(
        [heading, columns(*fields)] if fields else [], id={"options-of": method, "part": "options"}
    )
