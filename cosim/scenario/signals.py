"""The tables under `[plant.signals]`: an FMU's own names and units for a signal of the loop."""

from pydantic import Field

from cosim.scenario.section import Section


class Signal(Section):
    """One signal's variables in the FMU."""

    names: list[str] = Field(min_length=1)
    """The FMU's variables: one a zone for a signal of the zones. Several meters are summed."""
    unit: str | None = None
    """Their unit. Needed if the FMU declares none, and must agree with it if it does."""


class InputSignal(Signal):
    """An input of the FMU."""

    enable: list[str] = []
    """Flags that make the FMU obey it: one a zone, or any number for all. With them off, `native` runs."""


class EnergySignal(Signal):
    """A meter."""

    cumulative: bool | None = None
    """For an energy: true for a running total, false for the energy of the FMU's last step. Default: true,
    except in FMUs from EnergyPlusToFMU."""
