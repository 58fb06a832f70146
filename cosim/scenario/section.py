"""The base of every table in a scenario, study or model file, and the kinds of value that keys share."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Discriminator, Field, Tag

from cosim.scenario.durations import Duration, seconds


def _not_zero(duration: str) -> str:
    if not seconds(duration):
        raise ValueError(f'must be longer than zero, not "{duration}"')
    return duration


Positive = Annotated[float, Field(ge=1e-9, le=1e12)]
NotNegative = Annotated[float, Field(ge=0, le=1e12)]
Temperature = Annotated[float, Field(ge=-100, le=150)]
PositiveDuration = Annotated[Duration, AfterValidator(_not_zero)]


class Section(BaseModel):
    """A frozen table that refuses unknown keys, infinities, NaN, and text or booleans in place of numbers.

    The docstring under each field is its description in the reference of keys.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    @classmethod
    def users(cls, key: str) -> tuple[str, ...] | None:
        """The values of the table's `type` that the key concerns, or None if it concerns all."""
        marks = cls.model_fields[key].metadata if key in cls.model_fields else ()
        return next((mark.types for mark in marks if isinstance(mark, UsedBy)), None)

    def uses(self, key: str) -> bool:
        """Whether the key concerns this table's `type`."""
        users = self.users(key)
        return users is None or getattr(self, "type", None) in users


class UsedBy:
    """In a key's annotation: only these values of its table's `type` use it."""

    def __init__(self, *types: str) -> None:
        self.types = types


T = TypeVar("T")

_ONE_OR_EACH = Discriminator(lambda value: "<each>" if isinstance(value, list) else "<all>")
PerZone = Annotated[Annotated[T, Tag("<all>")] | Annotated[list[T], Tag("<each>")], _ONE_OR_EACH]


def each(value: T | list[T], zones: int) -> tuple[T, ...]:
    """The value for each zone."""
    return tuple(value) if isinstance(value, list) else (value,) * zones


def zone_lists(section: BaseModel, prefix: str = "") -> Iterator[tuple[str, int]]:
    """The key and length of each `PerZone` setting under `section` that is given as a list."""
    for name, value in vars(section).items():
        if isinstance(value, BaseModel):
            yield from zone_lists(value, f"{prefix}{name}.")
        elif isinstance(value, list) and _is_per_zone(type(section), name):
            yield prefix + name, len(value)


@cache
def _is_per_zone(table: type[BaseModel], name: str) -> bool:
    return "<each>" in repr(table.model_fields[name].annotation)
