"""Arguments that several commands take."""

from typing import Annotated

import typer

from engine.scenario.candidates import Unit

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario's name, or the path of its TOML file.")
]
RunArgument = Annotated[str, typer.Argument(metavar="RUN", help="A run's id.")]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON value.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the scenario file."),
]
CaseOption = Annotated[
    str, typer.Option(metavar="NAME", help="One of the scenario's cases. Default: the first.")
]
UnitOption = Annotated[Unit, typer.Option(help="What is banned together.")]
TimeLimit = Annotated[
    float,
    typer.Option("--time-limit", metavar="SECONDS", min=0.001, help="Limit for one evaluation."),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Send the evaluations of runs to this Dask scheduler."),
]
AREA_HELP = "Junctions, streets, or a box as WEST,SOUTH,EAST,NORTH."
MarginOption = Annotated[
    float | None, typer.Option(metavar="METRES", help="Kept around the area. Default: 200.")
]
