"""The `[plant.signals]` table: an FMU's own names and units for the signals of the loop."""

from pydantic import Field, PositiveFloat

from cosim.scenario.section import Section


class Signal(Section):
    """One signal's variables in the FMU."""

    names: list[str] = Field(min_length=1)
    """The FMU's variables: one a zone for flow, temperature and the gains."""
    unit: str | None = None
    """Their unit. Needed if the FMU declares none, and must agree with it if it does."""


class FlowSignal(Signal):
    """Supply air as a mass flow, a volume flow or a damper's position."""

    full_flow: PositiveFloat | list[PositiveFloat] | None = None
    """Makes the variables damper positions: the flow when fully open, in kg/s, for all zones or for each."""
    density: PositiveFloat = 1.2
    """Density of the supply air, in kg/m3. Only volume flows use it."""


class EnergySignal(Signal):
    """An energy meter."""

    cumulative: bool | None = None
    """True for a running total, false for the energy of the FMU's last step. Default: true, except in FMUs
    from EnergyPlusToFMU."""


class Signals(Section):
    """Needed only where an FMU's names differ from those of the shipped plants."""

    flow: FlowSignal | None = None
    """Input: supply air flow."""
    temperature: Signal | None = None
    """Output: zone air temperature."""
    outdoor: Signal | None = None
    """Input: outdoor temperature."""
    gain: Signal | None = None
    """Input: internal heat gain."""
    extra_gain: Signal | None = None
    """Input: heat on top of the FMU's own gains. It takes `plant.extra_gain`, which else joins `gain`."""
    solar: Signal | None = None
    """Input: global horizontal irradiance."""
    power: Signal | None = None
    """Output: electric power."""
    energy: EnergySignal | None = None
    """Output: electric energy meter."""
