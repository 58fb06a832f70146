"""Finding the model in a user's files, and writing its FMU."""

import math
import shutil
import xml.etree.ElementTree as ElementTree
import zipfile
from pathlib import Path

import fmpy
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

from cosim.common.errors import InputError
from cosim.export.modelica.build import export_modelica, fmu_texts
from cosim.export.modelica.source import LIBRARY
from tests.support.command import command
from tests.support.modelica import Unpacked, export, save

ROOM = 'model Room "Büro" output Real T(start = 20); equation der(T) = -T; end Room;\n'


def described(source, model=None):
    return ElementTree.fromstring(fmu_texts(source, model)[1]["modelDescription.xml"])


@pytest.fixture
def package(tmp_path):
    files = {
        "package.mo": "package Site end Site;",
        "Parts/package.mo": "within Site; package Parts end Parts;",
        "Parts/Room.mo": f"within Site.Parts;\n{ROOM}",
        "House.mo": "within Site; model House Parts.Room room; output Real T = room.T; end House;",
    }
    for name, text in files.items():
        path = tmp_path / "Site" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return tmp_path / "Site"


@pytest.mark.parametrize("part", [".", "package.mo", "House.mo"])
def test_the_only_model_that_is_no_part_of_another_is_taken(package, part, monkeypatch):
    assert fmu_texts(package / part)[0] == "Site.House"
    monkeypatch.chdir(package)
    assert fmu_texts(Path(part))[0] == "Site.House"


def test_a_model_can_be_named_by_the_end_of_its_name(package):
    assert fmu_texts(package, "Room")[0] == "Site.Parts.Room"


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (None, "several models.*HvacCosim.Floor, .*HvacCosim.TwoZone, HvacCosim.TwoZoneMass"),
        ("HvacCosim.Flor", 'did you mean "HvacCosim.Floor"'),
        ("PartialPlant", "is partial"),
    ],
)
def test_a_model_that_cannot_be_chosen(model, message):
    with pytest.raises(InputError, match=message):
        fmu_texts(LIBRARY, model)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("absent.mo", None, "no such file"),
        (".", None, "package.mo"),
        ("notes.txt", b"", "a .mo file"),
        ("empty.mo", b"", "no model"),
        ("noise.mo", bytes(range(256)), "syntax error"),
        ("stray.mo", b"within Site; model M end M;", '"within" a package'),
    ],
)
def test_a_source_that_cannot_be_read(name, content, message, tmp_path):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        fmu_texts(tmp_path / name)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(encoding, tmp_path):
    source = tmp_path / "mein Büro.mo"
    source.write_text(ROOM, encoding=encoding, newline="\r\n")
    assert described(source).get("description") == "Büro"


def test_an_edited_copy_of_the_library_is_used_in_its_place(tmp_path):
    copy = Path(shutil.copytree(LIBRARY, tmp_path / "HvacCosim"))
    file = copy / "PartialTwoZone.mo"
    file.write_text(file.read_text(encoding="utf-8").replace("R12 = 14", "R12 = 7"), encoding="utf-8")
    edited = described(copy, "TwoZone")
    assert edited.find(".//*[@name='R12']/Real").get("start") == "7.0"
    assert edited.get("guid") != described(LIBRARY, "TwoZone").get("guid")


def test_the_same_source_gives_the_same_bytes_in_any_folder(tmp_path):
    folders = [tmp_path / "one", tmp_path / "zwei ü"]
    for folder in folders:
        folder.mkdir()
    first, second = (export(folder, ROOM).read_bytes() for folder in folders)
    assert first == second


def test_a_failed_export_leaves_the_earlier_fmu(tmp_path):
    (tmp_path / "model.fmu").write_bytes(b"earlier")
    with pytest.raises(InputError):
        export(tmp_path, "model M Real x; end M;")
    assert (tmp_path / "model.fmu").read_bytes() == b"earlier"


