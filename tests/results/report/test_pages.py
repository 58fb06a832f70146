"""The reports, as the library writes them."""

import base64
import subprocess
import sys
import tomllib

import pytest
from IPython.core.formatters import DisplayFormatter
from matplotlib.text import Text
from PIL import Image

import cosim
from cosim.results.files import save_comparison, save_result
from cosim.results.report.pages import write_run_report
from cosim.results.report.style import png
from cosim.results.wording import number
from tests.support.reports import Page, Proportional, ideal

ODD = '_<b id="x">&amp; $\\oops^$ {{ 7*7 }}, 控制'


@pytest.fixture(scope="module")
def folder(office, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report") / "office"
    save_comparison(office, folder)
    return folder


def headline(page):
    headings, *rows = page.tables[0]
    return {row[0]: dict(zip(headings, row, strict=True)) for row in rows}


def test_a_report_is_one_offline_file_with_its_figures_beside_it(office, folder):
    page = Page(folder)
    assert not any(sign in page.markup for sign in ("://", "url(", "@import", "<link"))
    assert page.source.count("* plotly.js v") == 1
    assert page.figures == list(cosim.plot(office))
    for name in page.figures:
        assert len(Image.open(folder / f"{name}.png").getcolors(1 << 24)) > 50
    (source,) = page.values("src")
    bars = (folder / "energy_and_discomfort.png").read_bytes()
    assert base64.b64decode(source.removeprefix("data:image/png;base64,")) == bars


def test_links_lead_to_each_runs_report(folder):
    links = Page(folder).values("href")
    assert links == ["pi/report.html", "thermostat/report.html", "bound/report.html"]
    assert all((folder / link).is_file() for link in links)


def test_the_table_has_energy_beside_discomfort_and_the_gap_to_the_bound(office, folder):
    page = Page(folder)
    assert page.tables[0][0][1:3] == ["energy (kWh)", "discomfort (K·h)"]
    rows, least = headline(page), office.bound.summary["cost"]
    for label, result in office.results.items():
        row, summary = rows[label], result.summary
        assert float(row["energy (kWh)"]) == pytest.approx(summary["energy_kWh"], rel=1e-3)
        assert float(row["discomfort (K·h)"]) == pytest.approx(summary["discomfort_Kh"], rel=1e-3, abs=1e-3)
        assert float(row["cost above bound (%)"]) == pytest.approx(
            100 * (summary["cost"] / least - 1), abs=0.01
        )
    assert float(rows["bound (local optimum)"]["cost"]) == pytest.approx(least, rel=1e-3)


def test_the_bound_is_said_to_ignore_later_hours_only_where_conditions_vary(folder, tmp_path):
    assert "pre-cool" in Page(folder).text
    cosim.compare(ideal(duration="1h"), ["pi"], out=tmp_path / "out")
    steady = Page(tmp_path / "out").text
    assert "The bound is the best plan" in steady and "pre-cool" not in steady


def test_a_report_says_what_it_was_made_with(office, folder):
    page, result = Page(folder / "pi"), office.results["pi"]
    assert dict(page.tables[-1]) == result.summary["versions"] | {
        "FMU's SHA-256": result.summary["fmu_sha256"]
    }
    listed = page.text.partition("with every default filled in")[2]
    assert tomllib.loads(listed) == tomllib.loads(
        (folder / "pi" / "scenario.toml").read_text(encoding="utf-8")
    )


def test_a_stored_result_draws_as_the_fresh_one(mismatched, tmp_path):
    fresh = mismatched.results["robust"]
    save_result(fresh, tmp_path / "run", report=False)
    before, after = cosim.plot(fresh), cosim.plot(cosim.read_result(tmp_path / "run"))
    assert list(before) == list(after)
    assert png(before["status"]) == png(after["status"])


def test_warnings_are_shown(mismatched, tmp_path):
    result = mismatched.results["strict"]
    write_run_report(result, tmp_path)
    assert result.summary["warnings"]
    assert all(warning in Page(tmp_path).text for warning in result.summary["warnings"])


def test_failures_come_first(broken, tmp_path):
    save_comparison(broken, tmp_path / "out")
    page = Page(tmp_path / "out")
    above = page.text.partition("energy (kWh)")[0]
    assert "at once failed after 0 of 12 steps" in above
    assert broken.results["half way"].summary["error"] in above
    assert headline(page)["at once (failed)"]["energy (kWh)"] == "–"
    assert headline(page)["half way (failed)"]["cost above bound (%)"] == "–"
    at_once, half_way = Page(tmp_path / "out" / "at-once"), Page(tmp_path / "out" / "half-way")
    assert "out of order" in at_once.text and not at_once.figures
    assert half_way.values("style")[0] == page.values("style")[1] != page.values("style")[0]  # its colour
    assert "failed after 6 of 12 steps" in half_way.text and "temperature" in half_way.figures


def test_a_comparison_without_a_step_says_why_it_has_no_bound(tmp_path):
    comparison = cosim.compare(ideal(duration="1h"), [Proportional(fails_at=0)], out=tmp_path / "out")
    assert f"no bound on the cost, because {comparison.why_no_bound}" in Page(tmp_path / "out").text


def test_a_users_text_stays_text(tmp_path):
    controller = Proportional(lambda step: {ODD: ODD}, fails_at=3, error=ODD)
    scenario = ideal(duration="1h", name=ODD, description=ODD)
    comparison = cosim.compare(scenario, {ODD: controller}, out=tmp_path / "out")
    for report in tmp_path.rglob("report.html"):
        page = Page(report.parent)
        assert "b" not in dict(page.elements) and "x" not in page.values("id")
        assert list(headline(page)) == [f"{ODD} (failed)"]
        assert f"ValueError: {ODD}" in page.text
    figures = cosim.plot(comparison.results[ODD])
    for name in ("temperature", "other_columns"):
        texts = [text.get_text().replace(r"\$", "$") for text in figures[name].findobj(Text)]
        assert any(ODD in text for text in texts)


def test_a_notebook_shows_a_figure(office):
    shown, _ = DisplayFormatter().format(cosim.plot(office.results["pi"])["flow"])
    assert shown["image/png"]


def test_drawing_leaves_matplotlib_as_it_was(folder):
    script = (
        "import sys, matplotlib, cosim; before = dict(dict.items(matplotlib.rcParams));"
        "cosim.plot(cosim.read_result(sys.argv[1]))['flow'].savefig(sys.argv[1] + '/../flow.svg');"
        "assert 'matplotlib.pyplot' not in sys.modules and dict(dict.items(matplotlib.rcParams)) == before"
    )
    subprocess.run([sys.executable, "-c", script, str(folder / "pi")], check=True)


def test_plot_refuses_what_is_no_result():
    with pytest.raises(cosim.InputError, match="read_result returns, not a str"):
        cosim.plot("results/paper")


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, "–"),
        (0.0, "0"),
        (144, "144"),
        (246.04, "246.0"),
        (999.99, "1\u202f000"),
        (17517.2, "17\u202f517"),
    ],
)
def test_numbers_are_written_to_four_digits(value, text):
    assert number(value) == text
