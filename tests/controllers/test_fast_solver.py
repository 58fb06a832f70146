"""The fast solver against IPOPT: on random programs, and in closed loop on each kind of problem."""

import math
import subprocess
import sys

import casadi as ca
import numpy as np
import pytest

import cosim
from controllers.mpc.problem import Problem
from controllers.solvers import fast
from controllers.solvers.buffered import Buffered
from controllers.solvers.constants import lift_constants
from controllers.solvers.methods import solver
from controllers.solvers.staged import Row, Stage, StagedProgram
from cosim.export import compiler
from tests.support import paper


def random_program(random, states, inputs, horizon):
    """Its cost is strongly convex and its dynamics are nearly linear, so it has one minimum."""
    z, last = ca.SX.sym("z", states + inputs + 1), ca.SX.sym("z", states)
    column, following, shared = ca.SX.sym("now", states), ca.SX.sym("next", states), ca.SX.sym("shared")
    x, u, total = z[:states], z[states:-1], z[-1]
    a, b = (random.uniform(-1, 1, (states, n)) / math.sqrt(n) for n in (states, inputs))
    stage = Stage(
        arguments=[z, column, following, shared],
        cost=ca.sumsqr(x - column) + ca.dot(random.uniform(0.5, 2, inputs), u**2) + 0.1 * total**4,
        carried=0.7 * a @ x + b @ u + 0.02 * ca.sin(x) * u[0] + 0.1 * following,
        rows=[Row("total", ca.sum1(u) - total, lower=0), Row("range", x[0] + u[0], lower=-0.6, upper=0.6)],
        sums=[Row("effort", shared * ca.sumsqr(u), upper=1)],
    )
    final = Stage(
        arguments=[last, column, shared],
        cost=ca.sumsqr(last - column),
        rows=[Row("terminal", ca.sumsqr(last), upper=0.3)],
        sums=[Row("effort", 0.1 * ca.sumsqr(last), upper=1)],
    )
    return StagedProgram(stage, final, horizon)


@pytest.mark.parametrize(("states", "inputs", "horizon"), [(1, 1, 1), (2, 3, 4), (3, 2, 23), (9, 8, 3)])
def test_it_finds_ipopts_minimum_of_random_programs(states, inputs, horizon):
    random, active = np.random.default_rng(horizon), 0
    for _ in range(2):
        program = random_program(random, states, inputs, horizon)
        given = program.arguments()
        given["lbx"][:], given["ubx"][:] = -1, 1
        ours, theirs = fast.FastSolver(program, given, None), Buffered(solver(program, "cold", 60.0), given)
        size = len(given["x0"])
        for trial in range(6):
            given["p"][:], given["p"][0] = random.normal(size=len(given["p"])), random.uniform(0, 3)
            for name, sign in (("lbx", -1), ("ubx", 1)):
                given[name][:] = sign * np.where(
                    random.random(size) < 0.5, random.uniform(0.3, 1, size), np.inf
                )
            fixed = [*range(trial % 2, states), *([states + 1] if inputs > 1 else [])]
            given["lbx"][fixed] = given["ubx"][fixed] = random.uniform(-0.1, 0.1, len(fixed))
            theirs.evaluate()
            assert theirs.stats()["success"]
            assert ours.solve(warm=trial > 2, curvature=1.0, time_limit=60.0)
            assert given["x0"] == pytest.approx(theirs.results["x"], abs=2e-4)
            active += abs(theirs.results["lam_g"][-2:]).max() > 1e-3
    assert active or horizon == 1


def test_it_does_not_call_an_infeasible_program_solved():
    program = random_program(np.random.default_rng(0), 2, 3, 4)
    given = program.arguments()
    given["lbx"][-1] = 1.0  # outside the terminal set
    assert not fast.FastSolver(program, given, None).solve(warm=False, curvature=1.0, time_limit=60.0)


def test_functions_that_differ_in_constants_alone_lift_to_one_form():
    x = ca.SX.sym("x", 2)
    forms = set()
    for a, b in [(3.0, 3.0), (0.3, -7.0)]:
        function = ca.Function("f", [x], [ca.vertcat(a * x[0] + x[1] ** 2.5 / b, ca.fmax(x[0], 0), b)])
        lifted, constants = lift_constants(function)
        assert lifted([2, 4], constants).full().ravel() == pytest.approx([2 * a + 32 / b, 2, b])
        forms.add(lifted.serialize())
    assert len(forms) == 1


class NoAir:
    def step(self, observation):
        return 0 * observation.temperature


MORNING = {"start": "07-16 06:00", "duration": "3h", "forecast__length": "6h"}
OWN = {
    "controller__cost": lambda bill, flow: bill + ca.sumsqr(flow),
    "controller__constraints": lambda flow, power: [flow[0] <= 0.5, power <= 2.5],
}
# With two, the shield's plans that favour one zone or the other are each a local optimum.
ONE_ZONE = {"plant__ideal": True, "plant__initial_temperature": [27], "comfort__setpoint": [24]}
WINTER = {"start": "01-15 04:00", "duration": "4h", "forecast__length": "6h"}


