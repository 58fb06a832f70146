"""The stand-in for libgfortran: Fortran's defined results, and FMUs that load with it."""

import ctypes
import struct
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from numpy.testing import assert_allclose

from cosim.common.errors import InputError, RunError, collect_warnings
from cosim.plant.fmu.running import fortran
from tests.support.fmus import LIBRARY, fortran_binary, rewrite
from tests.support.plants import drive, exact_temperatures, open_plant, temperatures

FIRST = tuple(
    f"_gfortran_{name}"
    for name in ("st_write", "st_write_done", "concat_string", "compare_string", "pow_i4_i4")
)
LATER = ("_gfortran_transfer_character_write", "_gfortran_transfer_integer_write")
IMPORTS = {3: (("GFORTRAN_1.0", FIRST), ("GFORTRAN_1.4", LATER)), 4: (("GFORTRAN_7", FIRST + LATER),)}
XERBLA = "** On entry to DGETRF parameter number  4 had an illegal value"


@pytest.fixture(scope="module")
def runtime(tmp_path_factory):
    path = tmp_path_factory.mktemp("fortran") / "libgfortran.so.3"
    fortran.build_stand_in(path)
    return ctypes.CDLL(str(path))


@pytest.fixture
def old_fmu(build, tmp_path, monkeypatch):
    """Builds FMUs that need libgfortran under a name that no system has, and empties the cache."""
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path / "cache"))

    def make(version=3, more=(), **options):
        name = f"libgfortran-absent.so.{version}"
        monkeypatch.setitem(fortran.VERSIONS, name, fortran.VERSIONS[f"libgfortran.so.{version}"])
        (first, symbols), *others = IMPORTS[version]
        binary = fortran_binary(name, ((first, symbols + more), *others))
        return rewrite(build(**options), lambda files: files | {LIBRARY: binary})

    return make


def write(runtime, form, *items):
    """WRITE(6, form) items. An integer is a ctypes value."""
    text = ctypes.create_string_buffer((form or "").encode())
    head = struct.pack("ii64xPi", 0x1000 if form else 0x80, 6, ctypes.addressof(text), len(form or ""))
    statement = ctypes.create_string_buffer(head, 600)
    runtime._gfortran_st_write(statement)
    for item in items:
        if isinstance(item, bytes):
            runtime._gfortran_transfer_character_write(statement, item, len(item))
        else:
            runtime._gfortran_transfer_integer_write(statement, ctypes.byref(item), ctypes.sizeof(item))
    runtime._gfortran_st_write_done(statement)


@pytest.mark.parametrize(
    ("size", "a", "b", "result"),
    [(2, b"L", b"N", b"LN"), (5, b"a ", b"b", b"a b  "), (3, b"ab", b"cd", b"abc"), (1, b"ab", b"c", b"a")],
)
def test_joined_strings_are_cut_or_padded(runtime, size, a, b, result):
    buffer = ctypes.create_string_buffer(b"#" * 8)
    runtime._gfortran_concat_string(size, buffer, len(a), a, len(b), b)
    assert buffer.value == result.ljust(8, b"#")


@pytest.mark.parametrize(
    ("a", "b", "order"),
    [(b"GE", b"GE  ", 0), (b"", b" ", 0), (b"GE", b"GT", -1), (b"A", b"A\t", 1), (b"\xe9", b"z", 1)],
)
def test_strings_are_compared_as_if_padded_with_blanks(runtime, a, b, order):
    assert runtime._gfortran_compare_string(len(a), a, len(b), b) == order
    assert runtime._gfortran_compare_string(len(b), b, len(a), a) == -order


def test_powers_are_those_of_integer_arithmetic(runtime):
    cases = [(base, exponent) for base in range(-8, 9) for exponent in range(-4, 11) if base or exponent >= 0]
    assert [runtime._gfortran_pow_i4_i4(*case) for case in cases] == [int(x**n) for x, n in cases]


