"""The `[plant.signals]` table: an FMU's own names and units for the signals of the loop."""

from pydantic import Field

from cosim.scenario.section import Section


class Signal(Section):
    """One signal's variables in the FMU."""

    names: list[str] = Field(min_length=1)
    """The FMU's variables: one a zone for flow, temperature and gain."""
    unit: str | None = None
    """Their unit. Needed if the FMU declares none, and must agree with it if it does."""


class Signals(Section):
    """Needed only where an FMU's names differ from those of the shipped plants."""

    flow: Signal | None = None
    """Input: supply air flow."""
    temperature: Signal | None = None
    """Output: zone air temperature."""
    outdoor: Signal | None = None
    """Input: outdoor temperature."""
    gain: Signal | None = None
    """Input: internal heat gain."""
    solar: Signal | None = None
    """Input: global horizontal irradiance."""
    power: Signal | None = None
    """Output: electric power."""
    energy: Signal | None = None
    """Output: electric energy meter."""
