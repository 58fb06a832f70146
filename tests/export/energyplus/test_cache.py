"""FMUs that are built on first use."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest
from fmpy.validation import validate_fmu

from cosim.common.errors import InputError, collect_warnings, warn
from cosim.export.energyplus.cache import cached_fmu
from tests.support import idfs
from tests.support.energyplus import chicago_lines


@pytest.fixture
def idf(tmp_path, monkeypatch):
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path / "cache é"))
    text = idfs.adiabatic_boxes({"Room": 100}) + "Schedule:File, Use, , use.csv, 1, 0;"
    (tmp_path / "use.csv").write_text("1\n" * 8760, encoding="utf-8")
    (tmp_path / "box.idf").write_text(text, encoding="utf-8")
    return tmp_path / "box.idf"


def test_an_fmu_is_built_again_only_if_something_in_it_changes(idf, tmp_path):
    weather = tmp_path / "site.epw"
    weather.write_text("\n".join(chicago_lines()), encoding="latin-1")
    first = cached_fmu(idf, weather)
    built = first.stat().st_mtime_ns
    assert first.is_relative_to(tmp_path / "cache é")
    assert cached_fmu(idf, weather).stat().st_mtime_ns == built

    seen = {first}
    for file, old, new in (
        (idf, "100", "200"),
        (tmp_path / "use.csv", "1", "0"),
        (weather, "-12.2", "-12.3"),
    ):
        file.write_text(idfs.edited(file.read_text(encoding="latin-1"), old, new), encoding="latin-1")
        seen.add(cached_fmu(idf, weather))
    assert len(seen) == 4


def test_processes_build_at_once_and_a_damaged_fmu_is_rebuilt_byte_for_byte(idf):
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        (fmu,) = set(pool.map(cached_fmu, [idf] * 2, [idfs.CHICAGO] * 2))
    assert validate_fmu(str(fmu)) == []
    assert list(fmu.parent.iterdir()) == [fmu]
    whole = fmu.read_bytes()
    fmu.write_bytes(whole[:1000])
    assert cached_fmu(idf, idfs.CHICAGO).read_bytes() == whole


def test_a_cache_folder_that_cannot_be_made_names_the_way_out(idf, monkeypatch):
    monkeypatch.setenv("COSIM_CACHE", str(idf / "below a file"))
    with pytest.raises(InputError, match="Set COSIM_CACHE"):
        cached_fmu(idf, idfs.CHICAGO)


def test_no_fmu_is_kept_without_the_warnings_of_its_trial(idf, monkeypatch):
    def doubtful(model, progress):
        warn("a severe error")
        return {"modelDescription.xml": b""}

    monkeypatch.setattr("cosim.export.energyplus.cache.tried_files", doubtful)
    for _ in ("built", "reused"):
        with collect_warnings() as warnings:
            fmu = cached_fmu(idf, idfs.CHICAGO)
        assert warnings == ["a severe error"]

    for file in fmu.parent.iterdir():
        file.unlink()
    fmu.with_name("warnings.txt").mkdir()  # in the way of the file
    with pytest.raises(InputError, match="Set COSIM_CACHE"):
        cached_fmu(idf, idfs.CHICAGO)
    assert not fmu.exists()
