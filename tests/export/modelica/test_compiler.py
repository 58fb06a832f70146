"""Building a shared library on this machine."""

import ctypes
import shutil
import sys
from pathlib import Path

import fmpy
import pytest

from cosim.common import shipped
from cosim.common.errors import InputError
from cosim.export.compiler import FMI_HEADERS, compile_for_this_machine
from tests.support.modelica import Unpacked


def test_a_shipped_fmu_compiles_from_its_own_sources(tmp_path):
    fmu = Unpacked(shipped.FMUS / "two_zone.fmu", tmp_path)
    folder = Path(fmu.folder)
    (binary,) = (folder / "binaries" / fmpy.platform).iterdir()
    shutil.rmtree(folder / "binaries")
    sources = [
        folder / "sources" / name
        for name in fmu.description.buildConfigurations[0].sourceFileSets[0].sourceFiles
    ]
    compile_for_this_machine(sources, [FMI_HEADERS], binary)
    assert fmu.run(["temperature[1]"], {"outdoor": 27}, step=1e8)[0] == pytest.approx([27])


def test_ziglang_stands_in_for_a_missing_compiler(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    folder = tmp_path / "ein Ordner ü"
    folder.mkdir()
    (folder / "half.h").write_text("#define HALF 21\n", encoding="utf-8")
    (folder / "-a.c").write_text(
        "#include <half.h>\nint answer(void) { return FACTOR * HALF; }\n", encoding="utf-8"
    )
    out = folder / f"answer{fmpy.sharedLibraryExtension}"
    compile_for_this_machine([folder / "-a.c"], [folder], out, ["FACTOR=2"])
    assert ctypes.CDLL(str(out)).answer() == 42


@pytest.mark.parametrize("compiler", ["the system's, if there is one", "ziglang"])
def test_a_global_named_like_one_of_libcs_is_the_sources_own(compiler, tmp_path, monkeypatch):
    if compiler == "ziglang":
        monkeypatch.setenv("PATH", str(tmp_path))
    # Taking libc's `step` would crash the tests, where taking these two gives a wrong answer.
    own = "int opterr = 40; int getpid(void) { return 2; }\n"
    user = "extern int opterr; int getpid(void); int answer(void) { return opterr + getpid(); }\n"
    (tmp_path / "own.c").write_text(own, encoding="utf-8")
    (tmp_path / "user.c").write_text(user, encoding="utf-8")
    out = tmp_path / f"answer{fmpy.sharedLibraryExtension}"
    compile_for_this_machine([tmp_path / "own.c", tmp_path / "user.c"], [], out)
    assert ctypes.CDLL(str(out)).answer() == 42


def test_the_compilers_message_is_passed_on(tmp_path):
    (tmp_path / "bad.c").write_text("int f(void) { return undeclared_name; }\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"bad\.c:1.*undeclared_name"):
        compile_for_this_machine([tmp_path / "bad.c"], [], tmp_path / "bad.so")
    assert not (tmp_path / "bad.so").exists()


def test_no_compiler_gives_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "ziglang", None)
    with pytest.raises(InputError, match=r'pip install "\.\[modelica\]"'):
        compile_for_this_machine([], [], tmp_path / "a.so")
