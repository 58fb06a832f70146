"""Solving the optimal control problem: its bounds, its scale, and the warm start."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .compiled import Compiled
from .formulation import Formulation, Shared, Variables, build, has_terminal_slack
from .plan import Constraints
from .protocol import Array
from .solvers import Method, solver
from .window import Window

_SETTLED = 20  # iterations; after a solve of more, many constraints are still changing


@dataclass(frozen=True, kw_only=True)
class Solving:
    time_limit: float  # s, for one solve
    sqp_first: bool = False  # try SQP before IPOPT on a tracking problem, which is all but convex


class Problem:
    """One formulation, built once and solved at each step. It holds the last solution for a warm start."""

    def __init__(self, formulation: Formulation, state_limits: tuple[float, float], solving: Solving) -> None:
        self._formulation, self._state_limits = formulation, state_limits
        self._at = at = Variables.of(formulation)
        self._program = program = build(formulation)
        self._time_limit = solving.time_limit
        self._sqp_first = solving.sqp_first and formulation.objective != "economic"
        self._solvers: dict[Method, Compiled] = {
            "cold": Compiled(solver(program, "cold", solving.time_limit))
        }
        self._inputs = self._solvers["cold"].inputs  # which all solvers share
        self._restart: Method | None = None  # how to go on from the last solution, if there is one
        self._scale = 1.0
        self._zone_limit = np.array(formulation.system.limits.zone)
        self.outcome = ""  # the solver's word on the last attempt

        self._guess, self._parameters, lower, upper, row_lower, row_upper = self._inputs[:6]
        self._upper = upper
        lower[:], upper[:], row_lower[:] = -np.inf, np.inf, -np.inf
        carried, rows = program.stage.size1_out(1), program.stage.size1_out(2)
        row_lower[: (carried + rows) * formulation.horizon].reshape(-1, carried + rows)[:, : carried + 1] = 0
        row_upper[len(row_upper) - program.final.size1_out(2) :] = 1
        self._lower_stages, self._upper_stages = self._stages(lower), self._stages(upper)
        self._lower_samples, self._upper_samples = self._samples(lower), self._samples(upper)
        self._lower_samples[:, at.discomfort] = 0
        if has_terminal_slack(formulation):
            lower[-1] = 0
        self._solution = self._stages(self._guess)

    def _stages(self, variables: Array) -> Array:
        """A view with a row for each step."""
        size = self._at.total.stop
        return variables[: size * self._formulation.horizon].reshape(-1, size)

    def _samples(self, variables: Array) -> Array:
        """A view with a row for each sample, of the variables that the final one has too."""
        windows = np.lib.stride_tricks.sliding_window_view(
            variables, self._at.discomfort.stop, writeable=True
        )
        return windows[:: self._at.total.stop]

    def pose(self, window: Window, bounds: Constraints, *, soft_terminal: bool = False) -> None:
        """Set the data for the attempts that follow."""
        formulation, at = self._formulation, self._at
        n, limits = formulation.system.model.zones, formulation.system.limits
        self._scale = scale = math.sqrt(min(1.0, bounds.xi, bounds.zeta))
        shared = Shared(scale, 1.0, 1 / bounds.xi, 1 / bounds.zeta, 1 / bounds.terminal, window.peak_price)
        self._parameters[: len(shared)] = shared
        self._parameters[len(shared) :] = window.table.ravel()

        lower, upper = self._lower_samples, self._upper_samples
        air = window.state[1:, :n]
        lower[1:, :n] = (self._state_limits[0] - bounds.state - air) / scale
        upper[1:, :n] = (self._state_limits[1] + bounds.state - air) / scale
        lower[0, at.state] = upper[0, at.state] = (window.start - window.state[0]) / scale
        self._lower_stages[:, at.flow] = window.flow / -scale
        self._upper_stages[:, at.flow] = (self._zone_limit - window.flow) / scale
        self._upper_stages[:, at.total.start] = (limits.total - window.flow.sum(axis=1)) / scale
        if formulation.demand:
            lower[0, at.peak] = window.peak / scale
        if has_terminal_slack(formulation):
            self._upper[-1] = np.inf if soft_terminal else 0.0

    def maximise_over_starts(self) -> None:
        """Turn the posed problem into that for V_max: the start is free within X, and the cost is raised."""
        n = self._formulation.system.model.zones
        self._parameters[Shared._fields.index("cost_weight")] = -1.0
        self._lower_samples[0, :n], self._upper_samples[0, :n] = (
            self._lower_samples[1, :n],
            self._upper_samples[1, :n],
        )

    def attempts(self, window: Window, flow: Array, state: Array) -> Iterator[Array]:
        """Yield each converged solution's deviations from the reference flows, for the caller to check.

        Attempts start from the last solution, and the final one from the given flows and states.
        """
        restart = self._restart
        if restart and self._sqp_first and self._run("sqp"):
            yield self._scale * self._solution[:, self._at.flow]
        if restart and self._run(restart):
            yield self._scale * self._solution[:, self._at.flow]
        if self._solve_from(window, flow, state):
            yield self._scale * self._solution[:, self._at.flow]

    def _solve_from(self, window: Window, flow: Array, state: Array) -> bool:
        self._guess[:] = 0
        samples = self._samples(self._guess)
        samples[:, self._at.state] = (state - window.state) / self._scale
        samples[:, self._at.peak] = window.peak / self._scale
        self._solution[:, self._at.flow] = (flow - window.flow) / self._scale
        self._solution[:, self._at.total.start] = self._solution[:, self._at.flow].sum(axis=1)
        return self._run("cold")

    def _run(self, method: Method) -> bool:
        if method not in self._solvers:
            self._solvers[method] = Compiled(solver(self._program, method, self._time_limit), self._inputs)
        chosen = self._solvers[method]
        chosen.evaluate()
        stats = chosen.stats()
        self.outcome = stats["return_status"]
        if self.outcome not in ("Solve_Succeeded", "Solved_To_Acceptable_Level"):
            self._restart = None
            return False
        self._restart = "hot" if stats["iter_count"] <= _SETTLED else "warm"
        solution, _, _, of_bounds, of_rows, _ = chosen.outputs
        self._guess[:], self._inputs[6][:], self._inputs[7][:] = solution, of_bounds, of_rows
        return True

    def start_found(self, window: Window) -> Array:
        """The first state of the last solution."""
        return window.state[0] + self._scale * self._solution[0, self._at.state]

    def advance(self, steps: int) -> None:
        """Move the warm start on in time, for a solution that is tied to the clock."""
        horizon, program = self._formulation.horizon, self._program
        rows = program.stage.size1_out(1) + program.stage.size1_out(2)
        of_bounds, of_rows = self._inputs[6:]
        for table in (self._solution, self._stages(of_bounds), of_rows[: rows * horizon].reshape(-1, rows)):
            table[:-steps] = table[steps:].copy()
