"""What a file says of itself in its titles and headers, and what its provider's format implies."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise

from cosim.common.errors import InputError
from cosim.scenario.readers.cells import Sheet
from cosim.scenario.readers.timezones import find_zone, offset_name

_CENTRAL_EUROPE = "Europe/Brussels"


@dataclass(frozen=True)
class Provider:
    """How to read a table. A plain one leaves every field as it is."""

    name: str = ""
    zone: str | None = None  # that the file's times are in
    site_zone: str | None = None
    latitude: float | None = None
    longitude: float | None = None  # degrees east
    units: Mapping[str, str] = field(default_factory=dict)  # by header
    date_order: str = ""  # such as "mdy"
    typical: bool = False  # the dates stand for any year
    ending: bool = False  # a row's time ends its period
    sun_centre: float | None = None  # in spacings after a row's time: 0 for an instant, -0.5 for a past mean
    sun_delay: float = 0.0  # s more
    mean_temperature: bool = False  # over a row's period, and not at its time
    has_legend: bool = False  # below the rows
    notes: tuple[str, ...] = ()


def recognise(sheet: Sheet) -> Provider:
    """The provider of a table, as far as it shows."""
    facts, headers = _facts(sheet), {plain_name(header): header for header in sheet.headers}
    plain = Provider(latitude=_number(facts.get("latitude")), longitude=_number(facts.get("longitude")))
    for known in (_open_meteo, _nsrdb, _tmy3, _pvgis, _solcast, _market):
        if found := known(plain, sheet, facts, headers):
            return found
    zone = _zone(facts.get("timezone"))
    return replace(plain, zone=zone, site_zone=zone if zone and "/" in zone else None)


def site_zone(provider: Provider, sheet: Sheet) -> tuple[str | None, list[str]]:
    """The site's time zone if the scenario gives none, and any doubt of it. Near Greenwich it may be UTC."""
    zone, longitude = provider.site_zone, provider.longitude
    if zone is None and provider.zone == "UTC" and longitude is not None and -11 < longitude < 2:
        return "UTC", [f"{sheet.path}: the site is taken to keep UTC; if it does not, give its timezone"]
    return zone, []


def plain_name(text: str) -> str:
    """A header without case, spaces and signs."""
    return re.sub(r"[\W_]", "", text.casefold())


Names = Mapping[str, str]  # by `plain_name`


def _facts(sheet: Sheet) -> Names:
    """From titles such as "Latitude (deg): 45", and from a row of names above a row of values."""
    pairs: list[tuple[str, str]] = []
    for cells in sheet.titles:
        for entry in ",".join(cells).split(" / "):
            if match := re.fullmatch(r"([^:=,]+)[:=,][\s,]*(.+)", entry, re.DOTALL):
                pairs.append((match[1], match[2]))
    for names, values in pairwise(sheet.titles):
        if {"longitude", "utcoffsetseconds"} & set(map(plain_name, names)):
            pairs += zip(names, values, strict=False)
    return {plain_name(name.partition("(")[0]): value.strip() for name, value in pairs}


def _number(text: str | None) -> float | None:
    match = re.fullmatch(r"[-+]?\d{1,6}(?:\.\d*)?", (text or "").replace(",", ".").replace("−", "-"))
    return float(match[0]) if match else None


def _zone(text: str | None) -> str | None:
    """An abbreviation such as "CET" is none: it may or may not follow daylight saving."""
    if text and re.search(r"/|^UTC|^GMT", text):
        with suppress(InputError):
            find_zone(text)
            return "UTC" if text in ("GMT", "Etc/GMT", "Etc/UTC") else text
    return None


def _stated_offset(sheet: Sheet, text: str, seconds_each: float = 3600) -> str:
    number = _number(text)
    if number is None or abs(number * seconds_each) > 14 * 3600:
        raise InputError(
            f'{sheet.path}: its titles give "{text[:40]}" as the offset from UTC; get the file again'
        )
    return offset_name(number * seconds_each)


def _units(headers: Names, **units: str) -> dict[str, str]:
    return {headers[name]: unit for name, unit in units.items() if name in headers}


def _open_meteo(plain: Provider, sheet: Sheet, facts: Names, headers: Names) -> Provider | None:
    """One offset holds for the whole file, even across a clock change."""
    if "utcoffsetseconds" not in facts:
        return None
    if "locationid" in headers:
        raise InputError(f"{sheet.path}: holds several locations; download one location a file")
    site = _zone(facts.get("timezone"))
    return replace(
        plain,
        name="Open-Meteo",
        zone=_stated_offset(sheet, facts["utcoffsetseconds"], 1),
        site_zone=None if site == "UTC" else site,
        sun_centre=-0.5,
    )


