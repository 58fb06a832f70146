"""The paper's problem, as the rival scripts state it, and our controller's run of it."""

import time
from dataclasses import dataclass

import numpy as np

import cosim
from controllers.mpc.controller import Mpc
from controllers.mpc.plan import Plan
from cosim.simulation.simulation import Simulation

HORIZON, STEP, MOST = 5, 600.0, 3.2
SETPOINT = np.array([24.0, 25.0])


def next_state(x, u):
    """The Euler model, zone by zone. It takes numbers or CasADi symbols."""
    return [
        x[i] + STEP / 9163 * ((x[1 - i] - x[i]) / 14 + (32 - x[i]) / 50 + 1.012 * u[i] * (15 - x[i]) + 4)
        for i in range(2)
    ]


@dataclass(frozen=True)
class OurRun:
    controller: Mpc
    result: cosim.Result
    plans: list[Plan]
    step_time: float  # s of CPU, the mean of the controller's whole step: estimate, solve and check


def run_ours(**settings: object) -> OurRun:
    overrides = {f"controller.{key}": value for key, value in settings.items()}
    scenario = cosim.load("paper", {"plant.ideal": True} | overrides)
    controller = Simulation(scenario).controller
    plans, seconds = [], []

    class Stopwatch:
        def step(self, observation):
            started = time.process_time()
            decision = controller.step(observation)
            seconds.append(time.process_time() - started)
            plans.append(controller.selection.plan)
            return decision

    return OurRun(controller, Simulation(scenario, Stopwatch()).run(), plans, sum(seconds) / len(seconds))
