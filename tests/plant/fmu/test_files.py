"""Files that are no FMU, hostile archives, and binaries that do not fit."""

import stat
import zipfile

import fmpy
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cosim.common import limits
from cosim.common.errors import InputError
from cosim.plant.fmu.reading.description import describe
from tests.support.fmus import LIBRARY, edit_description, fortran_binary, needy_library, rewrite
from tests.support.plants import drive, exact_temperatures, open_plant, temperatures


def refusal(path):
    with pytest.raises(InputError, match=r"^plant\.fmu: ") as error:
        open_plant(path)
    return str(error.value)


def test_a_file_that_is_no_fmu_is_named_as_such(tmp_path, build):
    (tmp_path / "notes.fmu").write_text("not a building", encoding="utf-8")
    assert "no ZIP archive" in refusal(tmp_path / "notes.fmu")
    assert "No such file" in refusal(tmp_path / "absent.fmu")
    assert "not a file" in refusal(tmp_path)
    assert "no modelDescription.xml" in refusal(rewrite(build(), lambda files: {"a.txt": b""}))
    assert "cannot be read" in refusal(edit_description(build(), "</ModelVariables>", ""))
    assert "Unsupported FMI version" in refusal(edit_description(build(), '"2.0"', '"4.0"'))
    assert "model exchange in FMI 1.0" in refusal(build(version=1, model_exchange=True))


@settings(derandomize=True, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck))
@given(position=st.integers(0, 1500), byte=st.integers(0, 255))
def test_a_damaged_archive_is_read_or_refused(build, position, byte):
    path = rewrite(build(binary=False), dict)
    content = bytearray(path.read_bytes())
    content[-1 - position % len(content)] = byte
    path.write_bytes(content)
    assert "building.fmu" in refusal(path)


@pytest.mark.parametrize(
    "name", ["../escaped", "resources/../../escaped", "..\\escaped", "C:/escaped", "ABSOLUTE"]
)
def test_an_archive_that_would_unpack_outside_its_folder_is_refused(build, tmp_path, name):
    name = name.replace("ABSOLUTE", str(tmp_path / "escaped"))
    assert "outside its folder" in refusal(rewrite(build(), lambda files: files | {name: b"x"}))


def test_a_link_is_refused(build):
    link = zipfile.ZipInfo("resources/link")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    with zipfile.ZipFile(path := build(), "a") as archive:
        archive.writestr(link, "..")
    assert "is a link" in refusal(path)


def test_a_model_identifier_cannot_point_outside_the_folder(build):
    path = edit_description(build(), 'modelIdentifier="building"', 'modelIdentifier="../../building"')
    assert "no model identifier" in refusal(path)


@pytest.mark.parametrize(
    "limit", ["FMU_UNPACKED_BYTES", "FMU_FILES", "FMU_DESCRIPTION_BYTES", "FMU_VARIABLES"]
)
def test_an_archive_past_a_limit_is_refused(build, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    assert "limit" in refusal(build())


def test_a_missing_platform_is_named_with_those_that_are_there(build):
    path = rewrite(build(binary=False), lambda files: files | {"binaries/win32/building.dll": b"MZ"})
    assert f"no binary for this platform ({LIBRARY})" in refusal(path)
    assert "binaries for: win32" in refusal(path)


def test_a_binary_that_does_not_load_is_refused(build, scratch):
    assert "cannot be loaded" in refusal(rewrite(build(), lambda files: files | {LIBRARY: b"junk" * 100}))
    assert list(scratch.iterdir()) == []


def test_a_shared_library_is_named_if_missing_and_found_if_the_fmu_brings_it(build, tmp_path):
    needy, solver = needy_library(tmp_path)
    path = rewrite(build(), lambda files: files | {LIBRARY: needy})
    assert "needs the shared library libsolver.so.3" in refusal(path)
    rewrite(path, lambda files: files | {f"binaries/{fmpy.platform}/libsolver.so.3": solver})
    assert "undefined symbol: fmi2" in refusal(path)  # it loads now, and is found to be no FMU
    needier = fortran_binary("libabsent.so.1", (("ONE", ("absent",)),))
    rewrite(path, lambda files: files | {f"binaries/{fmpy.platform}/libsolver.so.3": needier})
    assert "needs the shared library libabsent.so.1" in refusal(path)


@pytest.mark.parametrize("other_binary", [{}, {LIBRARY: b"for another processor" * 9}])
def test_sources_are_compiled_where_no_binary_fits(build, other_binary):
    path = rewrite(build(binary=False, sources=True), lambda files: files | other_binary)
    assert_allclose(temperatures(drive(path)), exact_temperatures())


def test_sources_that_do_not_compile_are_reported(build):
    path = rewrite(
        build(binary=False, sources=True), lambda files: files | {"sources/fmi2.c": b"#error no luck"}
    )
    assert "compiling its sources failed" in refusal(path)


def test_backslashes_in_an_archive_are_folders(build):
    path = rewrite(build(), lambda files: {name.replace("/", "\\"): data for name, data in files.items()})
    assert_allclose(temperatures(drive(path)), exact_temperatures())


def test_a_description_is_read_once_and_again_when_the_file_changes(build):
    path = build()
    assert describe(path) is describe(path)
    assert "temperature[3]" in describe(build(zones=3)).variables
