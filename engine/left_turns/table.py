"""The table of left turns, which needs no run."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from engine.analysis.capacity_tables import ASSUMED, Cell, Figure, FigureTable
from engine.errors import SettingsError
from engine.left_turns.expected_crashes import ExpectedCrashes, treatment_factor
from engine.left_turns.guidelines import Criterion, criteria_met
from engine.left_turns.inventory import LeftTurn, left_turns
from engine.left_turns.year import Period
from engine.models.drivers import driver_of
from engine.network.elements import MovementId
from engine.network.fixed_time import as_fixed_time
from engine.network.places import junction_labels
from engine.network.treatments import Treatment
from engine.scenario.left_turn_settings import FOOT_M, MPH_MPS
from engine.scenario.scenario import Scenario
from engine.wording import natural_order, suggestion

_TOLERATED_DELAY_S = 55  # the end of level of service D


@dataclass(frozen=True)
class LeftTurnRow:
    turn: LeftTurn
    case: str
    criteria: list[Criterion]
    queue_m: float | None  # the 95th percentile
    crashes_observed: int | None  # in all years of the record. None where there is none.
    crashes_per_year: float  # expected, at all hours
    injury_crashes_per_year: float
    crashes_in_case_per_year: float
    other_crashes_per_year: float  # expected at its junction
    at_stake_per_year: float  # the cost of the crashes and the excess delay that a change could end

    @property
    def guideline(self) -> Treatment:
        return self.criteria[0].calls_for if self.criteria else Treatment.PERMITTED

    @property
    def has_less_than_guideline(self) -> bool:
        return self.guideline.protection > self.turn.in_effect.protection

    @property
    def storage_m(self) -> float | None:
        return self.turn.figures.storage_m if self.turn.figures else None


def left_turn_rows(expected: ExpectedCrashes) -> list[LeftTurnRow]:
    """By turn and period. The turn with the most at stake comes first, and uncounted ones last."""
    year = expected.year
    _check_named_turns(year.scenario)
    rows = [row for period in year.studied for row in period_rows(expected, period)]
    at_stake: dict[MovementId, float] = defaultdict(float)
    for row in rows:
        at_stake[row.turn.movement] += row.at_stake_per_year
    with_evidence = {row.turn.movement for row in rows if not row.turn.lack}
    return sorted(
        rows,
        key=lambda row: (
            row.turn.movement not in with_evidence,
            -round(at_stake[row.turn.movement]),
            natural_order(row.turn.id),
        ),
    )


def period_rows(expected: ExpectedCrashes, period: Period) -> Iterator[LeftTurnRow]:
    scenario, observed = period.scenario, expected.observed
    shares = scenario.demand.type_shares()
    spacing_m = sum(share * driver_of(kind).spacing_m for kind, share in shares.items())
    for turn in left_turns(scenario):
        control = scenario.network.signals.get(turn.signal)
        cycle_s = as_fixed_time(control).cycle_s if control else 0
        per_year = expected.of_turn[turn.movement].per_year
        others = expected.at_junction.get(turn.junction)
        yield LeftTurnRow(
            turn=turn,
            case=period.name,
            criteria=criteria_met(
                turn, cycle_s, observed.histories(turn), scenario.settings.left_turns
            ),
            queue_m=turn.figures.queue_95_vehicles * spacing_m if turn.figures else None,
            crashes_observed=observed.count(turn),
            crashes_per_year=per_year,
            injury_crashes_per_year=per_year * expected.left_injury_share,
            crashes_in_case_per_year=per_year * expected.year.share(turn.movement, period),
            other_crashes_per_year=others.per_year if others else 0,
            at_stake_per_year=_at_stake(expected, period, turn),
        )


def _at_stake(expected: ExpectedCrashes, period: Period, turn: LeftTurn) -> float:
    """The period's delay beyond level D, and its part of the crashes that an arrow would end."""
    settings = period.scenario.settings
    prices, injury_share = settings.prices, expected.left_injury_share
    crash_price = injury_share * prices.mean_injury_crash
    crash_price += (1 - injury_share) * prices.damage_crash.value
    remaining = treatment_factor(settings.crashes, Treatment.PROTECTED)
    avoidable_share = max(1 - remaining / treatment_factor(settings.crashes, turn.in_effect), 0)
    crashes = expected.of_turn[turn.movement].per_year / len(expected.year.studied)
    excess_s = 0.0
    if turn.figures and turn.figures.capacity_vph:
        excess_s = max(turn.figures.delay_s - _TOLERATED_DELAY_S, 0)
    excess_h = turn.volume_vph * excess_s / 3600 * period.hours_per_year
    return avoidable_share * crashes * crash_price + excess_h * prices.vehicle_hour


def _check_named_turns(scenario: Scenario) -> None:
    ids = [turn.id for turn in left_turns(scenario)]
    settings = scenario.settings.left_turns
    lists = {"poor_sight": settings.poor_sight, "flashing_yellow": settings.flashing_yellow}
    for key, names in lists.items():
        for wrong in (name for name in names if name not in ids):
            cause = f"there is no left turn {wrong!r}. {suggestion(wrong, ids)}"
            raise SettingsError({f"left_turns.{key}": cause})


def as_table(scenario: Scenario, rows: list[LeftTurnRow], is_in_feet: bool) -> FigureTable:
    labels = junction_labels(scenario.network)
    length, length_m = ("ft", FOOT_M) if is_in_feet else ("m", 1.0)
    speed, speed_mps = ("mph", MPH_MPS) if is_in_feet else ("km/h", 1 / 3.6)

    def figure(value: float | None, style: str, unit: float = 1) -> Cell:
        return "" if value is None else Figure(value / unit, style)

    def cells(row: LeftTurnRow) -> dict[str, Cell]:
        turn = row.turn
        has_capacity = turn.figures and turn.figures.capacity_vph
        return {
            "Junction": labels[turn.junction],
            "Turn": f"{turn.approach} {scenario.network.banned_turn_name}",
            "Period": row.case,
            "Volume is": "counted" if turn.is_counted else ASSUMED,
            "Turns an hour": figure(turn.volume_vph, ",.0f"),
            "Opposing an hour": figure(turn.opposing_vph, ",.0f"),
            "Turn lanes": figure(turn.lanes, ".0f") if turn.has_own_lane else "shared",
            "Opposing lanes": figure(turn.opposing_lanes, ".0f"),
            f"Opposing speed ({speed})": figure(turn.opposing_speed_mps or None, ".0f", speed_mps),
            "Cross product": figure(turn.cross_product, ",.0f"),
            "v/c": figure(turn.figures.v_c if turn.figures and has_capacity else None, ".2f"),
            f"Queue, 95% ({length})": figure(
                row.queue_m if has_capacity else None, ",.0f", length_m
            ),
            f"Storage ({length})": figure(row.storage_m, ",.0f", length_m),
            "Crashes recorded": figure(row.crashes_observed, ".0f"),
            "Expected a year": figure(row.crashes_per_year, ".2f"),
            "Today": turn.treatment + ("" if turn.in_effect is turn.treatment else ", unopposed"),
            "Guideline": row.guideline.value,
            "Because of": "; ".join(criterion.reason for criterion in row.criteria),
            "Id": scenario.short_names.get(turn.id, turn.id),
        }

    by_row = list(map(cells, rows))
    headings = [name for name in next(iter(by_row), ()) if any(row[name] != "" for row in by_row)]
    return FigureTable(headings, [tuple(row[name] for name in headings) for row in by_row])
