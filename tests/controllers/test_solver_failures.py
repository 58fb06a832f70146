"""Whatever the solver does, only flows that were checked reach the plant."""

import numpy as np
import pytest

from controllers.mpc.problem import Problem
from tests.support import paper


def assert_safe(result):
    flows = paper.flows(result)
    assert result.summary["status"] == "completed"
    assert result.summary["steps_clipped"] == 0
    assert flows.min() >= 0
    assert flows.sum(axis=1).max() <= 3.2 + 1e-12
    assert paper.temperatures(result)[-1] == pytest.approx(paper.SETPOINT, abs=0.1)


@pytest.mark.parametrize("mode", ["strict", "robust"])
@pytest.mark.parametrize("kind", ["tracking", "lempc", "empc"])
def test_when_every_solve_times_out_the_terminal_law_takes_over(kind, mode):
    result = paper.ideal(f"{kind}:mode={mode}", controller__time_limit="0.000001s", duration="8h")
    assert result.summary["steps_fallback"] == 48
    assert set(result.timeseries["violated"].dropna()) == {"solver: Maximum_WallTime_Exceeded"}
    assert "48 of 48 steps fell back" in paper.warnings(result)
    assert_safe(result)


@pytest.mark.parametrize("mode", ["strict", "robust"])
@pytest.mark.parametrize("kind", ["tracking", "lempc"])
@pytest.mark.parametrize("answer", [np.nan, np.inf, 50.0, -50.0])
def test_a_wrong_answer_that_the_solver_calls_a_success_is_not_applied(monkeypatch, answer, kind, mode):
    honest = Problem.attempts

    def lying(self, *arguments):
        return (np.full_like(solution, answer) for solution in honest(self, *arguments))

    monkeypatch.setattr(Problem, "attempts", lying)
    result = paper.ideal(f"{kind}:mode={mode},m=1", start=(28, 27), duration="8h")
    assert result.summary["steps_fallback"] > 24
    assert_safe(result)


def test_sqp_makes_the_same_moves_as_ipopt(uncompiled):
    keys = {"plant__gain_factor": 1.3, "sensors__noise": 0.05, "controller__mode": "robust"}
    ipopt, sqp = (paper.on_fmu(f"tracking:solver={solver}", **keys) for solver in ("ipopt", "sqp"))
    assert paper.flows(sqp) == pytest.approx(paper.flows(ipopt), abs=1e-4)
    assert sqp.summary["steps_fallback"] == 0
