"""One log in each layout, and with each flaw."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook
from typer.testing import CliRunner

from cosim.cli.main import app
from cosim.common import shipped
from cosim.common.errors import InputError, collect_warnings
from cosim.scenario.readers.logs import good_stretches
from cosim.scenario.readers.table import read_table
from tests.support.datafiles import save

STEP = 600
ROWS = np.arange(289)
FLOWS = np.repeat([0.1, 0.4, 0, 0.3, 0.5, 0, 0.2, 0.6], [9, 40, 70, 5, 31, 80, 24, 30])
LOG = pd.DataFrame(
    {"zone [degC]": (22 + 2 * np.sin(ROWS / 20)).round(2), "flow [kg/s]": FLOWS},
    pd.date_range("2023-07-15", periods=len(ROWS), freq="10min", name="time"),
)
UNITS = {"zone": "°C", "flow": "kg/s"}
BARE = LOG.set_axis(list(UNITS), axis=1)


def long(frame):
    return frame.rename_axis(columns="point").stack().dropna().rename("value").reset_index()


def folder_of(folder, frames):
    for name, frame in frames.items():
        frame.to_csv(folder / f"{name}.csv")
    return folder


def workbook(folder, sheets):
    with pd.ExcelWriter(folder / "log.xlsx", engine="openpyxl") as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name)
    return folder / "log.xlsx"


def pairs(frame):
    return pd.concat([frame[name].dropna().reset_index() for name in frame], axis=1).to_csv(index=False)


POINTS = {name: BARE[name].rename(f"Value ({unit})") for name, unit in UNITS.items()}
LAYOUTS = {
    "long": lambda at: save(at, long(LOG).to_csv(index=False)),
    "long, point by point": lambda at: save(at, long(LOG).sort_values(["point", "time"]).to_csv(index=False)),
    "long, with units": lambda at: save(at, long(BARE).assign(unit=lambda x: x["point"].map(UNITS)).to_csv()),
    "pairs": lambda at: save(at, pairs(LOG)),
    "pairs, times last": lambda at: save(
        at, pd.concat([LOG[n].reset_index().iloc[:, ::-1] for n in LOG], axis=1).to_csv(index=False)
    ),
    "pairs under names": lambda at: save(at, "zone,,flow,\n" + pairs(pd.concat(POINTS.values(), axis=1))),
    "units in cells": lambda at: save(at, (BARE.astype(str).add([" °C {ok}", "kg/s"])).to_csv()),
    "a file a point": lambda at: folder_of(at, POINTS),
    "a list of files": lambda at: sorted(folder_of(at, {"a": LOG.iloc[:, 0], "b": LOG.iloc[:, 1]}).iterdir()),
    "a file a day": lambda at: folder_of(at, {"b": LOG[:145], "a": LOG[144:]}),
    "workbook": lambda at: workbook(at, {"Trend": LOG}),
    "a sheet a point": lambda at: workbook(at, POINTS),
}


def columns(table):
    return [table.column("zone", "temperature"), table.column("flow", "flow")]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_table(tmp_path, layout):
    with collect_warnings() as warnings:
        table = read_table(LAYOUTS[layout](tmp_path))
        values = np.column_stack([column.values for column in columns(table)])
    assert (table.start, table.spacing, warnings) == (datetime(2023, 7, 15), STEP, [])
    assert np.array_equal(table.seconds, STEP * ROWS) and np.array_equal(values, LOG)


def stretches(folder, text, **options):
    with collect_warnings() as warnings:
        table = read_table(save(folder, text, f"{len(list(folder.iterdir()))}.csv"))
        found = good_stretches(table, columns(table), STEP, **options)
    return found, "\n".join(warnings)


def spans(found):
    """The rows that each stretch covers, having checked its values."""
    covered = [(round(each.begin / STEP), round(each.begin / STEP) + len(each.values)) for each in found]
    for each, (first, end) in zip(found, covered, strict=True):
        assert each.start == LOG.index[first]
        assert each.values[:-1] == pytest.approx(LOG[first : end - 1].to_numpy(), abs=0.11)
    return covered


def blanked(rows, names=tuple(LOG), value=np.nan):
    frame = LOG.copy()
    frame.loc[frame.index[rows], list(names)] = value
    return frame


def on_change(frame):
    flow = frame["flow [kg/s]"]
    return frame.assign(**{"flow [kg/s]": flow.where(flow != flow.ffill().shift())})


def test_a_sound_log_is_one_stretch_with_no_warning(tmp_path):
    found, told = stretches(tmp_path, LOG.to_csv())
    assert (spans(found), told, found[0].fresh.all()) == ([(0, 289)], "", True)


def test_each_point_keeps_its_own_times(tmp_path):
    found, told = stretches(tmp_path, pairs(blanked(slice(6), ["flow [kg/s]"])))
    assert spans(found) == [(6, 289)] and "1h of 2d is left out" in told
    frame = long(LOG)
    frame.loc[frame["point"] == "flow [kg/s]", "time"] += pd.Timedelta("3s")
    found, told = stretches(tmp_path, frame.rename(columns={"point": "Name"}).to_csv(index=False))
    assert (spans(found), told) == ([(0, 289)], "")


@pytest.mark.parametrize(
    "text",
    [
        "time_h,a,time_h,b\n0,1,1,5\n1,2,2,6\n",
        "time,a,time,b\n2023-07-15 00:00,1,,\n2023-07-15 01:00,2,2023-07-15 01:00,5\n,,2023-07-15 02:00,6\n",
    ],
)
def test_a_later_time_column_is_never_ignored(tmp_path, text):
    values = read_table(save(tmp_path, text)).column("b", "plain").values
    assert np.array_equal(values, [np.nan, 5, 6], equal_nan=True)


def test_a_long_gap_parts_the_log_and_a_short_one_is_bridged(tmp_path):
    text = blanked(np.r_[20:23, 100:120]).dropna().to_csv()
    found, told = stretches(tmp_path, text)
    assert spans(found) == [(0, 100), (120, 289)]
    assert np.flatnonzero(~found[0].fresh[:, 0]).tolist() == [20, 21, 22]
    assert '2023-07-15 16:30 to 2023-07-15 20:00 (gap in column "zone' in told and "is interpolated" in told
    assert spans(stretches(tmp_path, text, shortest=86400)[0]) == [(120, 289)]
    with pytest.raises(InputError, match="no stretch of 2d"):
        stretches(tmp_path, text, shortest=2 * 86400)


@pytest.mark.parametrize("write", [pd.DataFrame.to_csv, pairs, lambda frame: long(frame).to_csv(index=False)])
def test_a_flow_that_is_logged_on_change_holds(tmp_path, write):
    found, told = stretches(tmp_path, write(on_change(LOG)))
    assert spans(found) == [(0, 289)] and "only when it changes" in told and "gap" not in told


def test_it_does_not_hold_past_a_time_when_the_logger_was_down(tmp_path):
    frame = on_change(LOG).drop(LOG.index[140:170])  # the change at row 155 is lost
    assert spans(stretches(tmp_path, long(frame).to_csv(index=False))[0]) == [(0, 140), (235, 289)]


def test_a_temperature_that_is_logged_on_change(tmp_path):
    frame = on_change(LOG)
    zone = frame["zone [degC]"].round(1)
    frame["zone [degC]"] = zone.where(zone != zone.shift())
    assert spans(stretches(tmp_path, long(frame).to_csv(index=False))[0])[0][1] > 280


@pytest.mark.parametrize("unit", ["degC", "degF"])
def test_drop_outs_that_are_logged_as_zero(tmp_path, unit):
    frame = LOG.copy()
    if unit == "degF":
        frame["zone [degC]"] = 32 + 1.8 * frame["zone [degC]"]
    frame.iloc[np.r_[30, 130:150]] = 0
    found, told = stretches(tmp_path, frame.to_csv().replace("degC", unit))
    assert spans(found) == [(0, 130), (150, 289)]
    assert told.count("21 reading(s) of 0") == 2


def test_a_real_zero_is_kept(tmp_path):
    frame = LOG.assign(**{"zone [degC]": (LOG["zone [degC]"] - 22).round(0)})
    found, told = stretches(tmp_path, frame.to_csv())
    assert np.array_equal(found[0].values, frame) and told == ""


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["70 °F", "71 °F"], 'header says "degC", but the rows say "°F"'),
        (["20 °C", "71 °F"], "different units"),
    ],
)
def test_units_in_cells_must_agree(tmp_path, cells, message):
    path = save(tmp_path, "time_h,zone [degC]\n0,{}\n1,{}\n".format(*cells))
    with pytest.raises(InputError, match=message):
        read_table(path).column("zone", "temperature")


def test_points_with_one_header_are_named_for_their_files(tmp_path):
    folder = folder_of(tmp_path, {"west": LOG.iloc[:, 0], "east": LOG.iloc[:, 0] + 1})
    save(folder, "Exported by hand", "notes.txt")
    with collect_warnings() as warnings:
        table = read_table(folder)
    assert table.column("east", "temperature").values[0] == 23 and "notes.txt" in warnings[0]
    with pytest.raises(InputError, match="name one in full"):
        table.column("zone", "temperature")


def test_one_bad_point_does_not_spoil_the_others(tmp_path):
    table = read_table(save(tmp_path, long(LOG).to_csv(index=False) + "2023-07-17 00:00:00,flow [kg/s],9\n"))
    assert table.column("zone", "temperature").values[0] == 22
    with pytest.raises(InputError, match="line 580: its time is the same"):
        table.column("flow", "flow")


def test_a_workbook_that_is_damaged_or_huge_is_refused(tmp_path):
    book = Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "huge.xlsx")
    (tmp_path / "cut.xlsx").write_bytes((tmp_path / "huge.xlsx").read_bytes()[:300])
    for name, message in (("huge", "more than the limit"), ("cut", "cannot be read as a workbook")):
        with pytest.raises(InputError, match=message):
            read_table(tmp_path / f"{name}.xlsx")


def test_inspect_shows_what_a_run_would_use(tmp_path):
    frame = blanked(slice(100, 120)).dropna().rename_axis("time (UTC)")
    path = str(save(tmp_path, frame.to_csv().replace("kg/s", "EUR/MWh")))
    shown = CliRunner().invoke(app, ["inspect", path, "--timezone", "Europe/Berlin"]).output
    for text in (
        "UTC in the file; shown, as in a run, in UTC+1",
        "2023-07-15 01:00 to 2023-07-17 01:00",
        "the longest is 3.5h, from line 101",
        "EUR/MWh, used as per kWh",
        "from 2023-07-15 01:00, every 10min: 22, 22.1, 22.2",
        "0.0001, 0.0001",
    ):
        assert text in shown
    assert "in UTC\n" in CliRunner().invoke(app, ["inspect", path]).output
    shown = CliRunner().invoke(app, ["inspect", str(shipped.WEATHER / "chicago.epw.gz")]).output
    assert "latitude 41.98" in shown and "every 1h: -12.2, -11.7" in shown
