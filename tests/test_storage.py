"""Files are written whole, and a change to one is noticed."""

import os

import pytest

from cosim.common.storage import file_digest, file_stamp, written_whole


def test_a_write_that_fails_leaves_the_earlier_file_and_nothing_else(tmp_path):
    out = tmp_path / "plant.fmu"
    out.write_text("earlier")
    with pytest.raises(OSError, match="full"), written_whole(out) as partial:
        partial.write_text("half")
        raise OSError("full")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"plant.fmu": "earlier"}


def test_a_file_replaced_by_one_of_its_size_and_date_gets_another_stamp(tmp_path):
    path = tmp_path / "plant.fmu"
    path.write_text("xyz")
    status, before = path.stat(), file_stamp(path)
    assert file_stamp(path) == before
    with written_whole(path) as partial:
        partial.write_text("abc")
        os.utime(partial, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert file_stamp(path) != before
    # The example in FIPS 180.
    assert file_digest(path) == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
