"""The shipped FMUs, which run without supervision."""

import gc
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
from numpy.testing import assert_allclose, assert_array_equal

from cosim.common import limits, shipped
from tests.support.fmus import rewrite
from tests.support.plants import drive, exact_temperatures, inputs_at, open_plant, temperatures

TWO_ZONE = shipped.FMUS / "two_zone.fmu"


def test_it_gives_the_supervised_runs_numbers_to_the_bit():
    here, apart = (drive(TWO_ZONE, trusted=trusted, parameters={"R12": 9}) for trusted in (True, False))
    assert_array_equal(temperatures(here), temperatures(apart))
    assert [output.power for output in here] == [output.power for output in apart]


def test_instances_of_one_binary_share_nothing():
    alone = drive(TWO_ZONE, trusted=True, steps=1)[1].temperature
    with closing(open_plant(TWO_ZONE, trusted=True)) as first:
        first.start(inputs_at(0))
        other = drive(TWO_ZONE, trusted=True, steps=1, parameters={"R12": 1})[1].temperature
        assert_array_equal(first.step(inputs_at(0)).temperature, alone)
    assert abs(other - alone).max() > 1e-3


def test_thousands_of_runs_leave_memory_flat_and_no_file(scratch):
    def memory_after(runs):
        for _ in range(runs):
            drive(TWO_ZONE, trusted=True, steps=1)
        gc.collect()
        return psutil.Process().memory_info().rss

    settled = memory_after(300)
    assert memory_after(2000) - settled < 2 * limits.MIB
    assert list(scratch.iterdir()) == []


def test_it_is_compiled_where_no_binary_fits(tmp_path, scratch):
    path = tmp_path / "sources_only.fmu"
    path.write_bytes(TWO_ZONE.read_bytes())
    rewrite(path, lambda files: {name: data for name, data in files.items() if "binaries" not in name})
    assert_allclose(temperatures(drive(path, trusted=True)), temperatures(drive(TWO_ZONE, trusted=True)))
    assert list(scratch.glob("cosim-fmu-*")) == []


def test_a_trusted_fmu_with_resources_still_finds_them(build):
    assert_allclose(temperatures(drive(build(), trusted=True)), exact_temperatures())


def test_common_units_do_not_import_pint():
    script = (
        "import sys; from pathlib import Path; from tests.support.plants import drive;"
        "drive(Path(sys.argv[1]), trusted=True); sys.exit('pint' in sys.modules)"
    )
    command = [sys.executable, "-c", script, str(TWO_ZONE)]
    assert subprocess.run(command, cwd=Path(__file__).parents[3], check=False).returncode == 0
