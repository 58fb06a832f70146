"""The list of actuators, and the signals that follow from it."""

from typing import TYPE_CHECKING, Any

from pydantic import Field, create_model

from cosim.scenario.actuators.air import AirSettings
from cosim.scenario.actuators.base import ActuatorSettings
from cosim.scenario.actuators.heat import CoolingSettings, HeatingSettings
from cosim.scenario.section import Section
from cosim.scenario.signals import EnergySignal, InputSignal, Signal

SETPOINTS = "setpoints"  # the building's own heating and cooling, behind its thermostats


class ActuatorTables(Section):
    """A line here makes an actuator's name valid in `actuators`, and its input's in `plant.signals`."""

    air: AirSettings = AirSettings()
    heating: HeatingSettings = HeatingSettings()
    cooling: CoolingSettings = CoolingSettings()


ACTUATORS: dict[str, ActuatorSettings] = dict(ActuatorTables())


class _OtherSignals(Section):
    heating_setpoint: InputSignal | None = None
    """Input: the heating set-point. A plant may have just one of the two."""
    cooling_setpoint: InputSignal | None = None
    """Input: the cooling set-point."""
    temperature: Signal | None = None
    """Output: zone air temperature."""
    outdoor: InputSignal | None = None
    """Input: outdoor temperature."""
    gain: InputSignal | None = None
    """Input: internal heat gain."""
    extra_gain: InputSignal | None = None
    """Input: heat on top of the FMU's own gains. It takes `plant.extra_gain`, which else joins `gain`."""
    solar: InputSignal | None = None
    """Input: global horizontal irradiance."""
    power: Signal | None = None
    """Output: electric power."""
    energy: EnergySignal | None = None
    """Output: electric energy meter."""
    fuel: EnergySignal | None = None
    """Output: the power or the energy of all other fuels."""
    delivered_heat: EnergySignal | None = None
    """Output, with set-points: the power or the energy that the HVAC gives each zone. Cooling is negative."""


if TYPE_CHECKING:
    Signals = _OtherSignals
else:
    _inputs: dict[str, Any] = {
        table.input: (table.signal | None, Field(None, description=f"Input: that of the actuator `{name}`."))
        for name, table in ACTUATORS.items()
    }
    Signals = create_model(
        "Signals",
        __base__=_OtherSignals,
        __doc__="Needed only where an FMU's names differ from those of the shipped plants.",
        **_inputs,
    )