@pytest.mark.parametrize(
    ("out", "message"), [("model.mo", "ends in .fmu"), ("model.mo/x.fmu", "cannot write")]
)
def test_a_bad_place_for_the_fmu(out, message, tmp_path):
    source = save(tmp_path, ROOM)
    with pytest.raises(InputError, match=message):
        export_modelica(source, tmp_path / out)
    assert source.read_text(encoding="utf-8") == ROOM


@pytest.mark.parametrize("platforms", [[], ["linux"], "linux64"])
def test_an_unknown_platform(platforms, tmp_path):
    with pytest.raises(InputError, match="one or more of linux64, win64, darwin64"):
        export_modelica(save(tmp_path, ROOM), tmp_path / "model.fmu", platforms=platforms)


def test_by_default_the_fmu_has_this_machines_binary_and_the_sources(tmp_path):
    out = export_modelica(str(save(tmp_path, ROOM)), str(tmp_path / "room.fmu"))
    assert out == tmp_path / "room.fmu"
    assert set(fmpy.supported_platforms(out)) == {fmpy.platform, "c-code"}


@pytest.mark.parametrize(
    ("fact", "value"),
    [("fmpy.architecture", "aarch64"), ("cosim.export.compiler.libc_ver", lambda: ("musl", "1"))],
)
def test_a_machine_that_no_platform_fits_builds_its_own_binary(fact, value, tmp_path, monkeypatch):
    monkeypatch.setattr(fact, value)
    monkeypatch.delattr("cosim.export.modelica.build.cross_compile")
    assert Unpacked(export(tmp_path, ROOM), tmp_path).run(["T"])[0] == pytest.approx([20 / math.e])


def test_the_command_builds_each_platform_that_is_named(tmp_path, monkeypatch):
    """The compiler is stood in for: its first build for Windows takes minutes."""

    def write_its_name(sources, include, out, platform):
        out.parent.mkdir(parents=True)
        out.write_text(platform, encoding="utf-8")

    monkeypatch.setattr("cosim.export.modelica.build.cross_compile", write_its_name)
    monkeypatch.chdir(tmp_path)
    arguments = ["export", str(save(tmp_path, ROOM)), "--platform", "win64", "--platform"]
    assert command(*arguments, "darwin64", "--platform", "win64").exit_code == 0
    with zipfile.ZipFile("model.fmu") as archive:
        binaries = {name: archive.read(name) for name in archive.namelist() if name.startswith("binaries/")}
    assert binaries == {"binaries/darwin64/Room.dylib": b"darwin64", "binaries/win64/Room.dll": b"win64"}
    mistyped = command(*arguments, "mac")
    assert mistyped.exit_code == 2 and "linux64, win64, darwin64" in mistyped.stderr
    for_an_idf = command("export", "a.idf", "--weather", "chicago", "--platform", "win64")
    assert for_an_idf.exit_code == 2 and "--platform" in for_an_idf.stderr


def test_names_and_descriptions_stay_text(tmp_path):
    name = "'a*/ %s%n #r1# ??/ <b>&amp; {{7*7}} });'"
    description = '*/ #error "x" </Real> ]]> &lt; {{7*7}} \\ é'
    quoted = description.replace("\\", "\\\\").replace('"', '\\"')
    text = f"""
    model '/a/M;' "{quoted}\x01"
      parameter Real {name}(min = 0, unit = "K") = 2 "{quoted}";
      parameter Real double = 3, NULL = 4;
      output Real exit = {name} * double * NULL;
    end '/a/M;';"""
    path = export(tmp_path, text)
    assert validate_fmu(str(path)) == []
    fmu = Unpacked(path, tmp_path)
    assert fmu.description.coSimulation.modelIdentifier.isidentifier()
    assert fmu.description.description == f"{description}\ufffd"
    assert fmu.variables[name].description == description
    assert fmu.run(["exit"], {name: 5})[0] == [60]
    with pytest.raises(FMICallException):
        fmu.run(["exit"], {name: -1})
    assert fmu.log[0].startswith(name.replace("%", "%%").replace("#", "##") + " = -1 is below")
