"""What is drawn is the result's own data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cosim
from tests.support.reports import Proportional, heights, ideal, line, styled

ALWAYS = {"temperature", "energy_and_discomfort", "flow"}


@pytest.fixture(scope="module")
def figures(mismatched):
    return cosim.plot(mismatched)


def steps(result, column):
    return result.timeseries[column].to_numpy()[:-1]


def test_temperatures_lie_on_the_comfort_band(mismatched, figures):
    for zone, axes in enumerate(figures["temperature"].axes, start=1):
        assert axes.get_ylabel() == f"zone {zone} (°C)"
        assert set(heights(axes.collections[0])) == {23.5, 24.5}
        for label, result in mismatched.results.items():
            assert_array_equal(line(axes, label).get_xdata(), result.timeseries["time_s"] / 3600)
            assert_array_equal(line(axes, label).get_ydata(), result.timeseries[f"temperature_{zone}_degC"])


def test_total_flow_is_held_over_each_step_under_its_limit(mismatched, figures):
    for axes, (label, result) in zip(figures["flow"].axes, mismatched.results.items(), strict=True):
        drawn = line(axes, label)
        assert_array_equal(
            drawn.get_ydata()[:-1], steps(result, "flow_1_kg_s") + steps(result, "flow_2_kg_s")
        )
        assert drawn.get_drawstyle() == "steps-post"
        assert styled(axes, "--")[0].get_ydata()[0] == 3.2


def test_average_cost_is_the_running_mean_against_the_steady_state(mismatched, figures):
    (axes,) = figures["average_cost"].axes
    for label, result in mismatched.results.items():
        mean = result.timeseries["power_kW"][:-1].expanding().mean()
        assert_allclose(line(axes, label).get_ydata()[1:], mean)
    assert styled(axes, "--")[0].get_ydata()[0] == result.summary["steady_power_kW"]


def test_lyapunov_function_has_both_bounds_on_a_log_axis():
    result = cosim.run(ideal(duration="2h"), "lempc:m=4")
    (axes,) = cosim.plot(result)["lyapunov"].axes
    assert axes.get_yscale() == "log"
    for style, column in {"-": "V", "--": "xi", ":": "zeta"}.items():
        values = steps(result, column)
        assert_array_equal(styled(axes, style)[0].get_ydata()[:-1], values)
        assert axes.get_ylim()[0] < values.min() <= values.max() < axes.get_ylim()[1]


def test_bars_are_the_summaries_with_the_bound_last(office):
    summaries = [result.summary for result in (*office.results.values(), office.bound)]
    panels = cosim.plot(office)["energy_and_discomfort"].axes
    for axes, key in zip(panels, ("energy_kWh", "discomfort_Kh", "cost"), strict=True):
        assert [bar.get_width() for bar in axes.patches] == [summary[key] for summary in summaries]


def test_running_totals_end_at_the_summary(office):
    result = office.results["pi"]
    ends = [axes.lines[0].get_ydata()[-1] for axes in cosim.plot(result)["energy_and_discomfort"].axes]
    assert_allclose(ends, [result.summary["energy_kWh"], result.summary["discomfort_Kh"]])


def test_only_the_conditions_that_vary_are_drawn(office):
    result = office.results["pi"]
    figures = cosim.plot(result)
    assert set(figures) == ALWAYS | {"power", "conditions"}
    *panels, gains = figures["conditions"].axes
    for axes, column in zip(panels, ("outdoor_degC", "solar_W_m2", "price_per_kWh"), strict=True):
        assert_array_equal(axes.lines[0].get_ydata()[:-1], steps(result, column))
    assert set(gains.lines[0].get_ydata()) == {2, 8}


def test_a_figure_with_nothing_to_say_is_left_out(mismatched):
    assert set(cosim.plot(mismatched.results["pi"])) == ALWAYS | {"average_cost"}
    exact = cosim.run(ideal(duration="1h"), "lempc:m=1,mode=robust")
    assert set(cosim.plot(exact)) == ALWAYS | {"average_cost", "lyapunov"}


def test_prediction_error_and_disturbance_are_drawn_for_each_zone(mismatched):
    result = mismatched.results["robust"]
    figures = cosim.plot(result)
    for name, pattern in {
        "prediction_error": "prediction_error_{}_K",
        "disturbance": "disturbance_{}_kW",
    }.items():
        _zero, *drawn = styled(figures[name].axes[0], "-")
        assert_array_equal(
            [one.get_ydata()[:-1] for one in drawn], [steps(result, pattern.format(z)) for z in "12"]
        )
    truths = [one.get_ydata()[0] for one in styled(figures["disturbance"].axes[0], "--")]
    assert_allclose(truths, [0.6 * 4, 0.2 * 4])


def test_each_loosening_and_each_miss_is_a_mark(mismatched, figures):
    axes = next(axes for axes in figures["loosening"].axes if axes.get_ylabel() == "bound ξ")
    for label, rows, column in (
        ("robust", "loosened_xi > 0", "loosened_xi"),
        ("strict", "violated == 'xi'", "violation"),
    ):
        table = mismatched.results[label].timeseries.query(rows)
        assert len(table)
        assert_array_equal(
            line(axes, label).get_xydata(), np.column_stack((table["time_s"] / 3600, table[column]))
        )


def test_status_strips_agree_with_the_summaries(mismatched, figures):
    strips = (row.astype(int) for axes in figures["status"].axes for row in axes.collections[0].get_array())
    for result in mismatched.results.values():
        assert [("optimal", "relaxed", "fallback")[code] for code in next(strips)] == list(
            steps(result, "status")
        )
        if (share := result.summary["decrease_held_share"]) is not None:
            assert np.mean(next(strips) == 3) == share < 1


def test_a_controller_keeps_its_colour(mismatched, figures):
    found = {label: set() for label in mismatched.results}
    for drawn in (drawn for figure in figures.values() for axes in figure.axes for drawn in axes.lines):
        found.get(drawn.get_label(), set()).add(drawn.get_color())
    assert all(len(colours) == 1 for colours in found.values())
    assert len(set.union(*found.values())) == len(found)


def test_failed_runs_are_drawn_as_far_as_they_got_and_get_no_bar(broken):
    figures = cosim.plot(broken)
    assert line(figures["temperature"].axes[0], "half way").get_xdata()[-1] == 1
    assert [text.get_text() for text in figures["temperature"].legends[0].texts][:2] == [
        "half way (failed)",
        "pi",
    ]
    bars = figures["energy_and_discomfort"].axes[0].patches
    assert [bar.get_width() for bar in bars] == [
        r.summary["energy_kWh"] for r in (broken.results["pi"], broken.bound)
    ]
    assert cosim.plot(broken.results["at once"]) == {}


def test_a_users_details_get_a_panel_each_even_under_the_papers_names():
    def details(step):
        return {"V": 2.0 * step, "error_{}_K": np.array([step, -step]), "mode": "ab"[step % 2], "J1": np.inf}

    figures = cosim.plot(cosim.run(ideal(duration="30min"), Proportional(details)))
    assert "lyapunov" not in figures
    panels = {axes.get_title("left"): axes for axes in figures["other_columns"].axes}
    assert list(panels) == ["V", "error_‹zone›_K", "mode", "J1"]
    assert list(panels["V"].lines[0].get_ydata()) == [0, 2, 4, 4]
    assert list(panels["error_‹zone›_K"].lines[1].get_ydata()) == [0, -1, -2, -2]
    assert [tick.get_text() for tick in panels["mode"].get_yticklabels()] == ["a", "b"]


@pytest.mark.parametrize("start", [24.5123, 24.571, 28])
def test_the_label_of_the_maps_colour_bar_is_inside_the_figure(start):
    result = cosim.run(ideal(10, duration="1h", **{"plant.initial_temperature": start}), "pi")
    figure = cosim.plot(result)["discomfort_map"]
    figure.draw_without_rendering()
    (bar,) = figure.axes[0].child_axes
    assert bar.yaxis.label.get_window_extent().x1 < figure.bbox.x1


@pytest.mark.parametrize(("value", "wide"), [(6e-6, True), (3e-6, False)])
def test_a_lyapunov_function_is_drawn_wide_only_where_its_bound_would_hide_it(value, wide):
    own = Proportional(lambda _: {"V": value, "xi": 6e-6, "zeta": 6e-6})
    figure = cosim.plot(cosim.compare(ideal(duration="30min"), {"pi": "pi", "own": own}))["lyapunov"]
    drawn, bound = line(figure.axes[0], "own"), styled(figure.axes[0], "--")[0]
    assert (drawn.get_linewidth() > 4 * bound.get_linewidth()) == wide
    assert [text.get_text() for text in figure.legends[0].texts] == ["Vᵟ", "ξ", "ζ"]
