"""Outdoor temperature and sun, from an EPW, a Modelica or a CSV file."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from cosim.common.arrays import Array
from cosim.common.errors import InputError, warn
from cosim.common.wording import quoted_headers
from cosim.scenario.clock import Clock
from cosim.scenario.readers.boptest import parse_case_weather
from cosim.scenario.readers.epw import WeatherRecord, parse_epw
from cosim.scenario.readers.mos import parse_mos
from cosim.scenario.readers.providers import plain_name
from cosim.scenario.readers.resampling import Column, on_clock
from cosim.scenario.readers.table import Table, TimeZone, read_table
from cosim.scenario.readers.text import parse_once
from cosim.scenario.readers.units import split_header
from cosim.scenario.section import Section

# Headers without their unit, case, spaces and signs. The first pattern that fits any column decides.
_OUTDOOR = (
    r"(.*outdoorair)?(temp|t)?drybulb(temp|temperature)?(hourly|timestep)?|.*weatdrybuly?|dbt|tdry|oat|t(out|amb|ext|oa|2m)"
    r"|(outdoor|outside|ambient|external|oa)(air)?(temp|temperature)?|temp(erature)?(out|outdoor|outside|2m)"
    r"|(aussen|luft)temperatur",
    r"(air)?temp(erature)?(air)?|tair|temperatur",
)
_SOLAR = (
    r"ghi|gh|.*hgloh[oa]r|global(horizontal)?(solar)?(radiation|irradiance|irradiation)?|globalstrahlung"
    r"|shortwaveradiation|globalhorizontalirradianceghiwm2",
    r"shortwaveradiationinstant",
    r"solar(radiation|irradiance)?|sun|irradiance|radiation",
)


class WeatherFile(Section):
    """A weather file, with what a CSV file does not say of itself."""

    file: str = Field(min_length=1)
    """The EPW, `.mos`, CSV or Excel file."""
    outdoor_column: str | None = None
    """The header of the outdoor temperature, if it is not a usual one."""
    outdoor_unit: str | None = None
    """Its unit, if its header has none."""
    solar_column: str | None = None
    """The header of the global horizontal irradiance, if it is not a usual one."""
    solar_unit: str | None = None
    """Its unit, if its header has none."""
    timezone: TimeZone | None = None
    """The site's time zone, such as "Europe/Berlin". Needed for times in UTC or with daylight saving."""
    date_format: str | None = None
    """How times are written, such as "%d/%m/%Y %H:%M". Needed if that is ambiguous."""

    @model_validator(mode="after")
    def _epw_needs_nothing(self) -> Self:
        if record_parser(self.file) and (extra := [key for key, value in self if key != "file" and value]):
            raise ValueError(f"{extra[0]} is for a CSV file; EPW and .mos files have a fixed layout")
        return self


@dataclass(frozen=True)
class Weather:
    """The weather at each sample of a run."""

    outdoor: Array  # degC
    solar: Array | None  # kW/m2, global horizontal, the mean over the step that starts there, if given


def record_parser(name: str) -> Callable[[Path], WeatherRecord] | None:
    """The reader of a file with a fixed layout; None for a table."""
    kind = re.search(r"\.(epw|mos|fmu)(\.gz|\.txt)?$", name.lower())
    return kind and {"epw": parse_epw, "mos": parse_mos, "fmu": parse_case_weather}[kind[1]]


def read_weather(source: Path | WeatherFile, clock: Clock, *, before: int = 0, after: int = 0) -> Weather:
    """The weather at `clock.times(before, after)`."""
    file = source if isinstance(source, WeatherFile) else WeatherFile(file=str(source))
    parse = record_parser(file.file)
    outdoor, solar = _from_record(parse, Path(file.file), clock) if parse else _from_csv(file)
    return Weather(
        on_clock(outdoor, clock, before, after),
        None if solar is None else on_clock(solar, clock, before, after),
    )


def _from_record(parse: Callable[[Path], WeatherRecord], path: Path, clock: Clock) -> tuple[Column, Column]:
    epw = parse_once(parse, path)
    for note in epw.notes:
        warn(note)
    if clock.year_given and epw.year is not None:
        rest_of_year = (datetime(clock.start.year + 1, 1, 1) - clock.start).total_seconds()
        if clock.start.year != epw.year or clock.steps * clock.step > rest_of_year:
            warn(f"{path}: its rows are of {epw.year}; in other years they are matched by month and day")
    return epw.outdoor, epw.solar


def _from_csv(file: WeatherFile) -> tuple[Column, Column | None]:
    table = read_table([Path(file.file)], timezone=file.timezone, date_format=file.date_format)
    outdoor = file.outdoor_column or _recognise(table, _OUTDOOR, file, "outdoor_column")
    solar = file.solar_column or _recognise(table, _SOLAR, file, "solar_column")
    if solar is None and table.provider.name == "PVGIS" and not table.provider.notes:
        solar = "G(i)"  # on a plane that its titles show to be flat
    if outdoor is None or (solar is None and file.solar_unit is not None):
        key = "outdoor_column" if outdoor is None else "solar_column"
        raise InputError(
            f"{file.file}: give the {key}, as none of {quoted_headers(table.columns)} has a usual name"
        )
    similar = [name for name in table.columns if re.search(r"(?i)sol|sun|rad|strahl|dni|dhi|w.m", name)]
    if solar is None and similar and not table.provider.notes:
        warn(
            f"{file.file}: no sun is read; if the global horizontal irradiance, not just its direct or "
            f"diffuse part, is among {quoted_headers(similar)}, give the solar_column"
        )
    return (
        table.column(outdoor, "outdoor", file.outdoor_unit),
        None if solar is None else table.column(solar, "solar", file.solar_unit),
    )


def _recognise(table: Table, patterns: tuple[str, ...], file: WeatherFile, key: str) -> str | None:
    for pattern in patterns:
        found = [
            header
            for header in table.columns
            if any(re.fullmatch(pattern, plain_name(name)) for name in (header, split_header(header)[0]))
        ]
        if len(found) > 1:
            raise InputError(f"{file.file}: give the {key}, as it could be any of {quoted_headers(found)}")
        if found:
            return found[0]
    return None
