"""The base of every table in a scenario, study or model file."""

from pydantic import BaseModel, ConfigDict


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


class UsedBy:
    """In a key's annotation: only these values of its table's `type` use it."""

    def __init__(self, *types: str) -> None:
        self.types = types
