"""What each ban adds, and whether the advice will hold."""

from dashboard.figures.worth import robustness_figure
from dashboard.panels.content import Content, Table, interval, number
from dashboard.panels.panel import Panel
from dashboard.panels.run_view import RunView, plain_name
from engine.runs.results import FIXED, PLT
from engine.wording import abridged, change_with_interval, counted, signed_pct


def _worth(view: RunView) -> Content:
    result = view.run.result
    assert result
    assert result.worth
    worth, sentences = result.worth, []
    if result.recommended.plan != result.optimized.plan:
        sentences.append("These bans are not advised, since SUMO did not confirm them.")
    if result.confirmed and (tested := [e for e in result.alternatives or () if e.changes]):
        together = tested[-1].own_change
        sentences.append(
            "The figure to quote is SUMO's: all bans together change the total by "
            f"{change_with_interval(together.change_pct, together.change_pct_ci95)}. Those here "
            "only rank them."
        )
    sentences.append(
        f"What the plan would lose without each, on {worth.seed_count} seeds of the queue model"
        + (
            ", with its timing kept. That overstates a ban that the timing was made for."
            if result.optimized.plan.timings
            else "."
        )
    )
    parts = [
        f"{signed_pct(each.change_pct)} with {'all' if each is worth.few[-1] else 'the best'} "
        f"{counted(len(each.bans), 'ban')}"
        for each in worth.few
    ]
    if parts[1:]:
        against = "retiming alone" if result.retimed else "none of them"
        sentences.append(f"Against {against}, the total changes by {', '.join(parts)}.")
    if worth.dropped:
        sentences.append(
            f"The search also had {counted(len(worth.dropped), 'ban')} that saved under "
            f"{view.run.settings.ban_threshold_pct:g}%: {abridged(view.places(worth.dropped))}."
        )
    rows = [
        (
            "; ".join(view.places(each.bans)),
            number(each.saving_pct, ".2f", "%"),
            interval(each.saving_pct_ci95),
        )
        for each in worth.each
    ]
    head = ["Ban", "Saves", "95% interval"]
    return Content(" ".join(sentences), table=Table("what-each-ban-adds", head, rows))


def _robustness(view: RunView) -> Content:
    found = view.run.result and view.run.result.robustness
    assert found
    lock_ups = view.run.result and view.run.result.lock_ups
    assert view.run.result
    against = plain_name(view.run.result, found.against).lower()
    title = "Saving of the whole advice"
    if found.against not in (PLT, FIXED):
        title = f"Saving beyond “{against}”"
    figure = robustness_figure(found, view.run.settings.worthwhile_pct, title)
    return Content(found.sentence, figure, notes=[lock_ups.sentence] if lock_ups else [])


PANELS = {
    "worth": Panel(
        "What each ban adds", _worth, applies=lambda run: bool(run.result and run.result.worth)
    ),
    "robustness": Panel(
        "Will it hold next year?",
        _robustness,
        height_px=260,
        applies=lambda run: bool(run.result and run.result.robustness),
    ),
}
