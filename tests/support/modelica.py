"""Export Modelica text, and step an FMU through FMPy's plain FMI calls."""

from contextlib import contextmanager
from ctypes import string_at

import fmpy
import numpy as np
from fmpy import fmi2

from cosim.export.modelica.build import export_modelica


def save(folder, text):
    source = folder / "model.mo"
    source.write_text(text, encoding="utf-8")
    return source


def export(folder, text, model=None):
    return export_modelica(save(folder, text), folder / "model.fmu", model=model)


class Unpacked:
    """An FMU, unpacked once, that can be started many times. `log` gathers its messages."""

    def __init__(self, fmu, folder):
        self.description = fmpy.read_model_description(fmu)
        self.folder = fmpy.extract(fmu, folder / "unpacked")
        self.variables = {variable.name: variable for variable in self.description.modelVariables}
        self.log = []
        self.callbacks = fmi2.fmi2CallbackFunctions()
        self.callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(
            lambda *arguments: self.log.append(string_at(arguments[4]).decode())
        )

    def names(self, causality):
        return [name for name, variable in self.variables.items() if variable.causality == causality]

    def references(self, names):
        return [self.variables[name].valueReference for name in names]

    @contextmanager
    def instance(self):
        slave = fmi2.FMU2Slave(
            guid=self.description.guid,
            unzipDirectory=self.folder,
            modelIdentifier=self.description.coSimulation.modelIdentifier,
        )
        slave.instantiate(callbacks=self.callbacks)
        try:
            yield slave
        finally:
            slave.freeInstance()

    def initialise(self, slave, values, start=0.0):
        slave.setupExperiment(startTime=start)
        slave.setReal(self.references(values), list(values.values()))
        slave.enterInitializationMode()
        slave.exitInitializationMode()

    def run(self, read, values=None, inputs=({},), step=1.0):
        """A row of the variables in `read` after each step; `inputs` has the values for each step."""
        rows = []
        with self.instance() as slave:
            self.initialise(slave, values or {})
            for index, held in enumerate(inputs):
                slave.setReal(self.references(held), list(held.values()))
                slave.doStep(index * step, step)
                rows.append(slave.getReal(self.references(read)))
        return np.array(rows)
