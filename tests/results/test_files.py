"""Result folders: what is in them, and that nothing in them is ever lost."""

import errno
import json
import os
import signal
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cosim
from cosim.results.files import folder_names
from cosim.results.summary import TIMINGS
from cosim.results.tables import read_csv, write_csv
from tests.support import paper


def save(folder, spec="pi", **keys):
    return cosim.run(paper.scenario(duration="2h", **keys), spec, out=folder, report=False)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_result_reads_back_whole_and_its_scenario_gives_the_same_numbers(tmp_path):
    result = save(tmp_path, "lempc:m=4,mode=robust", sensors__noise=0.1, seed=7)
    stored, again = cosim.read_result(tmp_path), cosim.run(tmp_path / "scenario.toml")
    assert (stored.summary, stored.scenario) == (result.summary, result.scenario)
    for other in (stored, again):
        pd.testing.assert_frame_equal(other.timeseries, result.timeseries, check_exact=True)
    assert {name for name in result.summary if again.summary[name] != result.summary[name]} <= set(TIMINGS)


def test_the_last_row_has_a_state_and_no_move(tmp_path):
    save(tmp_path, "lempc")
    table = pd.read_csv(tmp_path / "timeseries.csv")
    assert table["time_s"].tolist() == list(range(0, 7201, 600))
    assert table.loc[0, ["temperature_1_degC", "temperature_2_degC", "outdoor_degC"]].tolist() == [31, 30, 32]
    moves = ["flow_1_kg_s", "power_kW", "status", "V", "J", "xi", "zeta"]
    assert table[moves].notna().all(axis=1).tolist() == [True] * 12 + [False]
    assert table["temperature_1_degC"].notna().all()


def test_a_comparison_has_a_folder_and_a_row_for_each_controller(tmp_path):
    cosim.compare(paper.scenario(duration="2h"), ["pi", "lempc:m=4"], out=tmp_path, report=False)
    table = pd.read_csv(tmp_path / "comparison.csv")
    assert table.columns[0] == "controller"
    assert table["energy_kWh"].tolist() == pytest.approx(
        [cosim.read_result(tmp_path / name).summary["energy_kWh"] for name in ("pi", "lempc-m4")]
    )


def test_an_earlier_result_is_replaced_whole(tmp_path):
    cosim.compare(paper.scenario(duration="2h"), ["pi", "thermostat"], out=tmp_path, report=False)
    save(tmp_path)
    assert {path.name for path in tmp_path.glob("[!.]*")} == {
        "timeseries.csv",
        "summary.json",
        "scenario.toml",
    }


@pytest.mark.parametrize("earlier", [False, True])
def test_a_folder_that_holds_anything_else_is_refused(tmp_path, earlier):
    if earlier:
        save(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(cosim.InputError, match=r"holds notes\.txt"):
        save(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("failing", ["write_text", "rename"])
def test_a_full_disk_damages_no_earlier_result(tmp_path, monkeypatch, failing):
    save(tmp_path)
    before, real, calls = contents(tmp_path), getattr(Path, failing), []

    def full(*arguments, **keywords):
        calls.append("partial_run" not in arguments[0].parts)
        if calls[-1] and sum(calls) == 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return real(*arguments, **keywords)

    monkeypatch.setattr(Path, failing, full)
    with pytest.raises(cosim.RunError, match="No space left"):
        save(tmp_path, "thermostat")
    assert contents(tmp_path).items() >= before.items()
    assert cosim.read_result(tmp_path / "partial_run").summary["steps"] == 12


@pytest.mark.parametrize(
    ("verb", "place"),
    [
        (cosim.run, "cosim.results.report.pages.write_run_report"),
        (cosim.compare, "cosim.results.report.pages.write_run_report"),
        (cosim.compare, "cosim.simulation.runs.best_plan"),
    ],
)
def test_ctrl_c_after_the_last_step_loses_nothing(tmp_path, monkeypatch, verb, place):
    monkeypatch.setattr(place, lambda *_: signal.default_int_handler(signal.SIGINT, None))
    with pytest.raises(KeyboardInterrupt):
        verb(paper.scenario(duration="2h"), "pi", out=tmp_path, report="report" in place)
    summary = cosim.read_result(tmp_path if verb is cosim.run else tmp_path / "pi").summary
    assert (summary["status"], summary["steps"]) == ("completed", 12)


def test_a_folder_that_cannot_be_written_is_refused_before_the_run(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(cosim.InputError, match="results cannot be written"):
        cosim.run("paper", out=tmp_path / "file" / "results", progress=lambda *_: pytest.fail("it ran"))


def test_a_newer_format_is_refused(tmp_path):
    summary = save(tmp_path).summary
    (tmp_path / "summary.json").write_text(json.dumps(summary | {"format": 2}))
    with pytest.raises(cosim.InputError, match=r"its format is 2.*upgrade"):
        cosim.read_result(tmp_path)


@given(
    start=st.sampled_from(["=", "+", "-", "@", "\t", " =", "'=", "''-"]),
    rest=st.text("a1(,\"'é ;", max_size=6),
)
def test_text_that_a_spreadsheet_would_run_stays_text(tmp_path_factory, start, rest):
    path, text = tmp_path_factory.getbasetemp() / "cells.csv", f"{start}x{rest}"
    table = pd.DataFrame({text: [text], "number": [-1.5]})
    write_csv(table, path)
    raw = pd.read_csv(path)
    assert raw.columns[0][0] == raw.iloc[0, 0][0] == "'"
    assert read_csv(path).to_dict("list") == {text: [text], "number": [-1.5]}


def test_labels_become_distinct_plain_folder_names():
    labels = ["../PI", "pi", "CON", "制御", "lempc:m=8,mode=robust"]
    assert folder_names(labels) == ["pi", "pi-2", "con-2", "controller", "lempc-m8-mode-robust"]
