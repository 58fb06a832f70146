"""EnergyPlus's example buildings as FMUs: a day of each, and weeks of some against a plain run."""

import importlib.resources
import math
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import fmpy
import numpy as np

import cosim
from benchmarks.measure import Figure
from cosim.common.errors import InputError, collect_warnings
from cosim.export.energyplus.building import building_in
from cosim.export.energyplus.idf import entry, format_idf, select
from cosim.export.energyplus.source import read_building

EXAMPLES = Path(str(importlib.resources.files("pyenergyplus"))) / "data" / "model"
WEATHER = EXAMPLES.parent / "weather"
SITES = {
    "Chicago": WEATHER / "USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw",
    "Denver": WEATHER / "USA_CO_Denver-Aurora-Buckley.AFB.724695_TMY3.epw",
}
_COMPARED = (
    "RefBldgSmallOfficeNew2004_Chicago",
    "RefBldgMediumOfficeNew2004_Chicago",
    "RefBldgLargeOfficeNew2004_Chicago",  # multipliers, chillers and towers
    "RefBldgWarehouseNew2004_Chicago",
    "ASHRAE901_OfficeSmall_STD2019_Denver",  # EMS programs that move the set-points
    "ASHRAE901_RestaurantFastFood_STD2019_Denver",
)
_WEEKS = {  # the first two hold a public holiday
    "with daylight saving": date(2019, 7, 1),
    "without": date(2019, 1, 15),
    "across the change": date(2019, 3, 7),
}
_END_USES = ("Heating", "Cooling", "Fans", "Pumps", "HeatRejection", "Humidifier", "HeatRecovery")
_FUELS = ("Electricity", "NaturalGas", "DistrictCooling", "DistrictHeatingWater")
_PLAIN = """
import sys
from pyenergyplus.api import EnergyPlusAPI
api = EnergyPlusAPI()
sys.exit(api.runtime.run_energyplus(api.state_manager.new_state(), sys.argv[1:]))
"""


@dataclass(frozen=True)
class Run:
    energy: dict[str, float]  # kJ, by fuel
    temperatures: dict[str, np.ndarray]  # degC at the end of each zone time step, by the zone in upper case


def weather_of(example: Path) -> Path:
    return SITES[example.stem.rpartition("_")[2]]


def fmu_run(fmu: Path, first: date, days: int, inputs: Mapping[str, float] | None = None) -> Run:
    """Through FMPy alone, with constant inputs."""
    building, start = building_in(fmu), (first - date(first.year, 1, 1)).total_seconds()
    assert building
    table = fmpy.simulate_fmu(
        fmu,
        start_time=start,
        stop_time=start + days * 86400,
        output_interval=building.step,
        start_values={"calendar_year": first.year, **(inputs or {})},
    )
    if table["time"][-1] < start + days * 86400 or not all(map(math.isfinite, table[-1])):
        raise InputError(f"{fmu.name} ended early")
    return Run(
        {fuel: table["energy" if fuel == "Electricity" else f"fuel_{fuel}"][-1] for fuel in building.fuels},
        {zone.name.upper(): table[f"temperature[{at}]"][1:] for at, zone in enumerate(building.zones, 1)},
    )


