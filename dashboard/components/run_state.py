"""How a run's state, settings and answer are shown in brief."""

import dash_mantine_components as dmc
from dash.development.base_component import Component

from dashboard.components.cards import aria
from dashboard.components.notices import problem, warning
from engine.analysis.findings import Finding, Reason
from engine.network.treatments import Treatment
from engine.runs.records import Run, State
from engine.runs.results import Result
from engine.runs.seeds import source_phrase
from engine.wording import counted, signed_pct
from engine.workspace import status_line

_COLOURS = {
    State.QUEUED: "gray",
    State.RUNNING: "blue",
    State.DONE: "teal",
    State.FAILED: "red",
    State.CANCELLED: "gray",
    State.INTERRUPTED: "orange",
}
_KEPT = "Its finished evaluations are kept. Resume it to go on."


def state_badge(state: State) -> Component:
    return dmc.Badge(
        state.value,
        color=_COLOURS[state],
        variant="light",
        c="var(--mantine-color-text)",
        miw="max-content",
    )


def method_summary(run: Run) -> str:
    settings = run.settings
    if settings.given:
        return "A test of an alternative that was made by hand"
    method = settings.search.label + (" with symmetry" if settings.symmetric else "")
    return f"{method} on {source_phrase(settings.model, settings.seeds)}"


def launch_time(run: Run) -> str:
    return f"{run.created_at.astimezone():%Y-%m-%d %H:%M %Z}"


def short_answer(run: Run) -> str:
    if not (result := run.result):
        return ""
    synthetic = " (synthetic demand)" if result.synthetic_demand else ""
    if result.reserve_capacity:
        return f"μ = {result.reserve_capacity:.3f}{synthetic}"
    if not result.is_final:
        return "Not confirmed"
    if result.given:
        outcomes = {Finding.HELPS: "Pays", Finding.NO_BENEFIT: "Does not pay"}
        outcome = outcomes.get(result.finding or Finding.OPEN, "Not settled")
        return f"{outcome}, {signed_pct(result.optimized.change_pct)}{synthetic}"
    advice = ["Retime"] if result.recommended.retimed else []
    changes = result.recommended.left_turns or ()
    if arrows := {each.id for each in changes if each.after is not Treatment.BANNED}:
        advice.append(counted(len(arrows), "arrow"))
    if bans := result.recommended.bans:
        advice.append(counted(len(bans), "ban"))
    if result.finding == Finding.OPEN:
        return f"Open question{synthetic}"
    if not advice:
        return f"{'Change' if result.retimed else 'Ban'} nothing{synthetic}"
    return f"{', '.join(advice)}, {signed_pct(result.of_recommended.change_pct)}{synthetic}"


def finding_labels(result: Result) -> list[tuple[str, Finding]]:
    """Such as "Retiming: helps". Runs of older releases have none."""
    findings = result.findings or ({"finding": result.finding} if result.finding else {})
    labels = []
    for subject, finding in findings.items():
        reason = (result.reasons or {}).get(subject)
        word = reason if reason in (Reason.NOT_STUDIED, Reason.FAILED) else finding
        labels.append((f"{subject.capitalize()}: {word.replace('-', ' ')}", finding))
    return labels


def finding_badges(result: Result) -> list[Component]:
    colours = {Finding.HELPS: "teal", Finding.NO_BENEFIT: "gray", Finding.OPEN: "orange"}
    return [
        dmc.Badge(
            text, color=colours[own], size="md", variant="light", c="var(--mantine-color-text)"
        )
        for text, own in finding_labels(result)
    ]


def status(run: Run) -> Component | None:
    """Progress, or what stopped the run and what to do about it."""
    if run.state.is_active:
        bar = dmc.Progress(value=100 * run.progress.fraction, size="lg", **aria(label="Progress"))
        return dmc.Stack([bar, dmc.Text(status_line(run), size="sm")], gap="xs")
    if run.state is State.FAILED:
        advice = "Resume it once the cause is mended, or run it again with changes."
        return problem(f"{run.error}\n{advice}", "The run failed")
    if run.state is State.INTERRUPTED:
        return warning(
            f"Its worker process ended early. {_KEPT} The server's next start does so too.",
            "The run was interrupted",
        )
    return warning(_KEPT, "The run was cancelled") if run.state is State.CANCELLED else None
