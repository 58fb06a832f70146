"""Inspect, fit and compare on the shipped office, which keeps its thermostats."""

import numpy as np
import pytest

import cosim
from cosim.inspection.energyplus import building_scenario
from cosim.world.conditions import sample_conditions
from tests.support import idfs


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    folder = tmp_path_factory.mktemp("office")
    _, text = building_scenario(idfs.OFFICE, "office", idfs.CHICAGO, "chicago")
    (folder / "site.toml").write_text(text, encoding="utf-8")
    cosim.fit(folder / "site.toml", out=folder / "model.toml", report=False)
    return cosim.load(folder / "site.toml", {"duration": "1d"})


@pytest.fixture(scope="module")
def native(office):
    return cosim.run(office, "native")


def test_the_fit_finds_the_air_and_furniture_of_the_idf(office):
    assert office.controller.model.capacity == pytest.approx([4200, 4200], rel=0.15)


def test_the_mpc_saves_and_is_as_comfortable(office, native):
    result = cosim.run(office)

    assert result.summary["cost"] < 0.95 * native.summary["cost"]
    assert result.summary["discomfort_Kh"] <= native.summary["discomfort_Kh"] + 1e-6
    assert (result.summary["steps_fallback"], result.summary["warnings"]) == (0, [])
    table = result.timeseries
    assert table["cooling_setpoint_1_degC"][table["time_s"] > 19 * 3600].isna().all()
    assert table["native_1_degC"][:-1].to_numpy() == pytest.approx(
        native.timeseries["temperature_1_degC"][:-1], abs=0.02
    )


def test_under_a_flat_price_it_changes_nothing_unless_it_may_not_hand_back(office, native):
    flat = cosim.load(office, {"conditions.price": 0.2})

    assert cosim.run(flat).summary["energy_kWh"] == native.summary["energy_kWh"]
    held = cosim.load(flat, {"controller.hand_back": False, "duration": "1h"})
    assert cosim.run(held).timeseries["cooling_setpoint_1_degC"][:-1].notna().all()


def test_with_persistence_it_is_told_the_week_before(office):
    told = sample_conditions(cosim.load(office, {"forecast.type": "persistence"})).native
    last_week, this_week = (
        sample_conditions(cosim.load(office, {"start": day})) for day in ("07-08", "07-15")
    )

    assert np.array_equal(told.delivered_heat, last_week.native.delivered_heat)
    assert np.abs(told.delivered_heat - this_week.native.delivered_heat).max() > 0.3
