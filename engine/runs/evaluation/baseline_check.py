"""Holds Turnplan's baseline against stock SUMO on the user's own files."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from statistics import fmean, variance
from typing import ClassVar

import scipy

from engine.errors import InputError
from engine.importing.assembly import assemble
from engine.models import JUDGE
from engine.runs.evaluation.evaluator import evaluate_plans
from engine.runs.store import Store
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.scenario.settings import FileDemandSettings
from engine.scenario.source import with_overrides
from engine.sumo.stock_run import Totals, run_stock
from engine.wording import counted, signed_pct

_SEEDS = (1, 2, 3, 4, 5)
# Each figure's title, and its unit in that of `Totals`.
_ROWS = (("Trips", 1), ("Vehicle-hours", 3600), ("Vehicle-km", 1000), ("Teleports", 1))


@dataclass(frozen=True)
class BaselineCheck:
    headings: ClassVar = ("Figure", "SUMO on your files", "Turnplan with no ban", "Difference")

    seeds: Sequence[int]
    stock: Sequence[Totals]
    turnplan: Sequence[Totals]
    not_honoured: Sequence[str]

    @property
    def is_identical(self) -> bool:
        pairs = zip(self.stock, self.turnplan, strict=True)
        return all(abs(a - b) < 0.5 for pair in pairs for a, b in zip(*pair, strict=True))

    @property
    def agrees(self) -> bool:
        return self.is_identical or all(_within_noise(*pair) for pair in self._columns())

    @property
    def verdict(self) -> str:
        seeds = counted(len(self.seeds), "seed")
        if self.is_identical:
            return f"With no ban, Turnplan gives exactly what SUMO gives on your files ({seeds})."
        if self.agrees:
            return f"With no ban, Turnplan agrees with SUMO within the noise of {seeds}."
        return f"With no ban, Turnplan differs from SUMO by more than the noise of {seeds}."

    def means(self) -> tuple[Totals, Totals]:
        """Stock SUMO's, and Turnplan's."""
        stock, own = (map(fmean, zip(*side, strict=True)) for side in (self.stock, self.turnplan))
        return Totals(*stock), Totals(*own)

    def rows(self) -> list[tuple[str, ...]]:
        """Under `headings`."""
        rows = []
        for (title, unit), stock, own in zip(_ROWS, *self.means(), strict=True):
            digits = 0 if unit == 1 and len(self.seeds) == 1 else 2
            change = signed_pct(100 * (own / stock - 1)) if stock else f"{own:+.{digits}f}"
            figures = (f"{each / unit:,.{digits}f}" for each in (stock, own))
            rows.append((title, *figures, change if abs(own - stock) >= 0.1 else "none"))
        return rows

    def _columns(self) -> list[tuple[Sequence[float], Sequence[float]]]:
        stock, own = (zip(*side, strict=True) for side in (self.stock, self.turnplan))
        return list(zip(stock, own, strict=True))


def can_be_checked(scenario: Scenario) -> bool:
    """Whether the user gave SUMO's own trips, which stock SUMO can run."""
    demand = scenario.settings.demand
    is_sumo = scenario.settings.network.kind == "sumo" and isinstance(demand, FileDemandSettings)
    streams = getattr(scenario.demand, "streams", ()) if is_sumo else ()
    return any(stream.spacing != "scattered" for stream in streams)


def check_baseline(
    store: Store,
    scenario: Scenario,
    seeds: Sequence[int] = (),
    report: Callable[[int], None] = lambda seed: None,
) -> BaselineCheck:
    """By default one seed settles it if the totals are identical, and otherwise five do."""
    if not can_be_checked(scenario):
        raise InputError(
            f"{scenario.name} has no SUMO model to compare with: that takes a network with SUMO's "
            "own trips, flows or routes."
        )
    if getattr(scenario.settings.demand, "matrices", ()):  # SUMO cannot read those
        scenario = assemble(with_overrides(scenario.source, ["demand.matrices=[]", "driver={}"]))
    done, stock, own = list[int](), list[Totals](), list[Totals]()
    check = BaselineCheck(done, stock, own, scenario.not_honoured)
    for seed in seeds or _SEEDS:
        report(seed)
        with ThreadPoolExecutor(1) as beside:
            theirs = beside.submit(_stock_totals, scenario, seed)
            outcome = evaluate_plans(store, scenario, [Plan()], [seed], JUDGE)[0][seed]
            stock.append(theirs.result())
        own.append(Totals(*(getattr(outcome, name) for name in Totals._fields)))
        done.append(seed)
        if check.is_identical and not seeds:
            break
    return check


def _stock_totals(scenario: Scenario, seed: int) -> Totals:
    try:
        return run_stock(scenario, seed)
    except InputError as error:
        raise InputError(f"SUMO itself cannot run your files as they are: {error}") from None


def _within_noise(stock: Sequence[float], own: Sequence[float]) -> bool:
    """By a t-test at 1%, since four figures are tested."""
    count, difference = len(stock), abs(fmean(own) - fmean(stock))
    if count < 2:
        return difference < 0.5
    error = math.sqrt((variance(stock) + variance(own)) / count)
    return difference < 0.5 + float(scipy.special.stdtrit(2 * count - 2, 0.995)) * error
