"""The `[controller]` table."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Discriminator, Field, PlainSerializer, PlainValidator, Tag, model_validator

from cosim.common import limits
from cosim.scenario.durations import Duration
from cosim.scenario.model import ModelSettings
from cosim.scenario.section import NotNegative, Positive, PositiveDuration, Section, Temperature, UsedBy
from cosim.scenario.specs import OBJECT, own_controller

Weight = Annotated[float, Field(ge=1e-8, le=1e6)]
AIR_LIMITS, WIDE_LIMITS = [18.0, 35.0], [-40.0, 80.0]
MPC_TYPES = ("lempc", "empc", "tracking")
_MPC, _LEMPC, _PI = UsedBy(*MPC_TYPES, "shield"), UsedBy("lempc", "shield"), UsedBy("pi")
_MPC_ALONE = UsedBy(*MPC_TYPES)

_T = TypeVar("_T")
PerInput = Annotated[
    Annotated[_T, Tag("<all>")] | Annotated[dict[str, _T], Tag("<each>")],
    Discriminator(lambda value: "<each>" if isinstance(value, dict) else "<all>"),
]


class PassedFunction(str):
    """A function that was passed in from Python. A file keeps only its name."""

    function: Callable[..., Any]


def _function(value: object) -> str:
    if callable(value):
        passed = PassedFunction(OBJECT + getattr(value, "__name__", type(value).__name__))
        passed.function = value
        return passed
    if isinstance(value, str) and (
        value.startswith(OBJECT) or ((own := own_controller(value)) and not own[2])
    ):
        return value
    raise ValueError(f'must name a function in a file, as in "my.py:cost", not {value!r}')


Function = Annotated[str, PlainValidator(_function), PlainSerializer(lambda value: value, return_type=Any)]


class ControllerSettings(Section):
    """Which controller runs, and how it is tuned. Each type uses the keys that concern it."""

    type: str = "lempc"
    """`lempc`, `tracking`, `empc`, `pi`, `thermostat`, `rule`, `native`, or your own: `my.py:Mine`."""
    options: dict[str, Any] = {}
    """Keyword arguments for your own controller's class."""
    model: ModelSettings = ModelSettings()
    """The controller's model: a table, or the path of a file from `cosim fit`."""
    margin: NotNegative = 0.0
    """K to keep inside a comfort band. It has no effect on a set-point."""
    rate_limit: PerInput[Positive] | None = None
    """The most that an input may change in a step, in its unit: a number, or a table by the inputs' names."""
    shield: bool = False
    """Change this controller's moves as far as is needed to reach the set-point or keep the band."""

    mode: Annotated[Literal["robust", "strict"], _MPC_ALONE] = "robust"
    """`strict` is the paper's algorithm; `robust` estimates disturbances and loosens bounds."""
    horizon: Annotated[int, _MPC] = Field(5, ge=1, le=limits.HORIZON)
    """The steps predicted, N."""
    m: Annotated[int, _LEMPC] = Field(8, ge=1, le=limits.HORIZON)
    """V must fall every m steps. 1 is Algorithm 1."""
    beta: Annotated[float, _LEMPC] = Field(1.0, gt=0, le=1)
    """The share of the guaranteed decrease that is demanded, β."""
    tau: Annotated[float, _LEMPC] = Field(0.6, ge=0, lt=1)
    """ξ shrinks by this factor, τ, every m steps at the fastest."""
    initial_bound: Annotated[Positive | None, _LEMPC] = None
    """The first ξ and ζ, in place of the computed V_max."""
    freedom: Annotated[float, _MPC] = Field(0.0, ge=0, le=10)
    """The Lyapunov bounds stop shrinking at an error of this many K. At 0 they stop at 0.3 mK."""
    move_weight: Annotated[PerInput[NotNegative], _MPC_ALONE] = 0.0
    """kW per squared change of an input in a step: a number, or a table by the inputs' names. With
    set-points the inputs here are the kW of `heating` and `cooling`."""
    cost: Annotated[Function | None, _MPC_ALONE] = None
    """Your own cost of an hour, in place of the bill: `my.py:cost`, or from Python the function."""
    constraints: Annotated[Function | None, _MPC] = None
    """Your own constraints on each step, named in the same way."""
    state_weight: Annotated[Weight, _MPC] = 1.0
    """Q, the tracking weight on a squared K."""
    flow_weight: Annotated[Weight, _MPC] = 1.0
    """R, the tracking weight on a squared kg/s, or on a squared capacity of heat."""
    delta: Annotated[Weight, _MPC] = 1e-4
    """The weight in δ(x, u)."""
    gamma: Annotated[Weight, _MPC] = 1e-4
    """The weight in γ(x)."""
    state_limits: Annotated[list[Temperature], Field(min_length=2, max_length=2), _MPC] = AIR_LIMITS
    """The set X that predicted air temperatures stay in, in °C. Unless `air` is the only actuator, it is
    by default [-40, 80]."""
    comfort_weight: Annotated[Positive, UsedBy(*MPC_TYPES, "rule")] = 100.0
    """What a K·h outside a zone's band costs, in kWh at the mean price."""
    replan: Annotated[PositiveDuration, _MPC] = "1h"
    """The time between two plans of a moving reference."""
    hand_back: Annotated[bool, _MPC] = True
    """With set-points and a band, leave zones to the plant's own controls unless a plan clearly saves."""
    solver: Annotated[Literal["ipopt", "fast", "sqp"], _MPC] = "ipopt"
    """`fast` tries a compiled solver before IPOPT, and `sqp` does so on tracking problems alone. Each
    answer is checked."""
    time_limit: Annotated[PositiveDuration, _MPC] = "60s"
    """The longest that one solve may take."""

    lead: Annotated[Duration, UsedBy("pi", "thermostat")] = "2h"
    """Optimal start. A tightening of the band is ramped in over this time before it."""
    proportional_gain: Annotated[Positive | None, _PI] = None
    """The gain, in kg/s or kW per K. Without it, it is tuned from the model."""
    integral_time: Annotated[PositiveDuration | None, _PI] = None
    """The integral time. Without it, the integral gain is tuned from the model."""
    decay_time: Annotated[PositiveDuration | None, _PI] = None
    """A slow pull-down: the aim starts at the first reading, and nears its target with this time constant."""
    decay_offset: Annotated[Positive | None, _PI] = None
    """The most K from its target at which that aim starts."""
    deadband: Annotated[Positive, UsedBy("thermostat")] = 0.4
    """K between switching on and off."""

    def uses(self, key: str) -> bool:
        return super().uses(key) or (self.shield and "shield" in (self.users(key) or ()))

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.state_limits[0] >= self.state_limits[1]:
            raise ValueError(f"state_limits must be [lowest, highest], not {self.state_limits}")
        return self
