"""The limits of the inputs, in NumPy and in CasADi."""

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from controllers.protocol.inputs import Input, InputSpace, SharedLimit

KINDS = (("flow", 0.1, 2.0, -9.0), ("heating", 0.0, 5.0, 1.0), ("cooling", 0.0, 4.0, -1.0))
SPACE = InputSpace(
    tuple(
        Input(name=name, zone=zone, unit="", lower=lower, rest=lower, upper=upper, effect=effect)
        for name, lower, upper, effect in KINDS
        for zone in range(2)
    ),
    (SharedLimit("total_flow", (1, 1, 0, 0, 0, 0), 2.5),),
)
RATE = np.array([0.3, 0.3, 1, 1, 1, 1])
VALUES = st.lists(st.floats(-3, 12).map(lambda value: round(value, 3)), min_size=6, max_size=6).map(np.array)


def assert_admissible(inputs):
    flow, heating, cooling = inputs.reshape(3, 2)
    assert (SPACE.lower <= inputs).all()
    assert (inputs <= SPACE.upper).all()
    assert flow.sum() <= 2.5 + 1e-12
    assert np.minimum(heating, cooling + flow - 0.1).max() <= 1e-6


@given(VALUES)
def test_clipped_inputs_are_admissible_and_stay_as_they_are(values):
    inputs = SPACE.clip(values)
    assert_admissible(inputs)
    assert SPACE.clip(inputs) == pytest.approx(inputs, abs=1e-12)
    assert ca.evalf(SPACE.clip_symbolic(ca.SX(values), ca.SX(SPACE.lower))).full().ravel() == pytest.approx(
        inputs
    )


@given(VALUES, VALUES)
def test_so_are_those_under_a_rate_limit(before, values):
    previous = SPACE.clip(before)
    inputs = SPACE.within(previous, RATE).clip(values)
    assert_admissible(inputs)
    assert (np.abs(inputs - previous) <= RATE + 1e-12).all()
    limits = SPACE.within_symbolic(ca.SX(previous), ca.SX(RATE), ca.SX(SPACE.lower))
    assert ca.evalf(SPACE.clip_symbolic(ca.SX(values), *limits)).full().ravel() == pytest.approx(inputs)


def test_heating_and_cooling_cancel_to_the_same_net_heat():
    assert SPACE.clip([0.1, 0.2, 3, 0.45, 1, 0]) == pytest.approx([0.1, 0.15, 2, 0, 0, 0])
