import gzip
import zipfile
from types import SimpleNamespace

import numpy as np
import pytest

from cosim.common import limits, shipped
from cosim.common.errors import InputError, collect_warnings
from cosim.plant.fmu.reading.packed_weather import packed_weather_file
from cosim.scenario.readers.weather import read_weather
from tests.support.datafiles import clock, save

CHICAGO = shipped.WEATHER / "chicago.epw.gz"
EPW = gzip.decompress(CHICAGO.read_bytes()).decode()


def mos(hours=8760):
    """Chicago as the Buildings library converts it: the first row twice, and the last left out."""
    lines = EPW.splitlines()
    fields = [line.split(",")[6:] for line in [lines[8], *lines[8:]]][:hours]
    body = ["\t".join([f"{3600.0 * hour}", *row]) for hour, row in enumerate(fields)]
    return "\n".join(["#1", f"double tab1({hours},30)", *(f"#{line}" for line in lines[:8]), *body, ""])


def test_it_gives_the_weather_of_the_epw_file_that_it_was_made_from(tmp_path):
    run = clock("01-02", "360d", "30min")
    with collect_warnings() as warnings:
        ours, theirs = read_weather(save(tmp_path, mos(), "a.mos"), run), read_weather(CHICAGO, run)
    assert not warnings
    assert np.allclose(ours.outdoor, theirs.outdoor) and np.allclose(ours.solar, theirs.solar)


def test_its_time_counts_from_new_year_and_starts_again_after_365_days(tmp_path):
    path = save(tmp_path, mos(), "a.mos")

    def outdoor(start):
        return read_weather(path, clock(start, "2d")).outdoor.tolist()

    assert outdoor("12-31")[24:] == outdoor("01-01")[:25]
    assert outdoor("2024-02-29") == outdoor("2023-03-01")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("#LOCATION", "#", "not a Modelica weather file"),
        ("(30,", "(31,", "30 of the 31 rows"),
        ("\n7200.0\t", "\n", "line 13: a row has 30 numbers, not 29"),
        ("\n7200.0", "\n3600.0", "line 13: its time does not follow"),
        ("\n7200.0", "\nnoon", "line 13: .*noon"),
        ("", "", "has values from line 11 .01-01 00:00."),
    ],
)
def test_what_is_wrong_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_weather(save(tmp_path, mos(30).replace(old, new), "a.mos"), clock())


def fmu(folder, files):
    with zipfile.ZipFile(folder / "a.fmu", "w") as archive:
        archive.writestr("modelDescription.xml", "")
        for name, text in files.items():
            archive.writestr(f"resources/{name}", text)
    return SimpleNamespace(files=frozenset(), path=folder / "a.fmu")


def test_a_packed_file_is_found_among_its_copies_and_other_tables(tmp_path):
    files = {"0/a.mos": mos(30), "1/a.mos": mos(30), "a.epw": EPW, "2/loads.mos": "#1\ndouble tab1(2,2)"}
    packed = fmu(tmp_path, files)
    assert packed_weather_file(packed).read_text() == mos(30)


def test_no_one_packed_file_is_an_error_that_says_why(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", 1000)
    for files, message in (
        ({}, "holds no EPW or .mos"),
        ({"a.mos": mos(30), "b.mos": mos(31)}, "2 different weather files: resources/a.mos"),
        ({"a.mos": mos(30)}, "larger than the limit"),
    ):
        with pytest.raises(InputError, match=message):
            packed_weather_file(fmu(tmp_path, files))
