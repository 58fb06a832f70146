"""The time series of a report, under a mouse in Chromium."""

from dataclasses import replace

import numpy as np
import pytest

import cosim
from cosim.results.report.page import Chart, Section, write_page
from cosim.results.report.pages import write_comparison_report
from cosim.results.report.timeline import DAY, Line, Panel, Strips, Timeline
from tests.support.browser import Tab, chromium
from tests.support.reports import Proportional, ideal

ODD = '</script><b>%{y}&amp;$x$<a href="x">'


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


def test_zoom_hover_and_switches_wide_and_narrow(browser, tmp_path):
    # In Chicago the clocks go forward at 02:00 on this day, and a run is in standard time.
    scenario = ideal(start="03-10", duration="8h", step="30min", **{"plant.gain_factor": 1.2})
    scenario = cosim.load(scenario, {"zones": ["West", ODD]})
    comparison = cosim.compare(scenario, {"pi": "pi", ODD: Proportional()})
    write_comparison_report(replace(comparison, bound=None), tmp_path, {"pi": "pi", ODD: "odd"})
    tab = Tab(browser, tmp_path)
    page = tab.page
    assert tab.ranges() == {("2019-03-10 00:00", "2019-03-10 08:00")}
    assert page.locator("#temperature .plot").bounding_box()["width"] > 1100

    at_half_past_two = {
        label: run.timeseries["temperature_1_degC"][5] for label, run in comparison.results.items()
    }
    assert tab.hover("temperature", 2.5 / 8)[:4] == [
        "Sun 10 Mar, 02:30",
        *(f"{label}: {value:.4g}" for label, value in at_half_past_two.items()),
        "comfort band: 23.5 to 24.5",
    ]
    assert ODD in page.locator("#temperature .annotation-text").all_text_contents()
    assert page.locator("figure b, figure a").count() == 0
    colours = {tuple(colour for *_, colour in tab.traces(name)[:2]) for name in ("temperature", "flow")}
    assert len(colours) == 1 and len(set(*colours)) == 2

    tab.drag("flow", 0.25, 0.75)
    ((first, last),) = tab.ranges()
    assert "01:58" <= first[-5:] <= "02:02" and "05:58" <= last[-5:] <= "06:02"

    tab.click("nav [data-switch=pi]")
    assert "pi" not in {name for figure in ("temperature", "flow") for name, *_ in tab.traces(figure)}
    assert page.locator("#flow .nsewdrag").count() == 1

    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.querySelector('#flow .plot').layout.width < 360")
    tab.settle()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert tab.hover("temperature", 0.5)[0] == "Sun 10 Mar, 04:00"


def test_a_year_is_pooled_by_day_and_zooms_to_every_step(browser, tmp_path):
    time = np.arange(0, 365 * DAY + 1, 600)
    values, states = 20 + np.sin(2 * np.pi * time[:-1] / DAY), np.zeros(len(time) - 1)
    spike = 182 * 144 + 30  # on 2 July at 05:00
    values[spike], states[spike] = values[spike] + 14.4, 1
    start = ideal(start="01-01").clock.start
    panels = {
        "line": Panel("°C", [Line("air", time, values, "#000000")]),
        "strip": Panel("", [Strips("status", time, [states], {"good": "#00ff00", "bad": "#ff0000"})]),
    }
    charts = [Chart(name, name, "", Timeline(start, 365 * DAY, [panel])) for name, panel in panels.items()]
    write_page(tmp_path, "", "", [Section("", charts)])
    tab = Tab(browser, tmp_path)
    assert tab.hover("line", 182 / 365) == ["Tue 2 Jul", "air: 20.1 (19 to 35.37)"]
    (cells,) = tab.page.locator("#strip .plot").evaluate("plot => plot.data[0].z")
    assert np.flatnonzero(cells).tolist() == [182]

    tab.drag("line", 0.49, 0.51)
    ((_, dates, drawn, _),) = tab.traces("line")
    at = dates.index("2019-07-02T05:00:00.000")
    assert drawn[at - 200 : at + 200] == pytest.approx(values[spike - 200 : spike + 200], abs=1e-3)
    tab.click("[data-move=day]")
    tab.click("[data-move=later]")
    assert tab.ranges() == {("2019-07-03 00:00", "2019-07-04 00:00")}
    tab.double_click("line")
    assert tab.ranges() == {("2019-01-01 00:00", "2020-01-01 00:00")}
