"""Real EnergyPlus in closed loop."""

import numpy as np
import pytest

import cosim
from tests.support import idfs

SETPOINTS = [24, 25]


def building(folder, idf):
    """A scenario that tells the controller of no gains, and has the paper's model."""
    (folder / "building.idf").write_text(idf, encoding="utf-8")
    (folder / "site.toml").write_text(
        'duration = "7d"\nplant.fmu = "building.idf"\n'
        f'comfort.setpoint = {SETPOINTS}\nconditions.weather = "chicago"\n'
    )
    return folder / "site.toml"


def zoned(table, pattern):
    return table[[pattern.format(1), pattern.format(2)]].to_numpy()


def error_after_a_day(result):
    """K RMS of each zone."""
    table = result.timeseries.query("time_s >= 86400")
    return np.sqrt(np.mean((zoned(table, "temperature_{}_degC") - SETPOINTS) ** 2, axis=0))


def test_the_commanded_flow_carries_off_the_heat_of_adiabatic_rooms(tmp_path):
    site = building(tmp_path, idfs.adiabatic_boxes({"Small": 500, "Large": 1500}))
    known = {"duration": "12h", "conditions.gain": [0.5, 1.5], "air.total_flow": 0.5}
    model = {"capacity": 110, "outdoor_resistance": 1e4, "walls": []}

    result = cosim.run(cosim.load(site, known | {"controller.model": model}), "tracking")

    table = result.timeseries.query("time_s >= 21600")[:-1]
    temperature, flow = zoned(table, "temperature_{}_degC"), zoned(table, "flow_{}_kg_s")
    specific_heat = 1.00484 + 1.85895 * 0.008  # of air with 8 g of water a kg
    assert (flow * specific_heat * (temperature - 15)).mean(axis=0) == pytest.approx([0.5, 1.5], rel=0.002)
    assert temperature.mean(axis=0) == pytest.approx(SETPOINTS, abs=0.02)


def test_the_shipped_scenario_holds_its_set_points():
    result = cosim.run("energyplus")

    summary = result.summary
    assert (summary["status"], summary["steps"], summary["steps_fallback"]) == ("completed", 1008, 0)
    assert error_after_a_day(result).max() < 0.2
    assert summary["warnings"] == []


def test_the_office_on_energyplus_keeps_its_band_on_a_working_day():
    scenario, twin = cosim.load("office_energyplus"), cosim.load("office")
    assert (scenario.clock, scenario.comfort) == (twin.clock, twin.comfort)
    assert scenario.conditions.price == twin.conditions.price

    summary = cosim.run(cosim.load(scenario, {"start": "07-15", "duration": "20h"})).summary

    assert (summary["status"], summary["steps_fallback"], summary["warnings"]) == ("completed", 0, [])
    assert summary["discomfort_Kh"] < 0.5


def test_a_light_building_oscillates_with_the_papers_model(tmp_path):
    result = cosim.run(cosim.load(building(tmp_path, idfs.light_office()), {"duration": "2d"}))

    assert error_after_a_day(result).min() > 2


def test_a_fitted_model_holds_a_light_building_with_no_tuning(tmp_path):
    site = building(tmp_path, idfs.light_office())

    cosim.fit(cosim.load(site, {"start": "07-01"}), out=tmp_path / "model.toml", report=False)
    result = cosim.run(cosim.load(site, {"controller.model": tmp_path / "model.toml"}))

    assert result.summary["rms_error_K"] < 0.3
    assert (result.summary["steps_fallback"], result.summary["warnings"]) == (0, [])


def test_untold_occupants_of_a_furnished_office_are_not_taken_for_sun_or_walls(tmp_path):
    fit = cosim.fit(cosim.load(building(tmp_path, idfs.office()), {"start": "07-01", "duration": "6d"}))

    # Sun falls on surfaces, not on air, and the 36 m2 partition has more than 10 K/kW.
    assert fit.model.mass is not None
    assert max(fit.model.aperture) < 1
    assert all(wall.resistance > 10 for wall in fit.model.walls)
    assert fit.errors.loc["6h", "error_K"] < 0.5 * fit.errors.loc["6h", "persistence_error_K"]