def _nsrdb(plain: Provider, sheet: Sheet, facts: Names, headers: Names) -> Provider | None:
    """The layout is that of SAM, whose rows are instants if they have a minute, and hourly means if not."""
    if not ({"source", "longitude", "timezone"} <= facts.keys() and {"month", "hour"} <= headers.keys()):
        return None
    zone = _stated_offset(sheet, facts["timezone"])
    local = facts.get("localtimezone")
    temperature, sun = facts.get("temperatureunits", "degC"), facts.get("ghiunits", "W/m2")
    return replace(
        plain,
        name="NSRDB",
        zone=zone,
        site_zone=_stated_offset(sheet, local) if local else None if zone == "UTC" else zone,
        units=_units(headers, temperature=temperature, tdry=temperature, ghi=sun, dni=sun, dhi=sun),
        sun_centre=0.0 if "minute" in headers else None,
    )


def _tmy3(plain: Provider, sheet: Sheet, facts: Names, headers: Names) -> Provider | None:
    """The row above the headers is: station, name, state, offset, latitude, longitude, elevation."""
    first = sheet.titles[-2] if len(sheet.titles) > 1 else []
    if len(first) < 7 or not headers.keys() & {"observationtimelst", "datemmddyyyy"}:
        return None
    zone, method = _stated_offset(sheet, first[3]), facts.get("averagingmethod", "end").casefold()
    return Provider(
        name="SolarAnywhere" if "averagingmethod" in facts else "TMY3",
        zone=zone,
        site_zone=zone,
        latitude=_number(first[4]),
        longitude=_number(first[5]),
        units={header: "W/m2" for header in sheet.headers if header.endswith(") W/m2")},
        date_order="mdy",
        typical="typical" in facts.get("type", "").casefold(),
        ending=method.startswith("end"),
        sun_centre=None if method.startswith(("end", "start", "begin")) else 0.0,
    )


def _pvgis(plain: Provider, sheet: Sheet, facts: Names, headers: Names) -> Provider | None:
    """An hourly series has the instants of its sun as times. A typical year has whole hours and an offset."""
    if not {"G(h)", "G(i)", "Gb(i)"} & set(sheet.headers) or not headers.keys() & {"time", "timeutc"}:
        return None
    delay = _number(facts.get("irradiancetimeoffset"))
    is_flat = _number(facts.get("slope", "").partition(" ")[0]) == 0
    units = {header: "W/m2" for header in sheet.headers if re.fullmatch(r"(G[bdr]?|IR)\([hni]\)", header)}
    return replace(
        plain,
        name="PVGIS",
        zone="UTC",
        units=units | _units(headers, t2m="degC", hsun="degree"),
        typical=["month", "year"] in sheet.titles,
        sun_centre=0.0 if delay is not None or "time" in headers else None,
        sun_delay=3600 * (delay or 0),
        has_legend=True,
        notes=()
        if "gh" in headers or (is_flat and "gi" in headers)
        else (f"{sheet.path}: has no global horizontal sun; download it with slope 0 and no components",),
    )


def _solcast(plain: Provider, sheet: Sheet, facts: Names, headers: Names) -> Provider | None:
    """Only the file's name tells the site."""
    if not {"periodend", "period"} <= headers.keys():
        return None
    site = re.search(r"(?:^|_)(-?\d\d?\.\d+)_(-?\d{1,3}\.\d+)_", sheet.path.name)
    return Provider(
        name="Solcast",
        latitude=float(site[1]) if site else None,
        longitude=float(site[2]) if site else None,
        units=_units(headers, airtemp="degC", ghi="W/m2", dni="W/m2", dhi="W/m2"),
        mean_temperature=True,
    )


def _market(plain: Provider, sheet: Sheet, facts: Names, headers: Names) -> Provider | None:
    """A market keeps its own clock, wherever the site is."""
    title = sheet.titles[0][0] if sheet.titles else ""
    if elspot := re.match(r"Elspot Prices in (\w+/MWh)", title):
        prices = {header: elspot[1] for name, header in headers.items() if name not in ("", "date", "hours")}
        return Provider("Nord Pool", _CENTRAL_EUROPE, units=prices, date_order="dmy")
    if "deliverystartcet" in headers:
        return Provider("Nord Pool", _CENTRAL_EUROPE, date_order="dmy")
    if any(header.startswith("MTU (") for header in sheet.headers):
        return Provider("ENTSO-E", _CENTRAL_EUROPE if "mtucet" in headers else None, date_order="dmy")
    if headers.keys() & {"datetimebeginningutc", "datetimebeginningept"}:
        return Provider("PJM", date_order="mdy")
    if "deliverydate" in headers and headers.keys() & {"dstflag", "repeatedhourflag"}:
        return Provider("ERCOT", "America/Chicago", date_order="mdy")
    return None
