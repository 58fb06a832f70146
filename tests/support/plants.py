"""Opening and driving an FMU plant in a few words."""

import time
from contextlib import closing
from datetime import datetime

import numpy as np
import psutil

from controllers.protocol.inputs import Input, InputSpace
from cosim.plant.fmu.opening import open_fmu
from cosim.plant.protocol import PlantInput
from cosim.scenario.actuators.tables import Signals
from cosim.scenario.clock import Clock
from tests.support.fmus import exact_step

JULY_15 = 195 * 86400.0
INITIAL = np.array([26.0, 27.0])


def air(zones):
    return InputSpace(
        tuple(Input(name="flow", zone=at, unit="kg/s", upper=3.2, effect=-9) for at in range(zones))
    )


def open_plant(path, *, zones=2, signals=None, start=datetime(2019, 7, 15), step=600.0, steps=6, **options):
    """`open_fmu` for two zones, with `signals` as plain tables."""
    defaults = {
        "space": air(zones),
        "uses_fuel": False,
        "parameters": {},
        "inputs": (),
        "record": (),
        "timeout": 60.0,
    }
    clock = Clock(start, step, steps)
    return open_fmu(path, clock=clock, signals=Signals.model_validate(signals or {}), **defaults | options)


def inputs_at(step, **other):
    """Inputs that differ from step to step and from zone to zone."""
    flow = np.array([0.5, 0.9]) + 0.1 * (step % 5)
    return PlantInput(
        {"flow": flow}, 30.0 + step % 7, np.array([3.0, 5.0]) - 0.2 * (step % 3), 0.1 * (step % 4), other
    )


def drive(path, *, other=None, steps=6, **options):
    """The outputs at the start and after each step under `inputs_at`. `other` holds further inputs."""
    other = other or {}
    with closing(open_plant(path, steps=steps, inputs=list(other), **options)) as plant:
        return [
            plant.start(inputs_at(0, **other)),
            *(plant.step(inputs_at(k, **other)) for k in range(steps)),
        ]


def temperatures(outputs):
    """A row for each output."""
    return np.array([output.temperature for output in outputs])


def exact_temperatures(steps=6, step=600.0, heat=0.0, initial=INITIAL, **physics):
    """What `drive` should give for the building of `build_fmu`, with further `heat` in each zone."""
    rows = [initial]
    for inputs in map(inputs_at, range(steps)):
        gains = inputs.gain + 2 * inputs.solar + heat
        rows.append(exact_step(rows[-1], inputs.commands["flow"], inputs.outdoor, gains, step, **physics))
    return np.array(rows)


def is_running(pid):
    """Whether the process is there and has not ended."""
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def eventually(condition):
    """Whether `condition()` comes true, given far longer than it should need."""
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def replayed(timeseries):
    """A run's temperatures, and those that the building of `build_fmu` reaches under the run's inputs."""

    def zones(pattern):
        return timeseries.filter(regex=f"^{pattern}$").to_numpy()

    heat = zones(r"gain_\d_kW") + zones("solar_W_m2") * 2e-3
    if (unknown := zones(r"unknown_gain_\d_kW")).size:
        heat = heat + unknown
    rows = [INITIAL]
    for k, step in enumerate(np.diff(timeseries["time_s"])):
        flow, outdoor = zones(r"flow_\d_kg_s")[k], timeseries["outdoor_degC"][k]
        rows.append(exact_step(rows[-1], flow, outdoor, heat[k], step))
    return zones(r"temperature_\d_degC"), np.array(rows)
