"""The base of every table in a scenario, study or model file."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A frozen table that refuses unknown keys, infinities, NaN, and text or booleans in place of numbers.

    The docstring under each field is its description in the reference of keys.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, use_attribute_docstrings=True
    )
