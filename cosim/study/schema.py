"""A study file."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, field_validator, model_validator

from cosim.common import limits
from cosim.common.errors import suggest
from cosim.results.summary import FIGURES
from cosim.scenario.schema import Scenario
from cosim.scenario.section import PositiveDuration, Section

STUDY_FORMAT = 1
KINDS = ("uniform", "loguniform", "normal", "lognormal", "choice")

_DEFAULT_SAMPLES = 100
_NOT_VARIED = ("format", "name", "description", "controllers", "controller", "controller.type")


def _rising(pair: list[float]) -> list[float]:
    if not pair[0] < pair[1]:
        raise ValueError(f"the range from {pair[0]:g} to {pair[1]:g} is empty; write [lowest, highest]")
    return pair


def _distinct(values: list[Any]) -> list[Any]:
    if not values:
        raise ValueError("the list is empty; give at least one value")
    if len(set(map(repr, values))) < len(values):
        raise ValueError("the list holds a value twice")
    return values


def _figure(name: str) -> str:
    if name not in FIGURES:
        hint = suggest(name, FIGURES) or f"; the figures are {', '.join(FIGURES)}"
        raise ValueError(f'"{name}" is no figure of a run\'s summary{hint}')
    return name


Pair = Annotated[list[Annotated[float, Field(ge=-1e100, le=1e100)]], Field(min_length=2, max_length=2)]
Range = Annotated[Pair, AfterValidator(_rising)]
Listed = Annotated[list[Any], AfterValidator(_distinct)]


class Distribution(Section):
    """How one key is drawn."""

    uniform: Range | None = None
    """The lowest and the highest value."""
    loguniform: Range | None = None
    """The same, with halving as likely as doubling."""
    normal: Pair | None = None
    """The mean and the standard deviation."""
    lognormal: Pair | None = None
    """The median, and the standard deviation of the natural logarithm."""
    choice: Listed | None = None
    """Values of any kind, all equally likely."""
    within: Range | None = None
    """`normal`, `lognormal`: the distribution is cut off at these two values."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in KINDS) != 1:
            raise ValueError(f"give exactly one of {', '.join(KINDS)}")
        bell, logarithmic = self.normal or self.lognormal, self.loguniform or self.lognormal
        if bell and bell[1] <= 0:
            raise ValueError(
                f"the second number is a standard deviation, and must be above 0, not {bell[1]:g}"
            )
        if logarithmic and logarithmic[0] <= 0:
            raise ValueError(f"a logarithmic distribution needs values above 0, not {logarithmic[0]:g}")
        if self.lognormal and self.lognormal[1] > 10:
            raise ValueError("the second number is the standard deviation of the logarithm, such as 0.3")
        if self.within and not bell:
            raise ValueError("within is for a normal or a lognormal distribution")
        return self


class Requirement(Section):
    """The limits of one figure of a run's summary. A value at a limit passes."""

    min: float | None = None
    """The lowest value that passes."""
    max: float | None = None
    """The highest value that passes."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give max, min or both, as in { max = 30 }")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"no value is at least {self.min:g} and at most {self.max:g}")
        return self


class SearchSettings(Section):
    """The searches that follow the samples."""

    margins: bool = True
    """Find how far each key can move before a requirement breaks."""
    worst: bool = True
    """Move all keys together to find the worst run."""
    worst_runs: int = Field(40, ge=1, le=limits.STUDY_RUNS)
    """The most runs that the search for the worst may take, for each controller."""
    precision: float = Field(0.01, ge=1e-9, le=1)
    """A search ends at steps of this share of a key's range."""
    reach: dict[str, Range] = Field({})
    """For a varied key, the range in which margins are sought, in place of the range that is sampled."""


Variation = Annotated[
    Annotated[Listed, Tag("<grid>")] | Annotated[Distribution, Tag("<distribution>")],
    Discriminator(lambda value: "<grid>" if isinstance(value, list) else "<distribution>"),
]


