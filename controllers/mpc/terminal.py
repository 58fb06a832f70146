"""The terminal ingredients: the law kappa_f, the cost l_f and the set X_f, with A4 and A5 checked.

A4, eq. (6): kappa_f is admissible on X_f, and keeps the state in it. A5, eq. (12): under kappa_f, l_f falls
by at least l + (N - 1) delta + gamma.
"""

from dataclasses import dataclass

import casadi as ca
import numpy as np
import scipy.linalg
import scipy.optimize
from numpy.typing import NDArray

from ..model.model import Model
from ..model.steady_state import SteadyState
from ..protocol.inputs import Array
from ..protocol.messages import DesignError

# A mass or an emitter matters only through the air, but V must be positive definite in it too.
_MASS_WEIGHT = 1e-3
_LARGE = 100  # states
_NEGLIGIBLE = 1e-11  # far below the solver's tolerance, and above the rounding of a Riccati solution
_SAMPLES = 400
_REFINED = 4
_SAFETY = 1.002  # on the largest ratio found, since a search can only approach a maximum from below
_MAX_ENLARGEMENT = 1.5  # past this, a smaller set serves better than a larger P


@dataclass(frozen=True, kw_only=True)
class Weights:
    """The tracking costs l, delta and gamma, as multiples of squared distances from the target."""

    state: float  # Q
    input: float  # R
    delta: float
    gamma: float


@dataclass(frozen=True, eq=False)
class Terminal:
    """kappa_f(x) = u_s + gain e, l_f(x) = e' cost e and X_f = {l_f <= level}, with e = x - x_s."""

    gain: Array  # K
    cost: Array  # P
    level: float


def state_metric(model: Model) -> Array:
    """Each state's weight in a squared distance."""
    return np.where(np.arange(model.states) < model.zones, 1.0, _MASS_WEIGHT)


def design_terminal(
    model: Model, steady: SteadyState, weights: Weights, steps: int, state_limits: tuple[float, float]
) -> Terminal:
    """LQR at `steady`; then the largest admissible level set, with P enlarged until A5 holds on all of it.

    A5 makes l_f fall under kappa_f, so each level set on which it holds is invariant: that gives A4.
    """
    f = model.dynamics
    state, inputs, load = f.sx_in()
    after = f(state, inputs, load)
    linearise = ca.Function("linearise", f.sx_in(), [ca.jacobian(after, state), ca.jacobian(after, inputs)])
    a, b = (matrix.full() for matrix in linearise(steady.state, steady.inputs, steady.load))
    lead = np.diag(model.inputs.scale)[:, busiest_inputs(model, steady)]
    b = b @ lead
    metric, identity = np.diag(state_metric(model)), np.eye(model.zones)
    riccati = solve_riccati(a, b, weights.state * metric, weights.input * identity)
    gain = -np.linalg.solve(weights.input * identity + b.T @ riccati @ b, b.T @ riccati @ a)
    gain = _pruned(gain, np.abs(gain).max(axis=1, keepdims=True))

    tail = (steps - 1) * weights.delta
    required = (weights.state + tail + weights.gamma) * metric + (weights.input + tail) * gain.T @ gain
    cost = scipy.linalg.solve_discrete_lyapunov((a + b @ gain).T, required)
    cost = _pruned((cost + cost.T) / 2, np.sqrt(np.outer(np.diag(cost), np.diag(cost))))

    gain = lead @ gain
    level = _admissible_level(model, steady, gain, cost, state_limits)
    achieved = _achieved_share(model, steady, gain, cost, required)
    for _ in range(40):
        share = _smallest(achieved, cost, level)
        if share >= 1 / _MAX_ENLARGEMENT:
            enlargement = _SAFETY / min(share, 1.0)
            return Terminal(gain, enlargement * cost, enlargement * level)
        level /= 2
    raise DesignError("no terminal set was found on which the terminal cost falls; check the model")


