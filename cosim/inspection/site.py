"""The weather of a proposed scenario, and days of heating and of cooling that it covers."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from cosim.common.errors import InputError, collect_warnings
from cosim.inspection.findings import Finding
from cosim.inspection.probe import Probe
from cosim.inspection.temperatures import outdoor_reading
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.packed_weather import packed_weather_file, packs_weather
from cosim.scenario.clock import DEFAULT_YEAR, Clock
from cosim.scenario.paths import PLANT
from cosim.scenario.readers.weather import read_weather
from cosim.scenario.validation import UNKNOWN

_USUAL = (datetime(DEFAULT_YEAR, 1, 15), datetime(DEFAULT_YEAR, 7, 15))
_DAYS = 3  # that a file must cover from the start on: the run, its forecast, and the probe


@dataclass(frozen=True)
class Site:
    """`weather` is the text of `conditions.weather`, and None if there is no file."""

    weather: str | None
    basis: str
    seasons: tuple[datetime, datetime] = _USUAL  # in winter and in summer

    @classmethod
    def of(cls, fmu: Description, named: str | None, file: Path | None) -> "Site":
        """`named` and `file` are the user's weather, if they gave any."""
        if named and file:
            try:
                return cls(named, "as given", _seasons(file))
            except InputError as error:
                raise InputError(f"--weather: {error}") from None
        if not packs_weather(fmu):
            return cls(None, "")
        copy = None
        try:
            copy = packed_weather_file(fmu)
            return cls(PLANT, "the file that the FMU holds", _seasons(copy))
        except InputError as error:
            cause = str(error).replace(str(copy), copy.name) if copy else str(error)
            return cls(UNKNOWN, f"the weather in the FMU is refused: {cause}")

    @property
    def has_days_before(self) -> bool:
        """Other days than the usual ones may be the first that the weather has."""
        return set(self.seasons) == set(_USUAL)

    @property
    def probe_starts(self) -> tuple[float, float]:
        """At 09:00 two days on, which is a working day whether the year begins on a Monday or as in 2019."""
        new_year = datetime(DEFAULT_YEAR, 1, 1)
        winter, summer = (
            (day + timedelta(days=2, hours=9) - new_year).total_seconds() for day in self.seasons
        )
        return winter, summer

    def findings(self, probe: Probe | None, *, takes_outdoor: bool) -> Iterator[Finding]:
        if self.weather:
            yield Finding("conditions", "weather", self.weather, self.basis)
        elif takes_outdoor:
            yield Finding(
                "conditions", "weather", "chicago", "a stand-in: name your site's file", doubtful=True
            )
        else:
            reading = probe and outdoor_reading(probe)
            basis = (
                f"°C: a stand-in{f', from {reading[0].name} in the probe' if reading else ''}. The FMU "
                "holds no weather file and takes no weather, so this informs only the controller"
            )
            yield Finding("conditions", "outdoor", round(reading[1]) if reading else 10, basis, doubtful=True)


def _seasons(file: Path) -> tuple[datetime, datetime]:
    """The colder and the warmer of the usual two days; or the coldest and the warmest that it covers."""
    errors = []
    every_day = (datetime(DEFAULT_YEAR, 1, 1) + timedelta(days=day) for day in range(365))
    for days, needed in ((_USUAL, 2), (every_day, 1)):
        means = {}
        for day in days:
            try:
                with collect_warnings():
                    means[day] = read_weather(file, Clock(day, 3600.0, 24 * _DAYS)).outdoor.mean()
            except InputError as error:
                errors.append(error)
                if "but is needed from" not in str(error) and "has no values between" not in str(error):
                    raise
        if len(means) >= needed:
            return min(means, key=means.__getitem__), max(means, key=means.__getitem__)
    raise errors[0]