class Study(Section):
    """What to vary, under which controllers, and what to require. Make one with `cosim.load_study`.

    Attributes
    ----------
    scenario : Scenario
        What is varied, with the file's `[set]` applied.
    controllers : dict of str to str
        Specifications, such as "lempc:m=4", by label.
    vary : dict
        By scenario key: a list, which is a grid, or a distribution. Values are in the key's own unit.
    require : dict
        By figure of a run's summary, such as `discomfort_Kh`: its `min` and `max`, in the figure's unit.
    minimise : str or None
        The figure by which the best point of the grid is named.
    samples, seed : int
        How many are drawn, and their source.
    share, confidence : float
        From 0 to 1: the share of runs that must pass, and the level of the intervals.
    timeout : str
        The longest that a run's start or one step may take, such as "5min".
    name, description, files, search, format
        As in a study file.

    Examples
    --------
    >>> cosim.load_study("paper").require["discomfort_Kh"].max
    12.0
    """

    format: Literal[1] = 1
    """The version of this file's format."""
    name: str = "study"
    """The title of the report. The default is the file's name."""
    description: str = ""
    """A line for the report."""
    scenario: Scenario
    """The scenario that is varied: a path or a shipped name."""
    controllers: dict[str, str] = Field(min_length=1, max_length=limits.STUDY_CONTROLLERS)
    """Specifications, in a list or by label. The default is the scenario's list, or else its controller."""
    samples: int | None = Field(None, ge=1, le=limits.STUDY_RUNS)
    """How many are drawn. The default is 100 if a key has a distribution, and else 1."""
    seed: int = Field(0, ge=0, lt=2**63)
    """The source of the samples, and of each sample's own `seed`."""
    share: float = Field(1.0, gt=0, le=1)
    """The share of its runs that each controller must pass."""
    confidence: float = Field(0.95, ge=0.5, le=0.999999)
    """The level of the confidence intervals."""
    timeout: PositiveDuration = "5min"
    """A run is ended when its start, or one step, takes longer than this."""
    files: list[str] = Field([])
    """Further files that your controller reads. They travel to a cluster, and are watched for changes."""
    vary: dict[str, Variation] = Field({}, max_length=limits.STUDY_KEYS)
    """By scenario key: a list is a grid, and a table is a distribution. With `scale.` or `shift.` before
    the key, the values multiply the scenario's own, or are added to it."""
    require: dict[str, Requirement] = Field({})
    """By figure of the summary: its limits."""
    minimise: str | None = None
    """A figure of the summary. Of the grid's points that meet the requirements, that with its least mean is
    named for each controller."""
    search: SearchSettings = SearchSettings()

    @property
    def grid(self) -> dict[str, list[Any]]:
        return {key: given for key, given in self.vary.items() if isinstance(given, list)}

    @property
    def grid_size(self) -> int:
        return math.prod(map(len, self.grid.values()))

    @property
    def sample_count(self) -> int:
        return self.samples or (_DEFAULT_SAMPLES if len(self.grid) < len(self.vary) else 1)

    @field_validator("vary")
    @classmethod
    def _keys_can_vary(cls, vary: dict[str, Any]) -> dict[str, Any]:
        if fixed := [key for key in vary if key in _NOT_VARIED]:
            raise ValueError(
                f"{fixed[0]} cannot be varied; to try several controllers, list them in controllers"
            )
        return vary

    @field_validator("require")
    @classmethod
    def _figures_exist(cls, require: dict[str, Requirement]) -> dict[str, Requirement]:
        return {_figure(name): limits for name, limits in require.items()}

    @field_validator("minimise")
    @classmethod
    def _figure_exists(cls, name: str | None) -> str | None:
        return name if name is None else _figure(name)

    @model_validator(mode="after")
    def _minimise_has_a_grid(self) -> Self:
        if self.minimise and not self.grid:
            raise ValueError(
                'minimise: it picks a point of a grid; give [vary] a list, as in "controller.m" = [1, 4, 8]'
            )
        return self

    @model_validator(mode="after")
    def _reach_is_for_varied_keys(self) -> Self:
        for key in self.search.reach:
            if key not in self.vary:
                raise ValueError(f'search.reach: "{key}" is not in [vary]{suggest(key, self.vary)}')
        return self

    @model_validator(mode="after")
    def _not_too_many(self) -> Self:
        runs = self.sample_count * self.grid_size * len(self.controllers)
        if runs > limits.STUDY_RUNS:
            raise ValueError(
                f"{self.sample_count:,} samples, {self.grid_size:,} grid points and {len(self.controllers)} "
                f"controllers make {runs:,} runs; the limit is {limits.STUDY_RUNS:,}"
            )
        return self
