"""A run of an exported building under its own controls, made once for each period and kept."""

import hashlib
import json
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from cosim.common.arrays import Array
from cosim.common.errors import InputError, import_extra
from cosim.common.stages import tell_stage
from cosim.common.storage import cache_folder, file_digest, written_whole

_KEPT = (
    *("temperature", "delivered_heat", "own_heating_setpoint", "own_cooling_setpoint"),
    *("internal_gain", "energy", "fuel"),
)


def native_run(
    fmu: Path, unpack: Callable[[Path], object], start: datetime, last_day: date
) -> dict[str, Array]:
    """The FMU's outputs by group, with a row for `start` and for the end of each zone time step after it.

    `unpack` puts the FMU's files in a folder. The run ends early if the weather does.
    """
    key = hashlib.sha256(f"{file_digest(fmu)} {start} {last_day} {_KEPT}".encode()).hexdigest()[:24]
    kept = cache_folder() / "native" / f"{key}.npz"
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(kept) as stored:
        return dict(stored)
    with tempfile.TemporaryDirectory(prefix="cosim-native-") as folder:
        unpack(Path(folder))
        rows = list(_outputs(fmu, Path(folder, "resources"), start, last_day))
    run = {group: np.array([row[group] for row in rows]) for group in _KEPT}
    try:
        with written_whole(kept) as partial, partial.open("wb") as file:
            np.savez_compressed(file, allow_pickle=False, **run)
    except OSError as error:
        raise InputError(
            f"{kept} cannot be written: {error.strerror}. Set COSIM_CACHE to another folder"
        ) from error
    return run


def _outputs(fmu: Path, resources: Path, start: datetime, last_day: date) -> Iterator[dict[str, Any]]:
    import_extra("pythonfmu", "energyplus")
    from cosim.export.energyplus.runtime.engine import run_period
    from cosim.export.energyplus.runtime.exchange import Refusal
    from cosim.export.energyplus.runtime.slave import Simulation, SimulationError

    settings = json.loads((resources / "settings.json").read_text(encoding="utf-8"))
    inputs: dict[str, list[float]] = {"named": []}
    for variable in settings.pop("variables"):
        if variable["causality"] == "input":
            inputs.setdefault(variable["group"], []).append(variable["start"])
    simulation = Simulation(resources)
    try:
        last_day = min(last_day, run_period(start.date(), set(settings["weather_days"]), lead_in=False)[1])
        request = settings | {"start": start.isoformat(), "last_day": last_day.isoformat(), "inputs": inputs}
        yield simulation.ask(request, lambda stage: tell_stage(f"{fmu.stem}: {stage}"))["outputs"]
        now, step = start, timedelta(seconds=settings["step"])
        while now.date() <= last_day:
            tell_stage(f"{fmu.stem}: under its own controls, {now.day} {now:%B}")
            yield simulation.ask(inputs)["outputs"]
            now += step
    except (Refusal, SimulationError) as error:
        cause = str(error).replace("\n", "\n  ")
        raise InputError(
            f"a run of {fmu.stem} under its own controls from {start:%m-%d} failed: {cause}"
        ) from error
    finally:
        simulation.close()
        tell_stage("")
