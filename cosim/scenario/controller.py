"""The `[controller]` table."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from cosim.common import limits
from cosim.scenario.durations import Duration
from cosim.scenario.model import ModelSettings
from cosim.scenario.ranges import NotNegative, Positive, PositiveDuration, Temperature
from cosim.scenario.section import Section

Weight = Annotated[float, Field(ge=1e-8, le=1e6)]


class ControllerSettings(Section):
    """Which controller runs, and how it is tuned. Each type uses the keys that concern it."""

    type: str = "lempc"
    """`lempc`, `tracking`, `empc`, `pi`, `thermostat`, or your own as `my.py:MyController`."""
    options: dict[str, Any] = {}
    """Keyword arguments for your own controller's class."""
    model: ModelSettings = ModelSettings()
    """The controller's model: a table, or the path of a file from `cosim fit`."""
    margin: NotNegative = 0.0
    """K to keep inside a comfort band. It has no effect on a set-point."""

    mode: Literal["robust", "strict"] = "robust"
    """MPC: `strict` is the paper's algorithm; `robust` estimates disturbances and loosens bounds."""
    horizon: int = Field(5, ge=1, le=limits.HORIZON)
    """MPC: the steps predicted, N."""
    m: int = Field(8, ge=1, le=limits.HORIZON)
    """`lempc`: V must fall every m steps. 1 is Algorithm 1."""
    beta: float = Field(1.0, gt=0, le=1)
    """`lempc`: the share of the guaranteed decrease that is demanded, β."""
    tau: float = Field(0.6, ge=0, lt=1)
    """`lempc`: ξ shrinks by this factor, τ, every m steps at the fastest."""
    initial_bound: Positive | None = None
    """`lempc`: the first ξ and ζ, in place of the computed V_max."""
    state_weight: Weight = 1.0
    """MPC: Q, the tracking weight on a squared K."""
    flow_weight: Weight = 1.0
    """MPC: R, the tracking weight on a squared kg/s."""
    delta: Weight = 1e-4
    """MPC: the weight in δ(x, u)."""
    gamma: Weight = 1e-4
    """MPC: the weight in γ(x)."""
    state_limits: Annotated[list[Temperature], Field(min_length=2, max_length=2)] = [18.0, 35.0]
    """MPC: the set X that predicted air temperatures stay in, in °C."""
    comfort_weight: Positive = 100.0
    """MPC: what a K·h outside a zone's band costs, in kWh at the mean price."""
    replan: PositiveDuration = "1h"
    """MPC: the time between two plans of a moving reference."""
    solver: Literal["ipopt", "sqp"] = "ipopt"
    """MPC: `sqp` tries SQP first on tracking problems. Each answer is checked, and IPOPT is its backup."""
    time_limit: PositiveDuration = "60s"
    """MPC: the longest that one solve may take."""

    lead: Duration = "2h"
    """`pi`, `thermostat`: optimal start. A drop of the set-point is ramped in over this time before it."""
    proportional_gain: Positive | None = None
    """`pi`: kg/s per K. Without it, it is tuned from the model."""
    integral_time: PositiveDuration | None = None
    """`pi`: the integral time. Without it, the integral gain is tuned from the model."""
    deadband: Positive = 0.4
    """`thermostat`: K between switching on and off."""

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.state_limits[0] >= self.state_limits[1]:
            raise ValueError(f"state_limits must be [lowest, highest], not {self.state_limits}")
        return self
