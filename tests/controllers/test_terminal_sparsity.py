"""The terminal cost of a long row of zones, whose size sets the optimiser's memory."""

import numpy as np
import scipy.linalg

from controllers.mpc.design import design
from controllers.mpc.terminal import Weights, solve_riccati
from cosim.simulation.simulation import Simulation
from tests.support import paper


def test_far_zones_are_not_coupled_and_the_cost_is_still_riccatis():
    zones, rate = 30, 600 / 9163
    keys = {"zones": zones, "comfort__setpoint": 24, "air__total_flow": 48, "air__zone_flow": 3.2}
    task = Simulation(paper.scenario(**keys, plant__model={}, controller__type="pi")).task
    found = design(task, Weights(state=1, input=1, delta=1e-8, gamma=1e-8), 5, (18.0, 35.0))
    cost, walls = found.value.terminal.cost, np.eye(zones, k=1) + np.eye(zones, k=-1)
    losses = walls.sum(axis=1) / 14 + 1 / 50 + 1.012 * found.steady.inputs
    a, b = np.eye(zones) + rate * (walls / 14 - np.diag(losses)), rate * 1.012 * (15 - 24) * np.eye(zones)
    riccati = scipy.linalg.solve_discrete_are(a, b, np.eye(zones), np.eye(zones))
    assert np.abs(cost / cost[0, 0] - riccati / riccati[0, 0]).max() < 1e-7
    assert np.count_nonzero(cost) < 15 * zones


def test_a_large_riccati_equation_has_scipys_solution():
    random = np.random.default_rng(0)
    a, b = 0.9 * np.eye(102) + random.normal(size=(102, 102)) / 100, random.normal(size=(102, 51)) / 10
    system = (a, b, np.diag(np.repeat([1, 1e-3], 51)), 2 * np.eye(51))
    assert np.abs(solve_riccati(*system) - scipy.linalg.solve_discrete_are(*system)).max() < 1e-9
