"""The contract between the plant and whatever runs the FMU's binary."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from cosim.plant.fmu.reading.variables import Slot, Value


class Fault(Exception):
    """The FMU failed. The message is a clause whose subject is the FMU: "crashed (SIGSEGV)"."""


class Refusal(Fault):
    """The FMU cannot be instantiated, or turns its parameters down."""


class Unloadable(Refusal):
    """The system cannot load the FMU's binary. `missing` names a shared library, if one is the cause."""

    def __init__(self, message: str, missing: str | None = None) -> None:
        super().__init__(message)
        self.missing = missing


@dataclass(frozen=True)
class Job:
    """All that is needed to run an unpacked FMU. It holds plain data, and travels as JSON."""

    major: int
    model_exchange: bool
    from_lbnl: bool
    identifier: str
    token: str
    library: str  # relative to the FMU's folder
    states: int
    event_indicators: int
    start: float
    stop: float
    step: float
    parameters: Sequence[tuple[Slot, Value]] = ()
    written: Sequence[Slot] = ()
    read: Sequence[Slot] = ()
    log_categories: Sequence[str] = ()  # to turn on, for an FMU that is silent otherwise


class Runner(Protocol):
    """An instantiated FMU. Inputs and outputs are in the job's order and the FMU's units."""

    def start(self, inputs: Sequence[float]) -> list[float]:
        """Initialise, and read the outputs."""

    def advance(self, inputs: Sequence[float]) -> list[float]:
        """Write the inputs, take one step, and read the outputs."""

    def last_words(self) -> list[str]:
        """The end of the FMU's log."""

    def close(self) -> None:
        """Release everything. Safe at any time, and more than once."""