def plain_run(idf: Path, weather: Path, first: date, days: int) -> Run:
    """EnergyPlus with no callback, on the IDF with another period, read from its own output file."""
    entries, last = read_building(idf), first + timedelta(days=days - 1)
    (period, *_), (control,) = select(entries, "RunPeriod"), select(entries, "SimulationControl")
    dates = (part for day in (first, last) for part in (day.month, day.day, day.year))
    model = [
        *(each for each in entries if not each.is_a("RunPeriod", "SimulationControl", "Output*")),
        entry("RunPeriod", "Plain", *dates, "", *period.fields[8:]),
        control.with_field(3, "No").with_field(4, "Yes"),
        entry("Output:Variable", "*", "Zone Air Temperature", "Detailed"),
        *(entry("Output:Meter", f"{use}:{fuel}", "RunPeriod") for use in _END_USES for fuel in _FUELS),
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.idf").write_text(format_idf(model), encoding="utf-8")
        shutil.copy(weather, Path(folder, "in.epw"))
        command = [sys.executable, "-c", _PLAIN, "--weather", "in.epw", "in.idf"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        text = Path(folder, "eplusout.eso").read_text(encoding="utf-8")
    return _read_output(text, 60 / float(select(entries, "Timestep")[0][0]))


def _read_output(text: str, step_minutes: float) -> Run:
    head, _, body = text.partition("End of Data Dictionary")
    names = {cells[0]: cells[2] for cells in (line.split(",") for line in head.splitlines()[7:])}
    energy: dict[str, float] = {}
    temperatures: dict[str, list[float]] = {}
    ends_step = False
    for code, *cells in (line.split(",") for line in body.splitlines()):
        if code == "1":  # a period begins, and any earlier ones were for sizing
            energy, temperatures = {}, {}
        elif code == "2":
            ends_step = abs(math.remainder(float(cells[6]), step_minutes)) < 0.01
        elif code in names and "[J]" in names[code]:
            fuel = names[code].split()[0].partition(":")[2]
            energy[fuel] = energy.get(fuel, 0) + float(cells[0]) / 1000
        elif code in names and ends_step:
            temperatures.setdefault(names[code], []).append(float(cells[0]))
    return Run(energy, {zone: np.array(values) for zone, values in temperatures.items()})


def gaps(ours: Run, plain: Run) -> tuple[float, float]:
    """The largest difference of a fuel's energy, in per cent, and of a temperature, in K."""
    energy = max(abs(ours.energy.get(fuel, 0) - used) / max(used, 1) for fuel, used in plain.energy.items())
    air = max(np.abs(values - plain.temperatures[zone]).max() for zone, values in ours.temperatures.items())
    return 100 * energy, float(air)


def against_plain() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for name in _COMPARED:
            idf = EXAMPLES / f"{name}.idf"
            weather = weather_of(idf)
            fmu = cosim.export_energyplus(idf, weather, Path(folder, "own.fmu"), hvac="own")
            for week, first in _WEEKS.items():
                ours, plain = fmu_run(fmu, first, 7), plain_run(idf, weather, first, 7)
                energy, air = gaps(ours, plain)
                used = ", ".join(f"{fuel} {value / 3600:.0f} kWh" for fuel, value in plain.energy.items())
                yield Figure(f"{name}, {week}: energy, %", energy, "≤ 0.5", used)
                yield Figure(f"{name}, {week}: temperature, K", air, "≤ 0.05")


def run_a_day(idf: Path, weather: Path, hvac: str, folder: Path) -> Run:
    """15 July, on the building's own controls or with a little air and cooling in each zone."""
    with collect_warnings():
        fmu = cosim.export_energyplus(idf, weather, folder / f"{hvac}.fmu", hvac=hvac)
    building, inputs = building_in(fmu), {}
    for at, zone in enumerate(building.zones if building and hvac == "ideal" else (), 1):
        area = zone.floor_area * zone.copies
        inputs |= {f"airflow[{at}]": 0.005 * area, f"cooling[{at}]": 0.005 * area}
    return fmu_run(fmu, date(2019, 7, 15), 1, inputs)


def sweep() -> Iterator[Figure]:
    examples = sorted(EXAMPLES.glob("*.idf"), key=lambda path: path.stat().st_size)
    passed = {"own": 0, "ideal": 0}
    with tempfile.TemporaryDirectory() as folder:
        for idf in examples:
            for hvac in passed:
                started = time.perf_counter()
                try:
                    detail = f"{len(run_a_day(idf, weather_of(idf), hvac, Path(folder)).temperatures)} zones"
                    passed[hvac] += 1
                except InputError as error:
                    detail = f"FAILED: {' '.join(str(error).split())}"
                yield Figure(
                    f"{idf.stem}, {hvac}: export and a day, s", time.perf_counter() - started, "", detail
                )
    for hvac, count in passed.items():
        yield Figure(f"examples that run a day, {hvac}", count, f"{len(examples)}")


def own_files(files: Sequence[Path]) -> Iterator[str]:
    """A day of each of the user's models under its own controls, in Chicago."""
    with tempfile.TemporaryDirectory() as folder:
        for file in files:
            try:
                zones = len(run_a_day(file, SITES["Chicago"], "own", Path(folder)).temperatures)
                yield f"{file}: runs, with {zones} zones"
            except InputError as error:
                yield f"{file}: REFUSED: {' '.join(str(error).split())}"


if __name__ == "__main__":
    for line in own_files([Path(name) for name in sys.argv[1:]]):
        print(line, flush=True)