def solve_riccati(a: Array, b: Array, q: Array, r: Array) -> Array:
    """P = A'PA - A'PB (R + B'PB)^-1 B'PA + Q.

    For a large system SciPy takes seconds, in one call that Ctrl-C cannot end. There the horizon of the
    finite problem is doubled until P settles.
    """
    if len(a) <= _LARGE:
        return scipy.linalg.solve_discrete_are(a, b, q, r)
    reach, cost = b @ np.linalg.solve(r, b.T), q
    for _ in range(64):
        closed, spread = np.hsplit(np.linalg.solve(np.eye(len(a)) + reach @ cost, np.hstack((a, reach))), 2)
        more = a.T @ cost @ closed
        a, reach, cost = a @ closed, reach + a @ spread @ a.T, cost + more
        if np.abs(more).max() <= 1e-15 * np.abs(cost).max():
            return cost
    raise DesignError("the Riccati equation of the terminal law has no solution; check the model")


def _pruned(matrix: Array, size: Array) -> Array:
    """Without the couplings between far zones that are next to nothing beside `size`.

    Each entry of P is a term of the optimiser's expressions. With all of them, the derivatives for 200 zones
    take gigabytes and minutes to build. A4 and A5 are checked for what is left.
    """
    return np.where(np.abs(matrix) < _NEGLIGIBLE * size, 0.0, matrix)


def busiest_inputs(model: Model, steady: SteadyState) -> NDArray[np.bool_]:
    """One input for each zone: the one that kappa_f is designed with."""
    space = model.inputs
    busy = ((steady.inputs - space.lower) / space.scale).reshape(-1, model.zones)
    return (np.arange(len(busy))[:, None] == busy.argmax(axis=0)).ravel()


def _admissible_level(
    model: Model, steady: SteadyState, gain: Array, cost: Array, state_limits: tuple[float, float]
) -> float:
    """The largest level of `cost` within which the state stays in X and kappa_f in U."""
    space, air = model.inputs, steady.state[: model.zones]
    normals = np.vstack((gain, space.weights @ gain, np.eye(len(air), len(cost))))
    room = np.concatenate(
        (
            np.minimum(steady.inputs - space.lower, space.upper - steady.inputs),
            space.bounds - space.weights @ steady.inputs,
            np.minimum(air - state_limits[0], state_limits[1] - air),
        )
    )
    normals, room = (each[np.abs(normals).max(axis=1) > 0] for each in (normals, room))
    if room.min() <= 0:
        raise DesignError("the terminal set needs a steady state strictly inside its limits (A3)")
    return float(np.min(room**2 / np.sum(normals * np.linalg.solve(cost, normals.T).T, axis=1)))


def _achieved_share(
    model: Model, steady: SteadyState, gain: Array, cost: Array, required: Array
) -> ca.Function:
    """error -> the fall of l_f on the nonlinear model as a share of what A5 asks, and its gradient."""
    error = ca.MX.sym("e", len(cost))
    after = model.dynamics(steady.state + error, steady.inputs + gain @ error, steady.load) - steady.state
    share = (ca.bilin(cost, error, error) - ca.bilin(cost, after, after)) / ca.bilin(required, error, error)
    return ca.Function("share", [error], [share, ca.gradient(share, error)])


def _smallest(achieved: ca.Function, cost: Array, level: float) -> float:
    """Minimise over the level set: sample its inside and its boundary, then refine the worst points."""
    size = len(cost)
    from_ball = np.sqrt(level) * np.linalg.inv(np.linalg.cholesky(cost)).T
    axes = np.linalg.inv(from_ball).T
    points = np.vstack((axes, -axes, np.random.default_rng(0).normal(size=(_SAMPLES, size))))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    points = np.vstack((points, points / 2))
    shares = achieved.map(len(points))(from_ball @ points.T)[0].full().ravel()

    def on_boundary(point: Array) -> tuple[float, Array]:
        length = np.linalg.norm(point)
        unit = point / length
        share, gradient = achieved(from_ball @ unit)
        slope = from_ball.T @ gradient.full().ravel()
        return float(share), (slope - unit * (unit @ slope)) / length

    worst = points[np.argsort(shares)[:_REFINED]]
    refined = [scipy.optimize.minimize(on_boundary, p, jac=True, method="L-BFGS-B").fun for p in worst]
    return float(min(shares.min(), *refined))
