"""The scenario of each episode: its seed, its plant and its start."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from cosim.common.errors import InputError
from cosim.scenario.durations import parse_start
from cosim.scenario.loading import load
from cosim.scenario.schema import Scenario
from cosim.scenario.validation import validate
from cosim.study.sampling import draw_cases
from cosim.study.schema import Study

Days = Sequence[str | date]  # the first and the last

_DAY = timedelta(days=1)
_SEEDS = 2**48


class Episodes:
    def __init__(
        self,
        scenario: Scenario,
        vary: Mapping[str, Any] | None,
        starts: Days | None,
        exclude: Sequence[Days] | None,
        lookahead: float,
    ) -> None:
        """`lookahead` has the s of forecast that a policy is shown."""
        self._scenario, self._study = scenario, _study(scenario, vary) if vary else None
        self._starts: list[str] = []
        self.survey = scenario  # one that covers all episodes' days
        if starts is None:
            if exclude:
                raise InputError("exclude: it leaves days out of random starts; give starts too")
            return
        if vary and "start" in vary:
            raise InputError("starts: vary has the start too; leave one out")
        days, dated = _days("starts", starts)
        steps = scenario.clock.steps + scenario.in_steps(f"{len(days) - 1}d")
        self.survey = load(
            scenario, {"start": _spelt(days[0], dated), "duration": f"{steps * scenario.clock.step}s"}
        )
        for left_out in exclude or ():
            days = _clear_of(days, dated, left_out, scenario, lookahead)
        if not days:
            raise InputError(
                "exclude: every start's episode, with its warm-up and forecast, touches one of these days; "
                "widen starts, or shorten the duration"
            )
        self._starts = [_spelt(day, dated) for day in days]

    def draw(self, random: np.random.Generator, overrides: Mapping[str, Any]) -> Scenario:
        values: dict[str, Any] = {"seed": int(random.integers(_SEEDS))}
        if self._study:
            values = draw_cases(self._study.model_copy(update=values))[0].values
        if self._starts:
            values["start"] = self._starts[random.integers(len(self._starts))]
        return load(self._scenario, {**values, **overrides})


def _study(scenario: Scenario, vary: Mapping[str, Any]) -> Study:
    """It reads and draws the distributions. What would be a grid there is a choice here."""
    if not isinstance(vary, Mapping):
        raise InputError('vary: map keys to distributions, as in {"sensors.noise": {"uniform": [0, 0.1]}}')
    laws = {key: {"choice": law} if isinstance(law, list) else law for key, law in vary.items()}
    tables = {"scenario": scenario, "controllers": {"pi": "pi"}, "samples": 1, "vary": laws}
    return validate(Study, tables, lambda _: "")


def _days(key: str, ends: Days) -> tuple[list[datetime], bool]:
    """Each day from the first to the last, and whether they have years. With none they may span New Year."""
    if isinstance(ends, str | date) or len(ends) != 2:
        example = '("01-01", "03-31")' if key == "starts" else '[("01-21", "01-27")]'
        raise InputError(f"{key}: give a first and a last day, as in {example}; {ends!r} is not that")
    try:
        (first, dated), (last, also_dated) = (parse_start(str(end)) for end in ends)
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None
    if dated != also_dated or (dated and last.date() < first.date()):
        raise InputError(
            f"{key}: {ends[0]} to {ends[1]}: give the earlier day first, and a year in both or neither"
        )
    count = (last.date() - first.date()).days
    days = [first + each * _DAY for each in range(1 + (count if dated else count % 365))]
    return days if dated else [_in_year(day, first.year) for day in days], dated


def _in_year(day: datetime, year: int) -> datetime:
    return day if day.year == year else day - 365 * _DAY


def _spelt(day: datetime, dated: bool) -> str:
    return f"{day:%Y-%m-%d %H:%M:%S}" if dated else f"{day:%m-%d %H:%M:%S}"


def _clear_of(
    starts: list[datetime], dated: bool, left_out: Days, scenario: Scenario, lookahead: float
) -> list[datetime]:
    days, also_dated = _days("exclude", left_out)
    form = "%Y-%m-%d" if dated and also_dated else "%m-%d"
    barred, clock = {f"{day:{form}}" for day in days}, scenario.clock
    before = clock.start - scenario.plant_clock.start
    after = timedelta(seconds=clock.steps * clock.step + lookahead - 0.5)  # midnight touches no new day

    def is_clear(start: datetime) -> bool:
        first, last = (start - before).date(), (start + after).date()
        return not any(f"{first + each * _DAY:{form}}" in barred for each in range((last - first).days + 1))

    return list(filter(is_clear, starts))
