"""`add-detour` and `remove-detour`."""

from typing import Annotated

import typer

from engine.cli.cases import StoredScenario
from engine.cli.output import say
from engine.importing import editing_detours

Turn = Annotated[str, typer.Argument(metavar="TURN", help="Its id in left-turns, such as 3:NB.")]


def add_detour(
    scenario: StoredScenario,
    turn: Turn,
    by: Annotated[str, typer.Option(help="Such as 'round the block by Oak St'.")],
    longer_ft: Annotated[float | None, typer.Option(help="Than the turn itself.")] = None,
    longer_m: Annotated[float | None, typer.Option(help="The same in metres.")] = None,
    longer_s: Annotated[float | None, typer.Option(help="Its time. Default: at 30 km/h.")] = None,
) -> None:
    """State a way round a turn, on streets that the model lacks."""
    lengths = {"longer_ft": longer_ft, "longer_m": longer_m, "longer_s": longer_s}
    editing_detours.state_detour(scenario, {"turn": turn, "by": by} | lengths)
    say(f"If {turn} is banned, its drivers go {by}.")


def remove_detour(scenario: StoredScenario, turn: Turn) -> None:
    """Take a stated detour out of a scenario. Its runs keep their own copy."""
    editing_detours.remove_detour(scenario, turn)
    say(f"{turn} has no stated detour now.")