WRITES = [
    ("('it''s ',A3,A6,2X,I3)", (b"DGEMV", b"ab", ctypes.c_int(-12)), "it's DGE    ab  -12\n"),
    ("(2i2,/,a,' end',i4,' unused')", (ctypes.c_int8(-7), ctypes.c_int(100), b"x"), "-7**\nx end\n"),
    ('("n=",I0)', (ctypes.c_int64(2**40),), "n=1099511627776\n"),
    (None, (b"a", b"b", ctypes.c_int(5), b"c"), " ab           5 c\n"),
]


@pytest.mark.parametrize(("form", "items", "printed"), WRITES)
def test_lines_are_laid_out_as_their_format_says(runtime, capfd, form, items, printed):
    write(runtime, form, *items)
    assert capfd.readouterr().err == printed


def test_no_item_is_lost_to_a_format_that_is_not_understood(runtime, capfd):
    write(runtime, "('code',T20,Z4)", ctypes.c_int(7), b"failed")
    assert capfd.readouterr().err.split() == ["code", "7", "failed"]


def test_a_line_too_long_is_cut(runtime, capfd):
    write(runtime, "(99999999999X,A)", b"x" * 5000)
    assert capfd.readouterr().err == " " * 1023 + "\n"


def test_writing_to_a_string_ends_the_process_rather_than_leave_it_unwritten(runtime):
    code = f"import ctypes as c; c.CDLL({runtime._name!r})._gfortran_st_write((c.c_int * 150)(0x5000))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 2
    assert "cannot write to a string. Install the real library" in done.stderr


@pytest.mark.parametrize("version", [3, 4])
def test_an_old_fmu_runs_and_its_lapack_is_heard_and_the_stand_in_is_built_once(
    old_fmu, monkeypatch, version
):
    path = old_fmu(version)
    with collect_warnings() as first:
        assert_allclose(temperatures(drive(path)), exact_temperatures())
    monkeypatch.delattr(fortran, "build_stand_in")
    with collect_warnings() as second:
        drive(path)
    assert "is not installed, so a stand-in" in first[0]
    assert first[1:] == second == [f"building.fmu printed: {XERBLA}"]


def test_lapacks_message_outlives_a_crash(old_fmu):
    with pytest.raises(RunError, match="crashed") as error:
        drive(old_fmu(fault="crash"))
    assert XERBLA in str(error.value)


def test_any_other_symbol_is_refused_with_the_remedy(old_fmu, tmp_path):
    with pytest.raises(InputError, match=r"package libgfortran3.*LD_LIBRARY_PATH.*_gfortran_matmul_r8"):
        open_plant(old_fmu(more=("_gfortran_matmul_r8",)))
    assert not (tmp_path / "cache").exists()


def test_with_no_compiler_both_remedies_are_named(old_fmu, monkeypatch):
    path = old_fmu()
    monkeypatch.setattr("shutil.which", lambda name: None)
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"package libgfortran3.*needs a C compiler"):
        open_plant(path)


def test_a_cache_that_cannot_be_written_does_not_stop_the_load(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path / "file"))
    with collect_warnings() as warnings:
        assert fortran.load_with_stand_in(tmp_path / "libgfortran.so.4", lambda: "loaded") == "loaded"
    assert "Set COSIM_CACHE" in warnings[0]


def test_builds_at_the_same_time_leave_one_whole_file(tmp_path, monkeypatch):
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path / "cache"))

    def square(number):
        path = tmp_path / str(number) / "libgfortran.so.4"
        path.parent.mkdir()
        return fortran.load_with_stand_in(path, lambda: ctypes.CDLL(str(path)))._gfortran_pow_i4_i4(number, 2)

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(square, range(3))) == [0, 1, 4]
    assert [path.name for path in (tmp_path / "cache").glob("*/*/*")] == ["libgfortran.so.4"]
