"""A plant that pays only for its fan: at a steady flow f in each zone, an hour takes fan · (2 f)³ kWh."""

import base64
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cosim
from cosim.results.summary import FIGURES, TIMINGS
from cosim.study.traces import envelope_of, pack_trace
from cosim.study.wording import spell_margins
from tests.support.studies import STEADY, write_study

LABEL = "=<b>$\\frac$"
FLOW, FAN = "controller.options.flow", "plant.parameters.fan"
TEXT = f"""
scenario = "paper"
description = "<script>alert(1)</script>"
samples = 30
controllers = {{ '{LABEL}' = "my.py:Steady" }}
require.energy_kWh = {{ min = 0.03, max = 0.1 }}
search = {{ precision = 0.001, worst_runs = 10, reach = {{ "{FAN}" = [0.04, 0.2] }} }}

[set]
duration = "1h"
plant.parameters = {{ reheat = 0, eta_cooling = 1e12 }}
controller = {{ type = "my.py:Steady", options = {{ flow = 0.5 }} }}

[vary]
"{FLOW}" = {{ uniform = [0.3, 0.8] }}
"{FAN}" = {{ uniform = [0.05, 0.08] }}
"plant.parameters.R12" = {{ choice = [7, 14, 28] }}
"""


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder, calls = tmp_path_factory.mktemp("fan"), []
    (folder / "my.py").write_text(STEADY)
    study = write_study(folder, TEXT)
    result = cosim.run_study(study, jobs=1, out=folder / "out", progress=lambda *call: calls.append(call))
    return result, folder / "out", calls


def test_rows_and_verdict(done):
    runs, verdict = done[0].runs, done[0].summary["controllers"][LABEL]
    energy = runs[FAN] * (2 * runs[FLOW]) ** 3
    assert runs["energy_kWh"].to_numpy() == pytest.approx(energy.to_numpy(), rel=1e-6)
    assert runs["passed"].tolist() == energy.between(0.03, 0.1).tolist()
    exact = stats.binomtest(int(energy.between(0.03, 0.1).sum()), 30).proportion_ci(method="exact")
    assert verdict["interval"] == pytest.approx(list(exact))
    assert [rank["key"] for rank in verdict["influence"]] == [FLOW, FAN, "plant.parameters.R12"]
    assert not done[0].summary["met"]


def test_margins(done):
    margins = done[0].margins.set_index(["key", "direction"])
    for way, truth, width in (
        ((FLOW, "up"), (0.1 / 0.065) ** (1 / 3) / 2, 0.5),
        ((FLOW, "down"), (0.03 / 0.065) ** (1 / 3) / 2, 0.5),
        ((FAN, "up"), 0.1, 0.16),
    ):
        low, high = sorted(margins.loc[way, ["holds_to", "breaks_at"]])
        assert low - 1e-9 <= truth <= high + 1e-9
        assert high - low <= 0.001 * width
        assert margins.loc[way, "unmet"] == "energy_kWh"
    assert margins.loc[(FAN, "down"), ["nominal", "holds_to"]].tolist() == [0.065, 0.04]
    assert margins.loc["plant.parameters.R12", "holds_to"].tolist() == [7, 28]
    assert margins["breaks_at"].notna().sum() == 3
    assert re.match(rf"down to {FLOW} = 0.386\d, up to {FLOW} = 0.57", spell_margins(done[0].margins))


def test_the_worst_case_is_the_corner_and_its_file_runs(done):
    result, out, _ = done
    worst = result.summary["controllers"][LABEL]["worst"]
    assert (worst["values"][FLOW], worst["values"][FAN]) == (0.8, 0.08)
    for scenario in (out / worst["file"], result.worst(LABEL)):
        energy = cosim.run(scenario).summary["energy_kWh"]
        assert energy == worst["figures"]["energy_kWh"] == pytest.approx(0.08 * 1.6**3)


def test_the_worst_run_is_no_better_than_one_that_the_margins_met(done):
    quick = {"samples": 1, "search.worst": False, "require.energy_kWh": {"max": 0.25}}
    result = cosim.run_study(cosim.load_study(done[1] / "study.toml", quick), jobs=1)
    assert result.summary["met"]
    assert result.summary["controllers"][LABEL]["worst"]["figures"]["energy_kWh"] == pytest.approx(
        0.065 * 1.6**3
    )


def test_a_run_opens_again_with_the_same_numbers(done):
    stored = cosim.read_study(done[1])
    row = stored.runs.set_index("run").loc[17].dropna()
    for scenario in (done[1] / "runs/17.toml", stored.scenario(17)):
        summary = cosim.run(scenario).summary
        assert all(summary[name] == row.get(name) for name in FIGURES if name not in TIMINGS)
    with pytest.raises(cosim.InputError, match="from 1 to 30"):
        stored.scenario(0)


def test_the_folder_reads_back(done):
    stored = cosim.read_study(done[1])
    pd.testing.assert_frame_equal(stored.runs, done[0].runs, check_exact=True)
    pd.testing.assert_frame_equal(stored.margins, done[0].margins, check_exact=True)
    assert (stored.summary, stored.study) == (done[0].summary, done[0].study)
    assert pd.read_csv(done[1] / "timings.csv")["step_time_ms"].gt(0).sum() == 30


def test_a_newer_result_is_refused(tmp_path):
    (tmp_path / "runs.csv").write_text("run\n")
    (tmp_path / "summary.json").write_text('{"format": 2}')
    with pytest.raises(cosim.InputError, match="upgrade hvac-cosim"):
        cosim.read_study(tmp_path)


def test_progress_counts_the_searches_and_ends_full(done):
    counts, totals = np.array(done[2]).T
    assert (np.diff(counts) >= 0).all() and (np.diff(totals) <= 0).all() and (counts <= totals).all()
    assert counts[-1] == totals[-1] > 30 + 3 * 8


def test_the_report_has_its_figures_and_text_stays_text(done):
    html = (done[1] / "report.html").read_text(encoding="utf-8")
    images = {base64.b64decode(text) for text in re.findall(r'<img [^>]*base64,([^"]+)">', html)}
    for name in ("trade-off", "pass-map", "margins", "influence"):
        assert (done[1] / f"{name}.png").read_bytes() in images
    assert '<figure id="temperatures" class="timeline">' in html and (done[1] / "temperatures.png").is_file()
    assert "does not meet the requirements" in html
    assert "give runs/1.toml" in html and (done[1] / "runs/1.toml").is_file()  # which every study has
    assert "<script>alert" not in html and "=<b>" not in html and "=&lt;b&gt;" in html
    assert f",'{LABEL}," in (done[1] / "runs.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(("zones", "shown"), [(2, 2), (10, 1)])
def test_an_envelope_keeps_the_extremes_of_a_long_run(zones, shown):
    def trace(spike):
        columns = {"time_s": 600.0 * np.arange(5000)}
        for name, level in (("temperature", 24.0), ("lower", 20.0), ("upper", 26.0)):
            columns |= {f"{name}_{zone}_degC": np.full(5000, level) for zone in range(1, zones + 1)}
        columns["temperature_2_degC"][1234] += spike
        return pack_trace(pd.DataFrame(columns))

    envelope = envelope_of([None, trace(7), trace(-3), *[trace(0)] * 40])
    assert (envelope.runs, envelope.extremes.shape[2]) == (42, shown)
    assert (envelope.extremes.min(), envelope.extremes.max(), np.ptp(envelope.usual)) == (21, 31, 0)
    assert envelope.hours[envelope.extremes[1, :, -1].argmax()] == pytest.approx(1234 / 6, abs=5)
