"""What a fit returns."""

from dataclasses import dataclass

import pandas as pd

from cosim.common.notebook import html_table
from cosim.scenario.model import ModelSettings


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit:
    """A fitted model, and how good it is.

    Attributes
    ----------
    model : ModelSettings
        A value for the key ``"controller.model"``.
    errors : pandas.DataFrame
        RMS errors in K on the last third of the data, which was not fitted, with a row for each lead, such
        as ``"1h"``. The columns are ``error_K``, ``persistence_error_K`` (of assuming no change), and
        ``error_1_K`` and so on for the zones.
    warnings : list of str
        What to know before trusting the model, and what was left out of a log.
    source : str
        The log's name, or the scenario that the experiment ran on.
    days : str
        From when to when the data reach, in local standard time.

    Examples
    --------
    >>> found = cosim.fit("paper", mass=False)
    >>> bool(found.errors.loc["1h", "error_K"] < 0.1)
    True
    """

    model: ModelSettings
    errors: pd.DataFrame
    warnings: list[str]
    source: str = ""
    days: str = ""

    def __repr__(self) -> str:
        errors = ", ".join(f"{error:.2g} K at {lead}" for lead, error in self.errors["error_K"].items())
        return f"<Fit {'with' if self.model.mass else 'without'} mass: {errors}>"

    def _repr_html_(self) -> str:
        return html_table("Fitted model", *self._error_table(), [self._answer(), *self.warnings])

    def _answer(self) -> str:
        parts = {
            "mass": self.model.mass,
            "an emitter": self.model.emitter,
            "a daily gain": self.model.daily_gain,
        }
        *first, last = ["air", *(name for name, part in parts.items() if part)]
        lead = "6h" if "6h" in self.errors.index else self.errors.index[-1]
        error, unchanged = (self.errors[name][lead] for name in ("error_K", "persistence_error_K"))
        return (
            f"On data that it was not fitted to, the model misses by {error:.2f} K at {lead} ahead, where "
            f"assuming no change misses by {unchanged:.2f} K. It has "
            f"{', '.join(first) + ' and ' + last if first else 'air alone'}, and learnt from {self.source}, "
            f"{self.days}."
        )

    def _error_table(self) -> tuple[list[str], list[list[str]]]:
        zones = self.errors.filter(regex=r"error_\d")
        rows = {
            "model": self.errors["error_K"],
            **({"its worst zone": zones.max(axis=1)} if zones.shape[1] > 1 else {}),
            "assuming no change": self.errors["persistence_error_K"],
        }
        cells = [[name, *(f"{value:.3f}" for value in row)] for name, row in rows.items()]
        return ["K RMS, ahead by", *self.errors.index], cells
