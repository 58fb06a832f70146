"""Many zones, long runs and odd shapes: nothing extreme is lost, and nothing runs off the figure."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg

import cosim
from cosim.results.report.thinning import extremes
from tests.support.reports import Proportional, heights, ideal


def assert_fits(figure):
    FigureCanvasAgg(figure).draw()
    left, bottom, right, top = figure.get_tightbbox().extents
    width, height = figure.get_size_inches()
    assert min(left, bottom, width - right, height - top) > -0.01


@given(st.lists(st.floats(-1e6, 1e6) | st.just(np.nan), min_size=1, max_size=200), st.integers(1, 20))
def test_thinning_keeps_the_ends_and_the_extremes(values, most):
    values = np.array(values)
    kept = extremes(values, most)
    assert len(kept) <= 2 * most + 2
    assert (kept[0], kept[-1]) == (0, len(values) - 1)
    for pick in (np.fmin, np.fmax):
        np.testing.assert_equal(pick.reduce(values[kept]), pick.reduce(values))


@pytest.mark.parametrize(("duration", "step"), [("4d", "1min"), ("365d", "1h")])
def test_one_bad_step_of_a_long_run_stays_in_sight(duration, step):
    scenario = ideal(duration=duration, step=step, **{"controller.model.integrator": "rk4"})
    result = cosim.run(scenario, Proportional())
    result.timeseries.loc[4321, ["temperature_1_degC", "status"]] = 40.0, "fallback"
    figures = cosim.plot(result)
    axes = figures["temperature"].axes[0]
    drawn = [*(one.get_ydata() for one in axes.lines), *map(heights, axes.collections)]
    assert max(map(np.max, drawn)) == 40 < axes.get_ylim()[1]
    assert max(map(len, drawn)) < 3000
    (strip,) = figures["status"].axes[0].collections
    (mark,) = np.flatnonzero(strip.get_array() == 2)
    start, end = strip.get_coordinates()[0, mark : mark + 2, 0]
    assert start <= result.timeseries["time_s"][4321] / 86_400 < end
    assert end - start > axes.get_xlim()[1] / 300


def test_each_of_twenty_zones_has_a_panel():
    figures = cosim.plot(cosim.run(ideal(20, duration="1h"), Proportional()))
    panels = [
        axes for name, figure in figures.items() if name.startswith("temperature") for axes in figure.axes
    ]
    assert [axes.get_ylabel() for axes in panels] == [f"zone {zone} (°C)" for zone in range(1, 21)]


def test_fifty_zones_show_the_worst_as_lines_and_all_on_a_map():
    hot = [3, 17, 30, 41, 50]
    factors = [4 if zone in hot else 1 for zone in range(1, 51)]
    result = cosim.run(ideal(50, duration="3h", **{"plant.gain_factor": factors}), Proportional())
    figures = cosim.plot(result)
    assert [axes.get_ylabel() for axes in figures["temperature"].axes] == [
        f"zone {zone} (°C)" for zone in hot
    ]
    outside = figures["discomfort_map"].axes[0].collections[0].get_array()
    assert outside.shape == (50, 18)
    assert outside[16, -1] == pytest.approx(result.timeseries["temperature_17_degC"][-2:].max() - 24.5)
    assert_fits(figures["discomfort_map"])


def test_one_zone_and_one_step_fit():
    for figure in cosim.plot(cosim.run(ideal(1, duration="10min"), "lempc:m=1")).values():
        assert_fits(figure)


def test_many_long_names_fit_and_have_their_own_colours():
    controllers = {f"controller {number} " + "with a long name " * 6: Proportional() for number in range(14)}
    figures = cosim.plot(cosim.compare(ideal(duration="1h"), controllers))
    assert len({bar.get_facecolor() for bar in figures["energy_and_discomfort"].axes[0].patches[:14]}) == 14
    assert_fits(figures["temperature"])


def test_details_of_any_size_or_kind_can_be_drawn():
    def details(step):
        sizes = {"huge": 1.7e308 * (-1) ** step, "tiny": 1e-300 * step, "none": np.nan, "count": 1e9 + step}
        texts = {
            "disturbance_1_kW": "text",
            "loosened_xi": "text",
            "id": f"step {step}",
            "a long name " * 20: "a long text " * 20,
        }
        return sizes | texts | {"V": -1.0, "xi": 0.0, "violated": 3.0, "violation": "text"}

    figures = cosim.plot(cosim.run(ideal(duration="2h"), Proportional(details)))
    for name in ("other_columns", "lyapunov"):
        assert_fits(figures[name])
