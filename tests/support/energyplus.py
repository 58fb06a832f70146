"""Exporting IDFs, and stepping the FMUs through FMPy alone."""

import ctypes
import gzip
import shutil
from contextlib import contextmanager
from datetime import datetime

import fmpy
from fmpy.fmi2 import FMU2Slave, fmi2CallbackFunctions, fmi2CallbackLoggerTYPE

from cosim.export.energyplus.build import export_energyplus
from tests.support.idfs import CHICAGO


def export(text, folder, weather=CHICAGO, **options):
    (folder / "model.idf").write_text(text, encoding="utf-8")
    return export_energyplus(folder / "model.idf", weather, folder / "model.fmu", **options)


def seconds(month, day, hour=0, minute=0, year=2019):
    return (datetime(year, month, day, hour, minute) - datetime(year, 1, 1)).total_seconds()


def chicago_lines():
    return gzip.decompress(CHICAGO.read_bytes()).decode("latin-1").splitlines()


class Instance:
    """An FMU whose variables are read and set by name."""

    def __init__(self, folder, time):
        description = fmpy.read_model_description(folder)
        self.variables = {variable.name: variable for variable in description.modelVariables}
        self.step_size, self.time, self.log = float(description.defaultExperiment.stepSize), time, []
        identifier = description.coSimulation.modelIdentifier
        self.fmu = FMU2Slave(guid=description.guid, unzipDirectory=folder, modelIdentifier=identifier)
        callbacks = fmi2CallbackFunctions()
        ctypes.pointer(callbacks)[0] = fmpy.fmi2.defaultCallbacks
        self.logger = fmi2CallbackLoggerTYPE(lambda *message: self.log.append(message[-1].decode()))
        callbacks.logger = self.logger
        self.fmu.instantiate(callbacks=callbacks, loggingOn=True)

    def __getitem__(self, name):
        return self.fmu.getReal([self.variables[name].valueReference])[0]

    def __setitem__(self, name, value):
        variable = self.variables[name]
        getattr(self.fmu, f"set{variable.type}")([variable.valueReference], [value])

    def step(self, count=1):
        for _ in range(count):
            self.fmu.doStep(self.time, self.step_size)
            self.time += self.step_size


@contextmanager
def running(fmu, start, stop=None, **parameters):
    """An initialised instance. It is freed without being terminated."""
    folder = fmpy.extract(fmu)
    instance = Instance(folder, start)
    try:
        instance.fmu.setupExperiment(startTime=start, stopTime=stop)
        for name, value in parameters.items():
            instance[name] = value
        instance.fmu.enterInitializationMode()
        instance.fmu.exitInitializationMode()
        yield instance
    finally:
        instance.fmu.freeInstance()
        shutil.rmtree(folder)
