"""The sentences that a report opens with, and the table that a notebook shows."""

from dataclasses import replace

import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter

import cosim
from cosim.results.answer import answer
from cosim.results.report.style import colours


def result(kind, cost, discomfort=0.0, status="completed", keys=None):
    summary = {"controller": kind, "status": status, "steps": 6, "warnings": [], "error": "<i>broken"}
    summary |= {"cost": cost, "energy_kWh": 500.0, "discomfort_Kh": discomfort}
    scenario = cosim.load("paper", {"controller.type": kind} | (keys or {}))
    return cosim.Result(scenario=scenario, timeseries=pd.DataFrame(), summary=summary)


@pytest.mark.parametrize(
    ("runs", "text"),
    [
        (
            [("native", 100.0, 2.0), ("rule", 80.0, 1.0), ("lempc", 60.0, 0.5), ("pi", 90.0)],
            "lempc was cheapest, at 60.00: 25.0 % less than rule and 40.0 % less than native. "
            "Its discomfort was 0.500 K·h, against 1.000 for rule and 2.000 for native. It knew the prices",
        ),
        ([("pi", 50.0, 9.0), ("rule", 100.0, 1.0)], "50.0 % less than rule. But it was less comfortable"),
        ([("pi", 0.0), ("rule", 0.0)], "the same as rule"),
        ([("pi", -3.0), ("rule", -1.0)], "at -3.000: 2.000 less than rule"),
        (
            [("pi", 1.0, 0.0, "failed"), ("rule", 9.0)],
            "Only rule completed. It used 500.0 kWh, which cost 9.000",
        ),
        ([("pi", 500.0, 3.0)], "pi used 500.0 kWh, with 3.000 K·h of discomfort."),
    ],
)
def test_the_answer_names_the_cheapest_beside_its_rivals(runs, text):
    assert text in answer({run[0]: result(*run) for run in runs})


@pytest.mark.parametrize(
    ("keys", "columns", "text"),
    [
        (
            {"plant.ideal": True},
            [],
            "a perfect forecast of the weather, and a model that is the plant itself",
        ),
        ({"controller.model.actuators": ["air"]}, [], "a model that was fitted"),
        ({}, ["native_1_degC"], "It had foresight"),
        ({"forecast.type": "persistence"}, ["native_1_degC"], "a native run of the week before"),
    ],
)
def test_what_a_controller_knew(keys, columns, text):
    run = replace(result("lempc", 1.0, keys=keys), timeseries=pd.DataFrame(columns=columns))
    known = answer({"lempc": run})
    assert text in known and ("foresight" in known) == ("foresight" in text)


def test_a_built_in_controller_has_one_colour_in_any_company():
    alone = colours(["pi"]) | colours(["lempc"])
    together = colours(["mine", "lempc:m=4", "lempc:m=8", "PI"])
    assert (together["PI"], together["lempc:m=4"]) == (alone["pi"], alone["lempc"])
    assert len(set(together.values())) == 4


def test_a_notebook_shows_a_short_table_in_which_text_stays_text():
    good, broken = result("pi", 12.5), result("rule", 1.0, status="failed")
    results = {"<b>": good, "rule": broken}
    comparison = cosim.Comparison(scenario=good.scenario, results=results, bound=None, why_no_bound="")
    for shown, rows in ((good, 2), (comparison, 3)):
        html = DisplayFormatter().format(shown)[0]["text/html"]
        assert html.count("<tr>") == rows and "12.50" in html
        assert "<b>" not in html and "<i>" not in html
    assert "&lt;i&gt;broken" in html
