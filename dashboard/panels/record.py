"""What it takes to repeat a run, and what failed in it."""

from typing import Any

from dashboard.panels.content import Content, Table
from dashboard.panels.panel import Panel
from dashboard.panels.run_view import RunView
from dashboard.serving.data import workspace
from engine.runs.seeds import format_seeds
from engine.wording import abridged

_MAX_FAILURES = 200


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value)) or "none"
    return (
        {None: "none", True: "yes", False: "no"}[value]
        if value is None or isinstance(value, bool)
        else str(value)
    )


def _settings(view: RunView) -> Content:
    settings: dict[str, Any] = view.run.settings.model_dump() | {
        "seeds": format_seeds(view.run.settings.seeds)
    }
    options = settings.pop("options")
    unset = "the preset's" if "preset" in options else None
    settings |= {key: unset if value is None else value for key, value in options.items()}
    rows = [(key, _text(value)) for key, value in settings.items()]
    return Content(f"Run {view.run.id}.", table=Table("settings", ["Setting", "Value"], rows))


def _scenario(view: RunView) -> Content:
    tables = view.scenario.settings.tables()  # a case's scenario has no cases of its own
    rows = [
        (f"{table}.{key}", _text(value))
        for table, keys in tables.items()
        for key, value in keys.items()
    ]
    rows += [
        ("hash", view.run.scenario_hash),
        *((f"{name} version", each) for name, each in view.run.versions.items()),
    ]
    case = f", in the case {view.run.case}" if view.run.case else ""
    caption = (
        f"The run's own copy of {view.run.scenario_name}{case}. Other keys are at their defaults."
    )
    notes = [*view.scenario.notes, *view.scenario.account.sentences()]
    return Content(" ".join([caption, *notes]), table=Table("scenario", ["Key", "Value"], rows))


def _failures(view: RunView) -> Content:
    rows = [
        (
            abridged(view.ids(trial.plan), 8) or "none",
            trial.model,
            str(trial.seed),
            trial.step,
            cause,
        )
        for trial, cause in view.failures()[:_MAX_FAILURES]
    ]
    table = Table("failures", ["Bans", "Model", "Seed", "Step", "Cause"], rows)
    return Content(f"These plans cannot win. Up to {_MAX_FAILURES} are listed.", table=table)


PANELS = {
    "failures": Panel(
        "Evaluations that failed",
        _failures,
        applies=lambda run: bool(workspace().store.trials(run.id, run.case).failures()),
        needs_plans=False,
    ),
    "settings": Panel("Settings", _settings, needs_plans=False),
    "scenario": Panel("Scenario and versions", _scenario, needs_plans=False),
}
