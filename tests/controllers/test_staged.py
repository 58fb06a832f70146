"""The derivatives that are assembled stage by stage, against CasADi's of the whole program."""

import casadi as ca
import numpy as np
import pytest

from controllers.mpc.formulation import Formulation, build
from cosim.simulation.simulation import Simulation
from tests.support import paper


@pytest.mark.parametrize(
    "kind",
    [
        {"objective": "tracking"},
        {"objective": "value"},
        {"objective": "economic", "beta": 0.7, "comfort_weight": 3.0, "demand": True},
        {"objective": "economic", "value": None, "comfort_weight": 3.0, "mean_power": True},
    ],
)
def test_assembled_derivatives_are_exact(kind):
    simulation = Simulation(paper.scenario("office", comfort__setpoint=24))
    given = {"model": simulation.task.model, "steps": 3, "value": simulation.controller.design.value}
    functions = build(Formulation(**given | kind)).functions
    x, p = functions["nlp"].sx_in()
    f, g = functions["nlp"](x, p)
    random = np.random.default_rng(0)
    at, multipliers = (
        [random.uniform(0.5, 2, symbol.numel()) for symbol in (x, p)],
        random.normal(size=g.numel()),
    )
    hessian = ca.triu(ca.hessian(0.3 * f + ca.dot(multipliers, g), x)[0])
    expected = ca.Function("whole", [x, p], [f, ca.gradient(f, x), g, ca.jacobian(g, x), hessian])(*at)
    found = [
        *functions["grad_f"](*at),
        *functions["jac_g"](*at),
        functions["hess_lag"](*at, 0.3, multipliers),
    ]
    for ours, theirs in zip(found, expected, strict=True):
        assert ours.full() == pytest.approx(theirs.full(), rel=1e-9, abs=1e-9)
