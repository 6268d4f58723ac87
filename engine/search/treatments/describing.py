"""Puts a weighed option into the terms that a run keeps."""

from collections.abc import Collection, Iterable

from engine.left_turns.advice import ChangedTurn, TreatmentChange
from engine.left_turns.expected_crashes import ExpectedCrashes
from engine.left_turns.inventory import LeftTurn
from engine.left_turns.rerouting import Rerouting, way_in_words
from engine.left_turns.table import LeftTurnRow, period_rows
from engine.left_turns.year import OTHER_HOURS
from engine.network.treatments import Treatment
from engine.search.treatments.estimates import Estimates
from engine.search.treatments.timings import arrow_lags
from engine.search.treatments.weighing import Weighed


class Describer:
    def __init__(self, expected: ExpectedCrashes) -> None:
        self._scenario = expected.year.scenario
        self.rows = [
            row for period in expected.year.studied for row in period_rows(expected, period)
        ]

    def turn(self, turn: LeftTurn, periods: Collection[str]) -> ChangedTurn:
        rows = self._rows_of(turn, periods)
        busiest = rows[0].turn
        criteria = next((row.criteria for row in rows if row.criteria), [])
        return ChangedTurn(
            id=turn.id,
            junction=turn.junction,
            approach=turn.approach,
            before={row.case: row.turn.treatment for row in rows},
            criteria=[criterion.reason for criterion in criteria],
            crashes_observed=rows[0].crashes_observed,
            volume_vph=round(busiest.volume_vph),
            opposing_vph=round(busiest.opposing_vph),
            blocks_lane=not turn.has_own_lane and turn.in_effect.gives_way,
        )

    def change(self, weighed: Weighed, estimates: Estimates) -> TreatmentChange:
        option, day = weighed.option, weighed.day
        periods = [name for name in weighed.hours.periods if name != OTHER_HOURS]
        turns = []
        for turn in option.turns:
            described = self.turn(turn, periods)
            if option.treatment is Treatment.BANNED:
                busiest = self._rows_of(turn, periods)[0].case
                rerouted = estimates.rerouting(busiest, day.treatments[busiest])
                described = self._with_way(described, turn, rerouted)
            turns.append(described)
        first = option.turns[0]
        is_new_arrow = option.treatment.has_arrow and not first.treatment.has_arrow
        return TreatmentChange(
            turns=turns,
            treatment=option.treatment,
            periods=periods,
            is_all_day=weighed.hours.is_all_day,
            lags=[
                name
                for name in periods
                if is_new_arrow
                and arrow_lags(estimates.periods[name].scenario, day.plans[name], first)
            ],
            effects=weighed.effects,
        )

    def _rows_of(self, turn: LeftTurn, periods: Iterable[str]) -> list[LeftTurnRow]:
        """The busiest period's comes first."""
        rows = (
            row for row in self.rows if row.turn.movement == turn.movement and row.case in periods
        )
        return sorted(rows, key=lambda row: -row.turn.cross_product)

    def _with_way(self, described: ChangedTurn, turn: LeftTurn, rerouted: Rerouting) -> ChangedTurn:
        if outside := self._scenario.detour_rules.outside.get(turn.movement):
            stated = {"way": outside.stated.by, "way_share": 1, "added_m": outside.stated.added_m}
            return described.model_copy(update=stated | {"is_way_stated": True})
        by_words: dict[str, float] = {}
        for way, vph in rerouted.ways.get(turn.movement, {}).items():
            words = way_in_words(self._scenario.network, way)
            by_words[words] = by_words.get(words, 0) + vph
        if not (total_vph := sum(by_words.values())):
            return described
        usual = max(by_words, key=by_words.__getitem__)
        added_m = round(rerouted.added_m_of[turn.movement] / total_vph, 1)
        return described.model_copy(
            update={
                "way": usual,
                "way_share": round(by_words[usual] / total_vph, 3),
                "added_m": added_m,
            }
        )