@pytest.mark.parametrize(
    ("name", "controller", "keys"),
    [
        (
            "paper",
            "tracking:mode=robust",
            {"sensors__noise": 0.05, "plant__gain_factor": 1.3, "duration": "6h"},
        ),
        ("paper", "lempc:m=1,move_weight=10,rate_limit=1.5", {"plant__ideal": True, "duration": "4h"}),
        ("paper", NoAir(), ONE_ZONE | {"controller__shield": True, "duration": "4h"}),
        ("office", NoAir(), MORNING | {"controller__shield": True}),
        ("office", "lempc", MORNING | {"conditions__demand_charge": 2.0}),
        ("office", "empc", MORNING | OWN),
        ("house", "lempc", {"duration": "8h", "warmup": "2h"}),
        ("office_year", "lempc", WINTER),
    ],
    ids=["tracking", "moves", "shield", "band shield", "demand", "own terms", "emitter", "two sides"],
)
def test_a_run_is_that_of_ipopt(uncompiled, name, controller, keys):
    ipopt, ours = (
        cosim.run(paper.scenario(name, **keys, controller__solver=each), controller)
        for each in ("ipopt", "fast")
    )
    assert ours.summary["solves"] > 0
    # With the rate limit, the first plan of least V is a local minimum outside the terminal set.
    assert ours.summary["solves_left_to_ipopt"] == ("rate_limit" in str(controller))
    assert ours.summary["steps_fallback"] == ipopt.summary["steps_fallback"] == 0
    assert ours.summary["cost"] == pytest.approx(ipopt.summary["cost"], rel=1e-3)
    assert paper.temperatures(ours) == pytest.approx(paper.temperatures(ipopt), abs=0.01)


@pytest.mark.parametrize("fault", ["gives up", "lies"])
def test_ipopt_takes_over_and_is_counted(uncompiled, monkeypatch, fault):
    def solve(self, **options):
        self._arrays["x0"][:] = np.nan if fault == "gives up" else 50.0
        return fault == "lies"

    monkeypatch.setattr(fast.FastSolver, "solve", solve)
    ipopt, ours = (
        paper.ideal(f"tracking:solver={each}", start=(24.5, 25.5), duration="1h")
        for each in ("ipopt", "fast")
    )
    assert ours.summary["solves"] == ours.summary["solves_left_to_ipopt"] == 6
    assert paper.flows(ours) == pytest.approx(paper.flows(ipopt), abs=1e-6)


def test_the_time_limit_holds_for_it_too(uncompiled):
    result = paper.ideal("tracking:solver=fast", controller__time_limit="0.000001s", duration="1h")
    assert result.summary["steps_fallback"] == 6


@pytest.mark.parametrize("error", [np.nan, 0.5])
def test_a_plan_that_the_model_does_not_bear_out_is_not_followed(monkeypatch, error):
    honest = Problem.attempts

    def lying(self, *arguments):
        return (answer + error * (len(answer) > 6) for answer in honest(self, *arguments))

    monkeypatch.setattr(Problem, "attempts", lying)
    result = cosim.run(paper.scenario("office", **MORNING | {"duration": "20min"}), "tracking")
    assert "planner did not converge (the model does not bear its answer out)" in paper.warnings(result)


RUN = """
import cosim, sys
keys = {"plant.ideal": True, "duration": "4h", "controller.model.capacity": [9163, float(sys.argv[1])]}
summary = cosim.run(cosim.load("paper", keys), "tracking:solver=fast").summary
print(summary["energy_kWh"], summary["solves_left_to_ipopt"], len(summary["warnings"]))
"""


def test_processes_with_different_models_share_one_build(tmp_path, monkeypatch):
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path))
    capacities = (9163, 7000)
    running = [
        subprocess.Popen([sys.executable, "-c", RUN, str(c)], stdout=subprocess.PIPE) for c in capacities
    ]
    for process, capacity in zip(running, capacities, strict=True):
        ipopt = paper.ideal("tracking", duration="4h", controller__model__capacity=[9163, capacity])
        found = [float(word) for word in process.communicate()[0].split()]
        assert found == pytest.approx([ipopt.summary["energy_kWh"], 0, 0], rel=1e-6)
    assert len(list((tmp_path / "solvers").iterdir())) == 1


def test_with_no_compiler_it_works_and_says_so_once(tmp_path, monkeypatch):
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path))
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(compiler.importlib.util, "find_spec", lambda name: None)
    summary = paper.ideal("lempc:solver=fast", duration="1h").summary
    (warning,) = summary["warnings"]
    assert "runs uncompiled" in warning and "needs a C compiler" in warning
    assert (summary["steps_optimal"], summary["solves_left_to_ipopt"]) == (6, 0)
