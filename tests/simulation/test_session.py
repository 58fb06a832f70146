"""Stepping a run by hand."""

import numpy as np
import pandas as pd
import pytest

import cosim
from cosim.results.summary import TIMINGS
from tests.support import paper
from tests.support.fmus import build_fmu
from tests.support.plants import eventually, is_running


class Proportional:
    def step(self, observation):
        return 0.5 + 2 * (observation.temperature - observation.setpoint)


def stepped(scenario, **options):
    with cosim.Session(scenario, **options) as session:
        while not session.done:
            session.step(Proportional().step(session.observation))
        return session.result()


@pytest.mark.parametrize(
    "keys",
    [
        {"sensors": {"noise": 0.1, "dropout": 0.2, "delay": "15min"}, "dampers__fraction": 0.8},
        {"warmup": "2h", "plant__sample": "5min"},
        {"controller": {"shield": True, "rate_limit": 0.3}},
    ],
    ids=["faults", "warm-up", "shield"],
)
def test_stepping_by_hand_gives_exactly_a_runs_numbers(keys):
    scenario = paper.scenario(duration="3h", **keys)
    ours, run = stepped(scenario), cosim.run(scenario, Proportional())
    pd.testing.assert_frame_equal(ours.timeseries, run.timeseries, check_exact=True)
    assert {name for name in run.summary if run.summary[name] != ours.summary[name]} <= {
        "controller",
        *TIMINGS,
    }


def test_each_observation_is_the_papers_model_under_the_moves_given():
    flows = np.random.default_rng(0).uniform(0, 1.5, (6, 2))
    session, seen = cosim.Session(paper.scenario(duration="1h", plant__ideal=True)), []
    for flow in flows:
        session.step(flow)
        seen.append(session.observation.temperature)
        assert session.result().summary["status"] == ("completed" if len(seen) == 6 else "partial")
    assert np.array(seen) == pytest.approx(paper.rollout(paper.START, flows)[1:])
    power = paper.power(paper.rollout(paper.START, flows)[:-1], flows)
    assert session.result().summary["energy_kWh"] == pytest.approx(power.sum() / 6)


def test_the_shield_acts_on_moves_by_hand():
    with cosim.Session(paper.scenario(duration="3h", controller__shield=True, controller__m=4)) as session:
        while not session.done:
            session.step([0, 0])
    assert (session.observation.temperature < np.array(paper.START) - 1).all()  # with no air they would rise


@pytest.mark.parametrize(
    ("move", "named"),
    [
        ([1, 2, 3], r"shape \(3,\)"),
        ([1, np.nan], "not finite"),
        ({"heating": [1, 1]}, "heating"),
        (None, "None"),
    ],
)
def test_a_bad_move_is_refused_and_the_session_goes_on(move, named):
    scenario = paper.scenario(duration="1h", sensors__noise=0.1)
    with cosim.Session(scenario) as session:
        while not session.done:
            with pytest.raises(cosim.InputError, match=f"step {session.steps} .*{named}"):
                session.step(move)
            session.step(Proportional().step(session.observation))
    pd.testing.assert_frame_equal(session.result().timeseries, stepped(scenario).timeseries)
    with pytest.raises(cosim.InputError, match=r"done \(all 6 steps"):
        session.step([1, 1])


def test_an_exception_frees_the_plant_and_keeps_the_steps(tmp_path):
    plant = {"fmu": str(build_fmu(tmp_path / "b.fmu")), "record": ["process"]}
    with (
        pytest.raises(ZeroDivisionError),
        cosim.Session(paper.scenario(plant=plant), out=tmp_path / "out", report=False) as session,
    ):
        for flow in (1, 2, 0):
            session.step([1 / flow] * 2)
    for result in (session.result(), cosim.read_result(tmp_path / "out")):
        assert (result.summary["status"], result.summary["steps"]) == ("partial", 2)
        assert "2 of 144 steps: ZeroDivisionError" in result.summary["error"]
        assert result.timeseries["flow_1_kg_s"].tolist()[:2] == [1, 0.5]
    assert eventually(lambda: not is_running(result.timeseries["process"][0]))


def test_a_failing_plant_raises_and_keeps_the_steps(tmp_path):
    session = cosim.Session(paper.scenario(plant__fmu=str(build_fmu(tmp_path / "b.fmu", fault="error"))))
    with pytest.raises(cosim.RunError, match=r"at step \d"):
        while not session.done:
            session.step([1, 1])
    assert session.done
    assert session.result().summary["status"] == "failed"
    assert session.result().summary["steps"] == session.steps > 0


def test_sessions_side_by_side_keep_their_own_warnings():
    first, second = (cosim.Session(paper.scenario(duration="10min")) for _ in range(2))
    first.step(cosim.Decision([1, 1], note="mine"))
    second.step([1, 1])
    assert [each.result().summary["warnings"] for each in (first, second)] == [["mine"], []]
