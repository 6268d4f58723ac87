"""What each ban adds, and whether the advice will hold."""

from dashboard.content import Content, Table, interval, number
from dashboard.figures.worth import robustness_figure
from dashboard.panels.panel import Panel
from dashboard.run_view import RunView
from engine.wording import abridged, counted


def _worth(view: RunView) -> Content:
    result = view.run.result
    assert result
    assert result.worth
    worth, beyond = result.worth, " beyond retiming" if result.retimed else ""
    sentences = [
        f"What the plan would lose without each, on {worth.seed_count} seeds of the queue model."
    ]
    parts = [
        f"{'all' if each is worth.few[-1] else 'the best'} {len(each.bans)} {-each.change_pct:.1f}%"
        for each in worth.few
    ]
    if parts[1:]:
        sentences.append(f"On their own, these save{beyond}: {', '.join(parts)}.")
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
    return Content(
        " ".join(sentences),
        table=Table("what-each-ban-adds", ["Ban", "Saves", "95% interval"], rows),
    )


def _robustness(view: RunView) -> Content:
    found = view.run.result and view.run.result.robustness
    assert found
    return Content(found.sentence, robustness_figure(found, view.run.settings.worthwhile_pct))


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
