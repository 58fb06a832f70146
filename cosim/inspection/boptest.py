"""What a BOPTEST test case says of itself: its zones, meters, periods, band, gains and tariffs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from cosim.common import units
from cosim.common.errors import InputError, suggest
from cosim.common.wording import first_few, visible
from cosim.inspection.findings import Finding, listed
from cosim.inspection.meters import ELECTRICITY, FUEL, Meter, Metering
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.variables import Variable
from cosim.plant.fmu.wiring.timing import written_step
from cosim.scenario.clock import DEFAULT_YEAR
from cosim.scenario.readers.boptest import KPIS, Case, read_case, read_json, refusal
from cosim.scenario.readers.timeline import DAY, YEAR
from cosim.scenario.validation import UNKNOWN

PRICES = {"constant": "Constant", "dynamic": "Dynamic", "highly_dynamic": "HighlyDynamic"}

_CONFIG, _DAYS = "resources/config.json", "resources/days.json"
_FUELS = ("GasPower", "DistrictHeatingPower", "BiomassPower", "SolarThermalPower")
_WEEK = 7 * DAY


@dataclass(frozen=True)
class BoptestCase:
    fmu: Description
    sources: Mapping[str, list[Variable]]  # kpis.json
    config: Mapping[str, Any]
    days: Mapping[str, float]
    data: Case

    @classmethod
    def of(cls, fmu: Description) -> "BoptestCase | None":
        """None if the FMU is no such case. Raises `InputError` if a file of the case is broken."""
        if KPIS not in fmu.files:
            return None
        sources = {}
        for source, names in read_json(fmu.path, KPIS).items():
            if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
                raise refusal(fmu.path, KPIS, f'has no list of names under "{visible(source)[:80]}"')
            if _zone(source) is not None or source in ("ElectricPower", *_FUELS):
                if missing := [name for name in names if name not in fmu.variables]:
                    raise refusal(fmu.path, KPIS, f'names "{visible(missing[0])[:80]}", which is no variable')
                sources[source] = [fmu.variables[name] for name in dict.fromkeys(names)]
        if not any(names for source, names in sources.items() if _zone(source) is not None):
            raise refusal(fmu.path, KPIS, "names no AirZoneTemperature or OperativeZoneTemperature")
        config, days = read_json(fmu.path, _CONFIG), read_json(fmu.path, _DAYS)
        ranges = {
            "area": (1e-3, 1e9),
            "step": (1, DAY),
            "start_time": (0, YEAR - 1),
            "warmup_period": (0, YEAR),
        }
        for file, content, allowed in (
            (_CONFIG, config, ranges),
            (_DAYS, days, dict.fromkeys(days, (7, 365))),
        ):
            for key, (low, high) in allowed.items():
                value = content.get(key, low)
                if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
                    raise refusal(
                        fmu.path, file, f'needs a number from {low:g} to {high:g} for "{visible(key)[:80]}"'
                    )
        return cls(fmu, sources, config, days, read_case(fmu.path))

    @property
    def zones(self) -> dict[Variable, str]:
        """Each zone's temperature, and the suffix of its columns, such as `[nZ]`."""
        found = {names[0]: _zone(source) for source, names in self.sources.items() if names}
        order = {name: at for at, name in enumerate(self.fmu.variables)}
        return {
            each: found[each] or ""
            for each in sorted(found, key=lambda each: order[each.name])
            if found[each] is not None
        }

    @property
    def unscored(self) -> list[Variable]:
        """Further temperatures of its zones."""
        return [
            each for source, names in self.sources.items() if _zone(source) is not None for each in names[1:]
        ]

    def meters(self) -> dict[str, Metering]:
        found = {}
        for fuel, sources in ((ELECTRICITY, ["ElectricPower"]), (FUEL, self._fuels)):
            variables = [each for source in sources for each in self.sources.get(source, ())]
            meters = [
                Meter(each, False, each.unit if each.known_unit else "W", fuel, "as in all of BOPTEST")
                for each in variables
            ]
            odd = [each for each in variables if each.known_unit and each.known_unit.quantity != units.POWER]
            if odd:
                raise refusal(
                    self.fmu.path, KPIS, f"names {visible(listed(odd))} as a power, which it is not"
                )
            if meters:
                found[fuel] = Metering(meters, [f"kpis.json names them as {' and '.join(sources)}"])
        return found

    @property
    def fuel_kind(self) -> str:
        return "district" if self._fuels[:1] == ["DistrictHeatingPower"] else "gas"

    def times(self, period: str | None) -> Iterator[Finding]:
        if period is None:
            start, warmup = self.config.get("start_time", 0.0), self.config.get("warmup_period", 0.0)
            periods = f". --period NAME gives one of {first_few(list(self.days), 8)}" if self.days else ""
            basis, duration = f"the case's own{periods}", "1d"
        elif period in self.days:
            start, warmup = self.days[period] * DAY - _WEEK, _WEEK
            basis, duration = f"a week before {period}, which is day {self.days[period]:g}", "14d"
        else:
            known = first_few([visible(each) for each in self.days], 8) or "none"
            hint = suggest(period, self.days) or f"; it has {known}"
            raise InputError(f'--period: {self.fmu.path.name} has no period "{period}"{hint}')
        moment = datetime(DEFAULT_YEAR, 1, 1) + timedelta(seconds=start)
        yield Finding("", "start", f"{moment:%m-%d %H:%M}".removesuffix(" 00:00"), basis)
        yield Finding("", "duration", duration)
        if warmup := min(warmup, start):  # BOPTEST's never begins before the year does
            whole = f"{warmup / DAY:g}d" if warmup % DAY == 0 else written_step(warmup)
            yield Finding("", "warmup", whole, "under the case's own controller")
        if area := self.config.get("area"):
            yield Finding("", "floor_area", area, "m², by config.json")

    def conditions(self, zones: Sequence[Variable], source: str, price: str | None) -> Iterator[Finding]:
        """`source` is the FMU's path as the scenario gives it."""
        suffixes = [self.zones[zone] for zone in zones]

        def series(*columns: str) -> object:
            tables = [{"file": source, "column": column} for column in columns]
            known = columns and all(column in self.data.columns for column in columns)
            return None if not known else tables if len(tables) > 1 else tables[0]

        for key, name in (("lower", "LowerSetp"), ("upper", "UpperSetp")):
            columns = [name + suffix for suffix in suffixes]
            found = series(*columns)
            yield Finding(
                "comfort", key, found or UNKNOWN, "" if found else f"°C. The case lacks {', '.join(columns)}"
            )
        if gains := series(*(f"InternalGains{suffix}" for suffix in suffixes)):
            yield Finding(
                "conditions", "gain", gains, "the convective and the radiant, which the FMU has itself"
            )
        scheme = self._scheme(price)
        others = ", ".join(
            each for each in PRICES if each != scheme and series(f"PriceElectricPower{PRICES[each]}")
        )
        tariff = series(f"PriceElectricPower{PRICES[scheme]}")
        if price and not tariff:
            raise InputError(f"--price: {self.fmu.path.name} has no {price} price; it has {others or 'none'}")
        basis = f"the {scheme} one" + f"; --price takes {others} too" * bool(others)
        yield Finding(
            "conditions", "price", tariff or 1.0, basis if tariff else "the case has none", not tariff
        )
        if factor := series("EmissionsElectricPower"):
            yield Finding("conditions", "emission_factor", factor)
        for key, name in (
            (("fuel_price", "Price"), ("fuel_emission_factor", "Emissions")) if self._fuels else ()
        ):
            found, several = series(name + self._fuels[0]), len(self._fuels) > 1
            if found or key == "fuel_price":
                basis = (
                    f"it also counts for {', '.join(self._fuels[1:])}"
                    if several
                    else ""
                    if found
                    else "the case has none"
                )
                yield Finding("conditions", key, found or UNKNOWN, basis, several)

    @property
    def _fuels(self) -> list[str]:
        return [source for source in _FUELS if self.sources.get(source)]

    def _scheme(self, price: str | None) -> str:
        scenario = self.config.get("scenario")
        own = scenario.get("electricity_price") if isinstance(scenario, dict) else None
        if price is not None and price not in PRICES:
            raise InputError(f'--price: "{price}" is none of {", ".join(PRICES)}')
        return price or (own if isinstance(own, str) and own in PRICES else "constant")


def _zone(source: str) -> str | None:
    """The suffix of a zone's source, which is empty in the earliest cases; None for any other source."""
    match = re.fullmatch(r"(?:Air|Operative)ZoneTemperature(\[.+\])?", source)
    return match and (match[1] or "")
