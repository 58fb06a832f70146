"""Random RC networks of the shipped components, against the matrix exponential of their nodal equations."""

import numpy as np
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from tests.support.modelica import Unpacked, export

STEP = 900.0


@st.composite
def networks(draw):
    """Node 0 is outdoors, then come nodes with capacity, then bare junctions. All are connected."""
    stores = draw(st.lists(st.tuples(st.floats(200, 2e4), st.floats(10, 35)), min_size=1, max_size=5))
    count = 1 + len(stores) + draw(st.integers(0, 3))
    pairs = [(node, draw(st.integers(0, node - 1))) for node in range(1, count)]
    pairs += draw(st.lists(st.permutations(range(count)).map(lambda nodes: nodes[:2]), max_size=5))
    return stores, count, [(a, b, draw(st.floats(0.5, 50))) for a, b in pairs]


def modelica(stores, count, links):
    lines = ["import HvacCosim.Components.*;", "input Real outdoor;", "Boundary node0(T = outdoor);"]
    for node, (capacity, start) in enumerate(stores, start=1):
        lines += [f"Capacitor node{node}(C = {capacity!r}, T_start = {start!r});"]
        lines += [f"output Real T{node} = node{node}.T;"]
    ports = {node: [f"node{node}.port"] if node <= len(stores) else [] for node in range(count)}
    for index, (a, b, resistance) in enumerate(links):
        lines += [f"Resistor link{index}(R = {resistance!r});"]
        ports[a].append(f"link{index}.a")
        ports[b].append(f"link{index}.b")
    connections = [f"connect({joined[0]}, {port});" for joined in ports.values() for port in joined[1:]]
    return "\n".join(["model Network", *lines, "equation", *connections, "end Network;"])


def exact(stores, count, links, outdoors):
    conductance = np.zeros((count, count))
    for a, b, resistance in links:
        incidence = np.eye(count)[a] - np.eye(count)[b]
        conductance += np.outer(incidence, incidence) / resistance
    kept, bare = slice(1 + len(stores)), slice(1 + len(stores), None)
    through_junctions = conductance[kept, bare] @ np.linalg.solve(
        conductance[bare, bare], conductance[bare, kept]
    )
    capacities = np.array([np.inf, *(capacity for capacity, _ in stores)])
    transition = expm((through_junctions - conductance[kept, kept]) / capacities[:, None] * STEP)
    rows = [[start for _, start in stores]]
    for outdoor in outdoors:
        rows.append((transition @ [outdoor, *rows[-1]])[1:])
    return rows[1:]


@settings(max_examples=8, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
@given(network=networks(), outdoors=st.lists(st.floats(-10, 40), min_size=4, max_size=4))
def test_a_random_network_follows_its_nodal_equations(tmp_path_factory, network, outdoors):
    stores, count, links = network
    folder = tmp_path_factory.mktemp("network")
    fmu = Unpacked(export(folder, modelica(*network)), folder)
    inputs = [{"outdoor": outdoor} for outdoor in outdoors]
    np.testing.assert_allclose(
        fmu.run(fmu.names("output"), {}, inputs, STEP), exact(*network, outdoors), atol=1e-6
    )

    (a, b, resistance), *others = links
    changed = fmu.run(fmu.names("output"), {"link0.R": 2 * resistance}, inputs, STEP)
    np.testing.assert_allclose(
        changed, exact(stores, count, [(a, b, 2 * resistance), *others], outdoors), atol=1e-6
    )
