"""What must be known before an FMU from LBNL's EnergyPlusToFMU is run, since it hangs instead of failing."""

import functools
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from cosim.common import limits
from cosim.common.errors import InputError
from cosim.plant.fmu.reading.archive import member_name, open_archive
from cosim.plant.fmu.reading.description import Description

_VERSION_WAIT = 30.0  # s


@dataclass(frozen=True)
class Idf:
    """The facts of the building's input file that decide how it can be run."""

    version: str | None  # major.minor
    step: float  # s


@functools.lru_cache(maxsize=8)
def read_idf(fmu: Description) -> Idf:
    """Read the IDF among the FMU's resources."""
    with open_archive(fmu.path) as archive:
        found = [
            each
            for each in archive.infolist()
            if re.fullmatch(r"(?i)resources/[^/]+\.idf", member_name(each))
        ]
        if len(found) != 1:
            raise InputError(
                f"plant.fmu: {fmu.path.name} must hold one IDF under resources/, not {len(found)}"
            )
        if found[0].file_size > limits.MODEL_SOURCE_BYTES:
            raise InputError(
                f"plant.fmu: the IDF in {fmu.path.name} is over the limit of "
                f"{limits.MODEL_SOURCE_BYTES // limits.MIB} MiB"
            )
        text = re.sub(r"!.*", "", archive.read(found[0]).decode("utf-8-sig", errors="replace"))
    objects = (each.partition(",") for each in text.split(";"))
    fields = {kind.strip().lower(): rest.strip() for kind, _, rest in objects}
    per_hour = re.fullmatch(r"(\d{1,2})(\.0*)?", fields.get("timestep", ""))
    if not per_hour or int(per_hour[1]) == 0 or 60 % int(per_hour[1]):
        raise InputError(
            f"plant.fmu: the IDF in {fmu.path.name} needs a Timestep that divides 60, such as `Timestep,6;`. "
            "Add one and export it again"
        )
    version = re.match(r"\d+\.\d+", fields.get("version", ""))
    return Idf(version[0] if version else None, 3600 / int(per_hour[1]))


def check_energyplus(fmu: Description) -> None:
    """Make sure that the EnergyPlus which the FMU will start is there, whole, and of the IDF's version."""
    wanted = read_idf(fmu).version
    needs = f"plant.fmu: {fmu.path.name} needs EnergyPlus{f' {wanted}' if wanted else ''}"
    program = shutil.which("energyplus")
    if program is None:
        raise InputError(f"{needs}, but no `energyplus` is on PATH; install it and add its folder to PATH")
    macro = Path(program).resolve().with_name("EPMacro")
    if macro.exists() and not os.access(macro, os.X_OK):
        raise InputError(f"{needs}, whose {macro} is not executable; allow it with chmod +x")
    try:
        answer = subprocess.run(
            [program, "--version"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_VERSION_WAIT,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"{needs}, but {program} does not run: {error}") from error
    said = (answer.stdout + answer.stderr).decode(errors="replace").strip()
    found = re.search(r"Version (\d+\.\d+)", said)
    if found is None:
        raise InputError(f"{needs}, but `{program} --version` gave no version: {said[-300:]!r}")
    if wanted and found[1] != wanted:
        raise InputError(f"{needs}, but {program} is version {found[1]}; put the right one first on PATH")
