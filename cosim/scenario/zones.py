"""Settings that are given once for all zones, or as a list with an entry for each."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, TypeVar

from pydantic import BaseModel, Discriminator, Tag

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
