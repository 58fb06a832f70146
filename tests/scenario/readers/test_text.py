import gzip

import pytest

from cosim.common.errors import InputError, collect_warnings
from cosim.scenario.readers.text import read_text
from cosim.scenario.readers.toml import read_toml
from tests.support.datafiles import save

TEXT = '# Büro\nname = "Zürich 20 €"\n[plant]\nR = 1.5\n'


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_toml_however_it_is_saved(tmp_path, encoding, ending):
    path = save(tmp_path, TEXT.replace("\n", ending), "a.toml", encoding)
    with collect_warnings() as warnings:
        assert read_toml(path) == {"name": "Zürich 20 €", "plant": {"R": 1.5}}
    assert ["line 2: not UTF-8" in warning for warning in warnings] == [True] * (encoding == "cp1252")


def test_a_stray_byte_leaves_the_rest_alone(tmp_path):
    (tmp_path / "a").write_bytes("Zürich ".encode() + b"\xb0C")
    assert read_text(tmp_path / "a", 100) == "Zürich °C"


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        (r'fmu = "C:\Users\a.fmu"', "Windows path"),
        (r'fmu = "models\building.fmu"', "Windows path"),
        ("step = “10min”", "straight quotes"),
        ("noise = 0,05", "with a point"),
        ("step = 10min", "in quotes"),
        ("start = 07-15", "in quotes"),
        ("ideal = True", "lower case"),
        ("gain = { daily = { 07:00 = 1 } }", "time of day in quotes"),
        ("seed =\u00a01", "non-breaking"),
    ],
)
def test_a_toml_mistake_names_its_line_and_cause(tmp_path, line, hint):
    with pytest.raises(InputError, match=f"a.toml, line 2: .*{hint}"):
        read_toml(save(tmp_path, f"a = 1\n{line}\nb = 2\n", "a.toml"))


def test_backslashes_written_properly_are_kept(tmp_path):
    path = save(tmp_path, "a = 'models\\new.fmu'\n" + r'b = "models\\new.fmu"', "a.toml")
    assert read_toml(path) == {"a": r"models\new.fmu", "b": r"models\new.fmu"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04", "workbook"),
        (b"\x7fELF\x02\x01\x01", "not a text file"),
        (b"a" * 1001, "larger than the limit"),
        (gzip.compress(b"a" * 1001, mtime=0), "larger than the limit"),
        (gzip.compress(b"a" * 100, mtime=0)[:-9], "damaged"),
    ],
    ids=["workbook", "binary", "large", "large unpacked", "cut short"],
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a", 1000)


def test_a_missing_file_and_a_folder(tmp_path):
    save(tmp_path, "", "site.epw")
    with pytest.raises(InputError, match=r'no such file; did you mean "site\.epw"'):
        read_text(tmp_path / "sight.epw", 1000)
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path, 1000)
