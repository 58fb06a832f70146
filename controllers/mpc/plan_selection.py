"""Choosing the plan to apply: solve as posed where that can be done, else loosen (robust) or fall back."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..protocol.inputs import Array
from ..protocol.messages import Status
from .horizon import Horizon
from .plan import UNBOUNDED, Constraints, Plan, Simulator
from .problem import Problem

NO_EXCESS = Constraints(0.0, 0.0, 0.0, 0.0)

# A bound that just touches the best plan leaves an interior-point solver no interior.
_ROOM = 1e-3


@dataclass(frozen=True, slots=True)
class Selection:
    plan: Plan
    status: Status
    loosened: Constraints = NO_EXCESS  # what was added to each bound, for this step
    violated: str = ""  # the constraint that no plan met, or the solver's verdict
    violation: float = math.nan
    shortfall: float = 0.0  # K by which the reference misses the target, as the inputs cannot hold that

    @property
    def note(self) -> str | None:
        """For the user, if the plan breaks a constraint of theirs."""
        told = "could not be met on some steps; see the columns `violated` and `violation`"
        return f'controller.constraints: "{self.plan.broken}" {told}' if self.plan.broken else None


def name_own_violation(selection: Selection, *, robust: bool) -> Selection:
    """A step whose plan breaks one of the user's constraints is never optimal, and says which."""
    plan = selection.plan
    if not plan.broken:
        return selection
    status: Status = "relaxed" if robust and selection.status != "fallback" else "fallback"
    return replace(selection, status=status, violated=plan.broken, violation=plan.needs.own)


@dataclass(frozen=True)
class PlanSelector:
    """`tracking` has a soft terminal set, so it always has a plan: that of least V."""

    simulator: Simulator
    tracking: Problem
    economic: Problem | None  # None for tracking MPC
    robust: bool

    def select(self, horizon: Horizon, bounds: Constraints, shifted: Plan, shortfall: float) -> Selection:
        """`shifted` is the last plan moved on by a step. If it is feasible, one solve is enough.

        With a `shortfall` of capacity there is nothing to save: the plan of least V is applied.
        """
        if not shortfall and shifted.meets(bounds):
            return self._solve(horizon, bounds, shifted)
        least = self.min_value_plan(horizon, math.inf if shortfall else bounds.terminal, shifted)
        if self.robust and least and (least.excess(bounds).terminal or least.broken) and not shortfall:
            # The plan that ends nearest to a set out of reach neglects one zone until its last steps, and
            # as the horizon recedes those never come.
            least = self.min_value_plan(horizon, math.inf, least)
        if not self.robust and least and least.excess(bounds).terminal and self.tracking.by_fast:
            # The problem is not convex, so IPOPT must agree before the terminal set is called out of reach.
            answers = self.tracking.last_attempt(horizon, shifted.inputs, shifted.state)
            least = self._first_to_meet(self.tracking, answers, horizon, UNBOUNDED) or least
        if least is None:
            backup = self.simulator.feedback(horizon) if self.robust else shifted
            return Selection(backup, "fallback", violated=f"solver: {self.tracking.outcome}")
        excess = least.excess(bounds)
        if shortfall:
            return Selection(least, "relaxed", excess, shortfall=shortfall)
        if not any(excess):
            return self._solve(horizon, bounds, least) if self.economic else Selection(least, "optimal")
        if self.robust:
            return self._relax_bounds(horizon, bounds, least, excess)
        return self._strict_fallback(horizon, bounds, least, shifted)

    def min_value_plan(self, horizon: Horizon, terminal: float, guess: Plan) -> Plan | None:
        """The best plan for tracking that ends within the level `terminal`, or as near to it as can be."""
        self.tracking.pose(horizon, UNBOUNDED._replace(terminal=terminal), soft_terminal=True)
        return self._checked(self.tracking, horizon, UNBOUNDED, guess)

    def _checked(self, problem: Problem, horizon: Horizon, bounds: Constraints, guess: Plan) -> Plan | None:
        return self._first_to_meet(
            problem, problem.attempts(horizon, guess.inputs, guess.state), horizon, bounds
        )

    def _first_to_meet(
        self, problem: Problem, answers: Iterator[Array], horizon: Horizon, bounds: Constraints
    ) -> Plan | None:
        for deviations in answers:
            plan = self.simulator.follow(horizon, deviations)
            if plan.meets(bounds):
                return plan
            broken = ", ".join(name for name, excess in plan.excess(bounds)._asdict().items() if excess)
            problem.outcome = f"its answer broke {broken}"
        return None

    def _solve(
        self, horizon: Horizon, bounds: Constraints, guess: Plan, loosened: Constraints = NO_EXCESS
    ) -> Selection:
        problem = self.economic or self.tracking
        problem.pose(horizon, bounds)
        plan = self._checked(problem, horizon, bounds, guess)
        if plan is None:
            return Selection(guess, "fallback", loosened, f"solver: {problem.outcome}")
        return Selection(plan, "relaxed" if any(loosened) else "optimal", loosened)

    def _relax_bounds(
        self, horizon: Horizon, bounds: Constraints, least: Plan, excess: Constraints
    ) -> Selection:
        if excess.xi or excess.terminal or excess.own or not self.economic:
            # No plan has a smaller V, so the loosened problem admits this one alone.
            return Selection(least, "relaxed", excess)
        loosened = excess._replace(
            zeta=excess.zeta and excess.zeta + _ROOM * least.needs.zeta,
            state=excess.state and excess.state + _ROOM,
        )
        wider = Constraints(*(bound + extra for bound, extra in zip(bounds, loosened, strict=True)))
        return self._solve(horizon, wider, least, loosened)

    def _strict_fallback(
        self, horizon: Horizon, bounds: Constraints, least: Plan, shifted: Plan
    ) -> Selection:
        excess = least.excess(bounds)
        if excess.xi <= _ROOM * bounds.xi and excess.terminal <= _ROOM * bounds.terminal:
            # That plan does not minimise V - beta J, or mind the state limits: another may be feasible.
            selection = self._solve(horizon, bounds, least)
            if selection.status == "optimal":
                return selection
        name = next(name for name in ("own", "terminal", "state", "xi", "zeta") if getattr(excess, name))
        plan = least if shifted.broken else shifted
        return Selection(plan, "fallback", violated=name, violation=getattr(excess, name))


class ShieldSelector(PlanSelector):
    """Keeps the proposed move wherever a plan that begins with it is known to meet the bounds."""

    def select(self, horizon: Horizon, bounds: Constraints, shifted: Plan, shortfall: float) -> Selection:
        for later in (shifted.inputs[:1], shifted.inputs):
            if (plan := self._as_proposed(horizon, later)).meets(bounds):
                return Selection(plan, "optimal")
        selection = super().select(horizon, bounds, shifted, shortfall)
        plan = self._as_proposed(horizon, selection.plan.inputs)
        needs = np.multiply(selection.plan.needs, 1 + _ROOM * any(selection.loosened))
        as_good = Constraints(*np.maximum(bounds, needs))
        return replace(selection, plan=plan) if plan.meets(as_good) else selection

    def _as_proposed(self, horizon: Horizon, inputs: Array) -> Plan:
        """These inputs with the proposed one first. Past their end it follows kappa_f."""
        planned = np.vstack((horizon.proposed, inputs[1:]))
        return self.simulator.follow(horizon, planned - horizon.inputs[: len(planned)])
