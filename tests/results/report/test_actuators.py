"""Reports of heat, set-points, two fuels, released zones and the shield."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cosim
from cosim.results.report.pages import write_run_report
from cosim.results.report.style import png
from tests.actuators.rig import KINDS, scenario
from tests.support.reports import Page, heights, line

RELEASED = Path(__file__).parents[2] / "released" / "1"
SHORT = {"duration": "4h"}


@pytest.mark.parametrize("kind", KINDS)
def test_each_input_is_drawn_under_the_zones_names(tmp_path, kind):
    result = cosim.run(scenario(tmp_path, kind, SHORT), "pi")
    figures, table = cosim.plot(result), result.timeseries[:-1]
    assert [axes.get_title("left") for axes in figures["temperature"].axes] == ["north", "south"]
    assert "other_columns" not in figures
    for name in KINDS[kind]["actuators"]:
        if name == "air":
            drawn, sent = line(figures["flow"].axes[0], "pi"), table["flow_1_kg_s"] + table["flow_2_kg_s"]
        elif name == "setpoints":
            drawn, sent = line(figures[name].axes[1], "heating set-point"), table["heating_setpoint_2_degC"]
        else:
            drawn, sent = line(figures[name].axes[0], "south"), table[f"{name}_2_kW"]
        assert_array_equal(drawn.get_ydata()[:-1], sent)


def test_two_fuels_have_a_panel_and_a_bar_each(tmp_path):
    result = cosim.run(
        scenario(tmp_path, "both", {"heating.fuel": "gas", "conditions.fuel_price": 0.05}), "pi"
    )
    figures, table = cosim.plot(result), result.timeseries[:-1]
    assert [axes.get_ylabel() for axes in figures["power"].axes] == ["electricity (kW)", "gas (kW)"]
    gas = (table["heating_1_kW"] + table["heating_2_kW"]) / 3
    assert gas.any()
    assert_allclose(line(figures["power"].axes[1], "pi").get_ydata()[:-1], gas)
    assert figures["fuels"].axes[1].patches[1].get_width() == pytest.approx(0.05 * gas.sum() / 3)


def test_released_steps_are_grey_and_an_open_side_of_the_band_leaves_the_axis_alone(tmp_path):
    result = cosim.run(scenario(tmp_path, "setpoints", SHORT | {"comfort.upper": 50}), "pi")
    result.timeseries.loc[3:5, ["heating_setpoint_1_degC", "cooling_setpoint_1_degC"]] = np.nan
    figures = cosim.plot(result)
    north, south = (
        [each for each in axes.collections if each.get_label() == "own controls"]
        for axes in figures["setpoints"].axes
    )
    hours = north[0].get_paths()[0].vertices[:, 0]
    assert (hours.min(), hours.max(), south) == (1, 2, [])
    assert heights(figures["temperature"].axes[0].collections[0]).max() == 50
    assert (
        max(axes.get_ylim()[1] for name in ("temperature", "setpoints") for axes in figures[name].axes) < 30
    )


def test_the_report_says_how_often_and_how_far_the_shield_stepped_in(tmp_path):
    class Idle:
        def step(self, observation):
            return {"heating": [0, 0]}

    result = cosim.run(scenario(tmp_path, "heating", {"duration": "2h", "controller.shield": True}), Idle())
    shares = result.timeseries[["heating_1_kW", "heating_2_kW"]][:-1].max(axis=1) / 6 * 100
    changed = shares[shares > 0]
    assert 0 < len(changed) < 6
    write_run_report(result, tmp_path)
    page = Page(tmp_path)
    assert f"on {len(changed)} of 6 steps" in page.text and f"and {changed.max():.1f} % at most" in page.text
    assert "other_columns" not in page.figures
    figures = cosim.plot(result)
    assert_allclose(line(figures["shield"].axes[0], "Idle").get_ydata()[:-1], shares, atol=0.01)
    assert not line(figures["heating"].axes[0], "before the shield, mean of the zones").get_ydata().any()


def test_what_the_first_release_stored_is_drawn_and_shown():
    result = cosim.read_result(RELEASED / "result")
    assert png(cosim.plot(result)["flow"])
    assert f"{result.summary['energy_kWh']:#.4g}" in result._repr_html_()
    assert "the requirements" in cosim.read_study(RELEASED / "study-result")._repr_html_()
