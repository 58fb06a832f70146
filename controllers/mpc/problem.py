"""Solving the optimal control problem: its bounds, its scale, and the warm start."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..protocol.inputs import Array
from ..solvers.buffered import Buffered
from ..solvers.fast import FastSolver
from ..solvers.methods import Method, SolverOptions, solver
from .formulation import Formulation, Shared, Variables, build
from .horizon import Horizon
from .plan import Constraints, Plan, Simulator
from .variable_bounds import Allowed, variable_bounds

_SETTLED = 20  # iterations; after a solve of more, many constraints are still changing
_OVERLAP = 1e-4  # of the heating capacity: less heating and cooling at once is the solver's rounding
_ANY = Constraints(1.0, 1.0, 1.0, 0.0)  # with these, each variable has all the bounds that it ever has
_AS_CLAIMED = 0.02  # K; it leaves room for that overlap to cancel


class Problem:
    """One formulation, built once and solved at each step. It holds the last solution for a warm start."""

    def __init__(
        self, formulation: Formulation, state_limits: tuple[float, float], options: SolverOptions
    ) -> None:
        self._formulation = formulation
        self._at = at = Variables.of(formulation)
        self._program = program = build(formulation)
        self._options, self._arguments = options, program.arguments()  # which all solvers share
        self._solved = False  # whether there is a last solution to go on from
        self.by_fast = False  # whether the fast solver found it
        self._restart: Method = "cold"  # how IPOPT goes on from it
        self._scale = 1.0
        self.outcome = ""  # the solver's word on the last attempt

        self._guess, self._parameters = self._arguments["x0"], self._arguments["p"]
        self._solution = self._stages(self._guess)
        self._moves, self._states = self._solution[:, at.inputs], self._samples(self._guess)[:, at.state]
        self._of_rows = self._arguments["lam_g0"][: program.height * formulation.steps].reshape(
            -1, program.height
        )
        self._bounds = Buffered(variable_bounds(formulation, state_limits), self._arguments)
        self.pose(Horizon(formulation.model, formulation.steps), _ANY)

        self._fast: FastSolver | None = None
        self._solvers: dict[Method, Buffered] = {}
        if options.fast == "always" or (options.fast == "tracking" and formulation.has_terminal_slack):
            self._fast = FastSolver(program, self._arguments, options.compile)
        else:
            self._ipopt("cold")  # built now, so that the first step is not charged for it

    def _stages(self, variables: Array) -> Array:
        """A view with a row for each step."""
        size = self._at.totals.stop
        return variables[: size * self._formulation.steps].reshape(-1, size)

    def _samples(self, variables: Array) -> Array:
        """A view with a row for each sample, of the variables that the final one has too."""
        windows = np.lib.stride_tricks.sliding_window_view(
            variables, self._at.discomfort.stop, writeable=True
        )
        return windows[:: self._at.totals.stop]

    def pose(self, horizon: Horizon, bounds: Constraints, *, soft_terminal: bool = False) -> None:
        """Set the data for the attempts that follow."""
        self._scale = scale = math.sqrt(min(1.0, bounds.xi, bounds.zeta))
        shared = Shared(
            scale,
            1.0,
            1 / bounds.xi,
            1 / bounds.zeta,
            1 / bounds.terminal,
            horizon.peak_price,
            horizon.typical_price,
        )
        self._parameters[: len(shared)] = shared
        self._parameters[len(shared) :] = horizon.table.ravel()
        _, start, allowed = self._bounds.inputs
        start[:] = horizon.start
        allowed[:] = Allowed(bounds.state, bounds.own, math.inf if soft_terminal else 0.0, horizon.peak)
        self._bounds.evaluate()

    def maximise_over_starts(self) -> None:
        """Turn the posed problem into that for V_max: the start is free within X, and the cost is raised."""
        n = self._formulation.model.zones
        self._parameters[Shared._fields.index("cost_weight")] = -1.0
        for side in map(self._samples, self._bounds.outputs):
            side[0, :n] = side[1, :n]

    def attempts(self, horizon: Horizon, inputs: Array, state: Array) -> Iterator[Array]:
        """Yield each converged solution's deviations from the reference inputs, for the caller to check.

        The first starts from the last solution, and later ones from the given inputs and states. IPOPT's
        comes last.
        """
        if self._fast:
            self._options.tally.solves += 1
            if self._solved and self._run_fast(warm=True):
                yield from self._one_sided(horizon, inputs, self._rerun_fast)
            self._start_from(horizon, inputs, state)
            if self._run_fast(warm=False):
                yield from self._one_sided(horizon, inputs, self._rerun_fast)
        elif self._solved and self._run(self._restart):
            yield from self._one_sided(horizon, inputs, self._rerun)
        yield from self.last_attempt(horizon, inputs, state)

    def last_attempt(self, horizon: Horizon, inputs: Array, state: Array) -> Iterator[Array]:
        """IPOPT's, from a cold start."""
        self._options.tally.left += bool(self._fast)
        self._start_from(horizon, inputs, state)
        if self._run("cold"):
            yield from self._one_sided(horizon, inputs, self._rerun)

    def confirmed(self, simulator: Simulator, horizon: Horizon, inputs: Array, state: Array) -> Plan | None:
        """The first of the `attempts` whose inputs, once admissible, lead where the solver says they do.

        This is the check of a problem whose other constraints are all soft.
        """
        for deviations in self.attempts(horizon, inputs, state):
            plan = simulator.follow(horizon, deviations)
            claimed = horizon.state + self._scale * self._states
            if np.abs(plan.state - claimed).max() <= _AS_CLAIMED and math.isfinite(plan.needs.own):
                return plan
            self.outcome = "the model does not bear its answer out"
        return None

    def _one_sided(self, horizon: Horizon, guess: Array, solve_again: Callable[[], bool]) -> Iterator[Array]:
        """The solution. If that heats and cools a zone at once, it is solved again with one side shut.

        The open side is that which the solution favours, and then that of the guess, which is feasible.
        """
        space, deviations = self._formulation.model.inputs, self._deviations()
        if not space.two_sided:
            yield deviations
            return
        heating, cooling = ((horizon.inputs + deviations - horizon.least) @ side.T for side in space.sides)
        if (np.minimum(heating, cooling) <= _OVERLAP * self._scale * (space.sides[0] @ space.upper)).all():
            yield deviations
        favoured, guessed = heating - cooling, (guess - horizon.least) @ np.subtract(*space.sides).T
        lower, upper = (self._stages(side)[:, self._at.inputs] for side in self._bounds.outputs)
        free = upper.copy()
        for heat in (favoured, np.where(guessed != 0, guessed, favoured)):
            shut = (np.tile(heat, len(space.units)) > 0) == (space.effect < 0)
            upper[:] = np.where(shut, lower, free)
            solved = solve_again()
            upper[:] = free
            if solved:
                yield self._deviations()

    def _deviations(self) -> Array:
        return self._scale * self._formulation.model.inputs.scale * self._moves

    def _start_from(self, horizon: Horizon, inputs: Array, state: Array) -> None:
        self._guess[:] = 0
        samples = self._samples(self._guess)
        samples[:, self._at.state] = (state - horizon.state) / self._scale
        samples[:, self._at.peak] = horizon.peak / self._scale
        space, moves = self._formulation.model.inputs, (inputs - horizon.inputs) / self._scale
        self._moves[:] = moves / space.scale
        if self._formulation.follows_moves:
            samples[1:, self._at.previous] = moves / space.scale
        self._solution[:, self._at.totals] = moves @ space.weights.T

    def _run_fast(self, *, warm: bool) -> bool:
        assert self._fast
        self.by_fast = True
        self._solved = self._fast.solve(warm=warm, curvature=self._scale, time_limit=self._options.time_limit)
        return self._solved

    def _rerun_fast(self) -> bool:
        return self._run_fast(warm=True) or self._run_fast(warm=False)

    def _ipopt(self, method: Method) -> Buffered:
        if method not in self._solvers:
            function = solver(self._program, method, self._options.time_limit)
            self._solvers[method] = Buffered(function, self._arguments)
        return self._solvers[method]

    def _rerun(self) -> bool:
        return self._run("warm")

    def _run(self, method: Method) -> bool:
        chosen, self.by_fast = self._ipopt(method), False
        chosen.evaluate()
        stats = chosen.stats()
        self.outcome = stats["return_status"]
        if self.outcome == "NonIpopt_Exception_Thrown":  # which is how CasADi reports Ctrl-C
            raise KeyboardInterrupt
        self._solved = self.outcome in ("Solve_Succeeded", "Solved_To_Acceptable_Level")
        if not self._solved:
            return False
        self._restart = "hot" if stats["iter_count"] <= _SETTLED else "warm"
        for name in ("x", "lam_x", "lam_g"):
            self._arguments[f"{name}0"][:] = chosen.results[name]
        return True

    def start_found(self, horizon: Horizon) -> Array:
        """The first state of the last solution."""
        return horizon.state[0] + self._scale * self._states[0]

    def costates(self) -> Array:
        """For each step, what a K more of each state at its end would add to the last solution's cost."""
        return (self._fast.costates if self.by_fast and self._fast else self._of_rows)[:, self._at.state]

    def advance(self, steps: int) -> None:
        """Move the warm start on in time, for a solution that is tied to the clock."""
        of_bounds = self._stages(self._arguments["lam_x0"])
        multipliers = [self._fast.multipliers] if self._fast else [of_bounds, self._of_rows]
        for table in (self._solution, *multipliers):
            table[:-steps] = table[steps:].copy()
