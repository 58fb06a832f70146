"""One key of a proposed scenario, with what it rests on."""

from collections.abc import Iterable
from dataclasses import dataclass

from cosim.common.wording import first_few
from cosim.plant.fmu.reading.variables import Variable
from cosim.scenario.validation import UNKNOWN

CHOSEN, DOUBTFUL, NEEDED = "chosen", "doubtful", "needed"


@dataclass(frozen=True)
class Finding:
    """`table` is dotted, and empty for the top level. With no `value`, it is only a remark."""

    table: str
    key: str
    value: object
    basis: str = ""
    doubtful: bool = False
    optional: bool = False  # written as a line that the user may uncomment

    @property
    def status(self) -> str:
        values = self.value if isinstance(self.value, list) else [self.value]
        return NEEDED if UNKNOWN in values else DOUBTFUL if self.doubtful else CHOSEN


def listed(variables: Iterable[Variable], most: int = 6) -> str:
    return first_few([variable.name for variable in variables], most)


def rounded(number: float) -> float:
    """To the three digits that a short probe can tell."""
    return float(f"{number:.3g}")
