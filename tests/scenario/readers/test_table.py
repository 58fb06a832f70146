from contextlib import suppress
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosim.common.errors import InputError, collect_warnings
from cosim.scenario.readers.resampling import resample
from cosim.scenario.readers.table import read_table
from tests.support.datafiles import clock, rows, save, series

HOURS = [f"2023-07-15 {hour:02}:00" for hour in range(4)]
VALUES = [950.5, 1234.0, -2.25, 12345.5]
PLAIN = rows("time,gain [kW]", HOURS, VALUES)
HEADER, *BODY = PLAIN.splitlines(keepends=True)
LAYOUTS = {
    "semicolons": PLAIN.replace(",", ";").replace(".", ","),
    "declared delimiter": "sep=|\n" + PLAIN.replace(",", "|"),
    "titles": "Gains of block A\nExported,2023-08-01\n\n,\n# a comment, with a comma\n" + PLAIN,
    "table of metadata": "latitude,longitude\n52.5,13.4\n\n" + PLAIN,
    "commented header": "# " + PLAIN,
    "row of units": "time,gain\n,kW\n" + "".join(BODY),
    "unit in header and row": HEADER + ",kW\n" + "".join(BODY),
    "empty rows": PLAIN.replace("\n", "\n,\n\n"),
    "spaces and trailing commas": PLAIN.replace(",", " , ").replace("\n", ",,\n"),
    "repeated header": "".join([HEADER, *BODY[:2], HEADER, *BODY[2:]]),
    "repeated row": "".join([HEADER, *BODY[:2], *BODY[1:]]),
    "newest first": HEADER + "".join(reversed(BODY)),
    "thousands": rows("time,gain [kW]", HOURS, ["950.5", '"1,234"', "−2.25", '"12,345.5"']),
    "thousands points": rows("time,gain [kW]", HOURS, ['"950,5"', "1.234", '"-2,25"', '"12 345,5"']),
    "row numbers and text": pd.DataFrame({"time": HOURS, "note": "a;b", "gain [kW]": VALUES}).to_csv(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    with collect_warnings() as warnings:
        assert series(tmp_path, LAYOUTS[layout], "gain") == VALUES
    assert warnings == []


def test_a_price_keeps_its_rate_over_a_row_of_units(tmp_path):
    text = "time,gain [W],price [EUR/MWh]\n,W,€\n" + "".join(f"{hour},1,250\n" for hour in HOURS)
    assert series(tmp_path, text, column="price") == [0.25] * 4


def test_a_footer_is_left_out_aloud_each_time(tmp_path):
    path = save(tmp_path, PLAIN + "Total,14527.75\n")
    for _ in range(2):
        with collect_warnings() as warnings:
            assert len(read_table(path).seconds) == 4
        assert "line 6: not data" in warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows of data"),
        (HEADER, "no rows of data"),
        (HEADER + BODY[0], "two or more"),
        (HEADER + ",W\n" + "".join(BODY), '"gain .kW." has "W" in the row of units'),
        ("0,1\n1,2\n", "line 1: no row of headers"),
        (PLAIN.replace(".", ","), "line 2: 3 cells under 2 headers"),
        (PLAIN.replace("-2.25", "#DIV/0!"), 'line 4, column "gain .kW.": "#DIV/0!" is not a number'),
        (PLAIN.replace("-2.25", "1e999"), "line 4.*not a number"),
        (PLAIN.replace("-2.25", '"2,25"'), "line 4.*different decimal marks"),
        (rows("time,gain [kW]", HOURS, [1, '"1,234"', 2, 3]), "line 3.*thousands separator"),
        (rows("time,gain [kW]", HOURS, [1, "1.234", 2, 3]).replace(",", ";"), "line 3.*thousands separator"),
        (PLAIN.replace("07-15 00", "07-35 00"), "line 2: .* is not a date"),
        (PLAIN.replace("07-15 02", "07-35 02"), "line 4: .* is not a date"),
        (PLAIN.replace("02:00", "01:00"), "line 4: its time is the same as that of line 3"),
        ("time_h,gain [kW]\n0,1\n2,1\n1,1\n3,1\n", "line 4: its time comes before"),
        ("time,gain [kW]\n0,1\n3600,2\n", "no unit of time"),
        ("a,b\n0,1\n1,2\n", "no column tells the time"),
        ("time_h,a,b\n0,1,2\n3,1,2\n", 'name the column to use; it has "a", "b"'),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        series(tmp_path, text, "gain")


def every(step, table, name, quantity):
    """A column at each multiple of `step` that the table spans."""
    times, entries = np.arange(0.0, table.seconds[-1] + 1, step), np.arange(len(table.seconds))
    column = table.column(name, quantity)
    return resample(column, table.seconds, entries, table.start, times, step, times[-1]).tolist()


def test_a_run_can_be_read_back(tmp_path):
    text = (
        "time_s,temperature_1_degC,flow_1_kg_s,power_kW,status\n"
        "0.0,31.0,0.5,4.0,optimal\n600.0,29.0,1.5,6.0,relaxed\n1200.0,28.0,,,\n"
    )
    table = read_table(save(tmp_path, text))
    assert (table.start, table.seconds.tolist()) == (None, [0, 600, 1200])
    assert (table.find("Flow_1"), table.find("flow_2")) == ("flow_1_kg_s", None)
    with collect_warnings() as warnings:
        assert every(300, table, "TEMPERATURE_1", "temperature") == [31, 30, 29, 28.5, 28]
        assert every(400, table, "flow_1", "flow") == [0.5, 1.0, 1.5, 1.5]
    assert warnings == []
    with pytest.raises(InputError, match='did you mean "power_kW"'):
        table.column("powr", "gain")


def test_a_changed_file_is_read_again(tmp_path):
    path = save(tmp_path, PLAIN)
    assert read_table(path) is read_table(path)
    save(tmp_path, HEADER + "".join(BODY[1:]))
    assert read_table(path).start == datetime(2023, 7, 15, 1)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.floats(-900, 1e7), min_size=4, max_size=4),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), (";", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([0, 1]),
)
def test_what_pandas_writes_reads_back(tmp_path_factory, values, marks, encoding, ending, quoting):
    frame = pd.DataFrame({"Wärme [kW]": values, "T [°C]": 20.5}, index=pd.to_datetime(HOURS))
    text = frame.to_csv(sep=marks[0], decimal=marks[1], lineterminator=ending, quoting=quoting)
    table = read_table(save(tmp_path_factory.mktemp("csv"), text, encoding=encoding))
    assert every(3600, table, "wärme", "gain") == values
    assert table.start == datetime(2023, 7, 15)


PIECES = st.sampled_from(
    [*'0129,;.:-/ "\n#eTZ[]', "", "24:00", "+02:00", "nan", "Feb", "time_s", "²", "9" * 30]
)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.sampled_from(sorted(LAYOUTS)),
    st.lists(st.tuples(st.integers(0, 130), st.integers(0, 5), PIECES), max_size=4),
)
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, layout, edits):
    text = LAYOUTS[layout]
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    with suppress(InputError), collect_warnings():
        assert np.isfinite(series(tmp_path_factory.mktemp("csv"), text, "gain", clock("07-15"), 2, 2)).all()
