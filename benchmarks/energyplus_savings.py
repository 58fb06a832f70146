"""Inspect, fit and compare on EnergyPlus's examples: each controller's cost against `native`."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import cosim
from benchmarks.energyplus_examples import EXAMPLES, SITES
from benchmarks.measure import Figure
from cosim.common.errors import collect_warnings
from cosim.inspection.energyplus import building_scenario

BUILDINGS = (
    "RefBldgSmallOfficeNew2004_Chicago",
    "RefBldgMediumOfficeNew2004_Chicago",
    "ASHRAE901_OfficeSmall_STD2019_Denver",
    "RefBldgWarehouseNew2004_Chicago",
    "RefBldgQuickServiceRestaurantNew2004_Chicago",
    "RefBldgStand-aloneRetailNew2004_Chicago",
    "RefBldgStripMallNew2004_Chicago",  # this and the next were kept out of all tuning
    "ASHRAE901_RestaurantFastFood_STD2019_Denver",
)
MONTHS = {
    "July": {"start": "07-15"},
    "January": {
        "start": "01-21",
        "conditions.price": {"daily": {"07:00": 0.4, "10:00": 0.1, "17:00": 0.4, "20:00": 0.1}},
    },
}
CONTROLLERS = {
    "rule": {"controller.type": "rule"},
    "lempc": {},
    "lempc, last week": {"forecast.type": "persistence"},
}


def fitted(building: str, site: str, month: str, folder: Path) -> cosim.Scenario:
    """The scenario as `inspect` writes it, but for the days and the tariff, with its fitted model."""
    idf, file = EXAMPLES / f"{building}.idf", folder / f"{building}-{site}.toml"
    if not file.exists():
        _, text = building_scenario(idf, idf.as_posix(), SITES[site], SITES[site].as_posix())
        file.write_text(text, encoding="utf-8")
    model = folder / f"{building}-{site}-{month}-model.toml"
    scenario = cosim.load(file, MONTHS[month] | {"controller.model": model})
    if scenario.missing_model:
        cosim.fit(scenario, out=model, report=False)
    return cosim.load(scenario)


def against_native(what: str, result: cosim.Result, native: cosim.Result) -> Figure:
    own, summary = native.summary, result.summary
    if failed := own.get("error") or summary.get("error"):
        return Figure(what, float("nan"), "", f"FAILED: {' '.join(failed.split())}")
    detail = (
        f"native {own['cost']:.2f}; discomfort {summary['discomfort_Kh']:.3f} K·h against "
        f"{own['discomfort_Kh']:.3f}; {summary['steps_fallback']} fallbacks"
    )
    target = "≤ 0.5" if result.scenario.controller.type == "lempc" else ""
    return Figure(what, 100 * (summary["cost"] / own["cost"] - 1), target, detail)


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder, collect_warnings():
        for site in SITES:
            for building in BUILDINGS:
                for month in MONTHS:
                    scenario = fitted(building, site, month, Path(folder))
                    native = cosim.run(scenario, "native")
                    for label, keys in CONTROLLERS.items():
                        what = f"{building}, {site}, {month}, {label}: cost against native, %"
                        yield against_native(what, cosim.run(cosim.load(scenario, keys)), native)
