"""The ranges that many settings share."""

from typing import Annotated

from pydantic import AfterValidator, Field

from cosim.scenario.durations import Duration, seconds


def _not_zero(duration: str) -> str:
    if not seconds(duration):
        raise ValueError(f'must be longer than zero, not "{duration}"')
    return duration


Positive = Annotated[float, Field(ge=1e-9, le=1e12)]
NotNegative = Annotated[float, Field(ge=0, le=1e12)]
Temperature = Annotated[float, Field(ge=-100, le=150)]
PositiveDuration = Annotated[Duration, AfterValidator(_not_zero)]
