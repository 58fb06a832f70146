"""Choosing the plan to apply: solve as posed where that can be done, else loosen (robust) or fall back."""

import math
from dataclasses import dataclass

from .plan import UNBOUNDED, Constraints, Plan, Simulator
from .problem import Problem
from .protocol import Status
from .window import Window

NO_EXCESS = Constraints(0.0, 0.0, 0.0, 0.0)

# A bound that just touches the best plan leaves an interior-point solver no interior.
_ROOM = 1e-3


@dataclass(frozen=True, slots=True)
class Choice:
    plan: Plan
    status: Status
    loosened: Constraints = NO_EXCESS  # what was added to each bound, for this step
    violated: str = ""  # for a fallback: the constraint that no plan met, or the solver's verdict
    violation: float = math.nan
    shortfall: float = (
        0.0  # K by which the reference is warmer than the target, as the flows cannot hold that
    )


@dataclass(frozen=True)
class Chooser:
    """`nearest` is the tracking problem with a soft terminal set: its plan is the best that is reachable."""

    simulator: Simulator
    nearest: Problem
    economic: Problem | None  # None for tracking MPC
    robust: bool

    def choose(self, window: Window, bounds: Constraints, shifted: Plan, shortfall: float) -> Choice:
        """`shifted` is the last plan moved on by a step. If it is feasible, one solve is enough.

        With a `shortfall` of cooling there is nothing to save: the nearest plan is applied.
        """
        if not shortfall and shifted.meets(bounds):
            return self._solve(window, bounds, shifted)
        nearest = self.nearest_plan(window, math.inf if shortfall else bounds.terminal, shifted)
        if self.robust and nearest and nearest.excess(bounds).terminal and not shortfall:
            # The plan that ends nearest to a set out of reach neglects one zone until its last steps, and
            # as the horizon recedes those never come.
            nearest = self.nearest_plan(window, math.inf, nearest)
        if nearest is None:
            backup = self.simulator.feedback(window) if self.robust else shifted
            return Choice(backup, "fallback", violated=f"solver: {self.nearest.outcome}")
        excess = nearest.excess(bounds)
        if shortfall:
            return Choice(nearest, "relaxed", excess, shortfall=shortfall)
        if not any(excess):
            return self._solve(window, bounds, nearest) if self.economic else Choice(nearest, "optimal")
        if self.robust:
            return self._loosen(window, bounds, nearest, excess)
        return self._insist(window, bounds, nearest, shifted)

    def nearest_plan(self, window: Window, terminal: float, guess: Plan) -> Plan | None:
        """The best plan for tracking that ends within the level `terminal`, or as near to it as can be."""
        self.nearest.pose(window, UNBOUNDED._replace(terminal=terminal), soft_terminal=True)
        return self._checked(self.nearest, window, UNBOUNDED, guess)

    def _checked(self, problem: Problem, window: Window, bounds: Constraints, guess: Plan) -> Plan | None:
        for deviations in problem.attempts(window, guess.flow, guess.state):
            plan = self.simulator.follow(window, deviations)
            if plan.meets(bounds):
                return plan
        return None

    def _solve(
        self, window: Window, bounds: Constraints, guess: Plan, loosened: Constraints = NO_EXCESS
    ) -> Choice:
        problem = self.economic or self.nearest
        problem.pose(window, bounds)
        plan = self._checked(problem, window, bounds, guess)
        if plan is None:
            return Choice(guess, "fallback", loosened, f"solver: {problem.outcome}")
        return Choice(plan, "relaxed" if any(loosened) else "optimal", loosened)

    def _loosen(self, window: Window, bounds: Constraints, nearest: Plan, excess: Constraints) -> Choice:
        if excess.xi or excess.terminal or not self.economic:
            # No plan has a smaller V, so the loosened problem admits this one alone.
            return Choice(nearest, "relaxed", excess)
        loosened = excess._replace(
            zeta=excess.zeta and excess.zeta + _ROOM * nearest.needs.zeta,
            state=excess.state and excess.state + _ROOM,
        )
        wider = Constraints(*(bound + extra for bound, extra in zip(bounds, loosened, strict=True)))
        return self._solve(window, wider, nearest, loosened)

    def _insist(self, window: Window, bounds: Constraints, nearest: Plan, shifted: Plan) -> Choice:
        excess = nearest.excess(bounds)
        if excess.xi <= _ROOM * bounds.xi and excess.terminal <= _ROOM * bounds.terminal:
            # The nearest plan does not minimise V - beta J or mind the state limits: another may be feasible.
            choice = self._solve(window, bounds, nearest)
            if choice.status == "optimal":
                return choice
        name = next(name for name in ("terminal", "state", "xi", "zeta") if getattr(excess, name))
        return Choice(shifted, "fallback", violated=name, violation=getattr(excess, name))
