"""The Gymnasium environment, held against runs of the same scenario."""

import warnings
from functools import partial

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env

import cosim
from tests.support import paper
from tests.support.fmus import build_fmu

BAND = {"start": "01-21 06:00", "duration": "5h", "comfort__lower": {"daily": {"08:00": 21, "18:00": 16}}}
HEAT = {
    **BAND,
    "heating": {"capacity": 6, "fuel": "gas", "efficiency": 0.9},
    "cooling__capacity": 4,
    "conditions": {"fuel_price": 0.05, "fuel_emission_factor": 0.2, "demand_charge": 3},
}
CASES = {
    "air": lambda: paper.scenario("office", **BAND, conditions__demand_charge=2, air__min_flow=0.1),
    "set-point": lambda: paper.scenario(duration="70min", conditions__demand_charge=2, sensors__noise=0.1),
    "heat": lambda: paper.scenario(
        "office", **HEAT, actuators=["heating", "cooling"], plant__fmu="heated_office"
    ),
    "sampled": lambda: paper.scenario(
        "house", duration="9h", step="1h", warmup="3h", plant__sample="10min", conditions__demand_charge=2
    ),
    "thermostats": lambda: paper.scenario(
        "office",
        **HEAT,
        actuators=["setpoints"],
        plant__ideal=True,
        plant__initial_temperature=18,
        warmup="1h",
    ),
    "shield": lambda: paper.scenario(duration="2h", controller={"shield": True, "rate_limit": 0.5}),
}


def episode(env, policy=None, seed=0):
    """The observations that the policy saw, and each step's reward and info."""
    env.action_space.seed(seed)
    (observation, _), seen, steps, truncated = env.reset(seed=seed), [], [], False
    while not truncated:
        seen.append(observation)
        action = policy(observation) if policy else env.action_space.sample()
        observation, reward, terminated, truncated, info = env.step(action)
        assert observation in env.observation_space
        assert not terminated
        steps.append(info | {"reward": reward})
    return seen, pd.DataFrame(steps)


def restless(observation, actions):
    """It depends on every entry."""
    return np.sin(1000 * np.float64(observation).sum() * np.arange(1, actions + 1))


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("case", ["set-point", "thermostats"])
def test_gymnasiums_checker_has_no_remark(case, flat):
    with warnings.catch_warnings(action="error"):
        check_env(cosim.make_env(CASES[case](), flat=flat))


@pytest.mark.parametrize("case", CASES)
def test_steps_add_up_to_the_summary_and_a_scored_policy_repeats_its_episode(case):
    scenario, scored = CASES[case](), []
    env = cosim.make_env(scenario, flat=True, forecast="2h")
    policy = partial(restless, actions=len(env.action_names))
    env.reset(seed=9)  # the next warm-up repeats this one's moves
    seen, steps = episode(env, policy)
    result = env.result()
    assert (result.summary["status"], result.summary["steps_clipped"]) == ("completed", 0)
    for name in ("cost", "energy_kWh", "discomfort_Kh", "emissions_kg"):
        assert (name in steps) == (result.summary[name] is not None)
        assert np.sum(steps.get(name, 0)) == pytest.approx(result.summary[name] or 0, rel=1e-12)
    assert (steps["correction"].max() > 1e-6) == (case == "shield")

    run = cosim.run(scenario, env.controller(lambda each: policy(scored.append(each) or each)))
    assert np.array_equal(scored, seen)
    pd.testing.assert_frame_equal(run.timeseries, result.timeseries, check_exact=True)


def test_observations_are_the_scenarios_own_numbers():
    seen, _ = cosim.make_env(CASES["air"](), forecast="6h", forecast_step="2h").reset()
    assert seen["temperature"].tolist() == [26, 26]
    assert seen["time_of_day"] == pytest.approx([1, 0], abs=1e-7)  # 06:00
    assert seen["lower"].tolist() == [[16, 16], [21, 21], [21, 21], [21, 21]]
    assert seen["price"] == pytest.approx([0.08, 0.14, 0.14, 0.28])
    env = cosim.make_env("paper", flat=True, observations=["temperature", "price"], forecast="1h")
    assert env.observation_names == ["temperature[0]", "temperature[1]", "price[0]", "price[1]"]
    assert env.reset()[0] == pytest.approx([(31 - 24.5) / 5, (30 - 24.5) / 5, 0, 0])


def test_set_points_stay_near_the_band_and_never_cross():
    env = cosim.make_env(CASES["thermostats"]())
    assert np.array(env.action_range).tolist() == [[14, 14, 21, 21], [25, 25, 32, 32]]
    env.reset()
    env.step([-1, 7, 1, -1])
    row = env.result().timeseries.filter(like="ing_setpoint").iloc[0]
    assert row.tolist() == pytest.approx([14, 22.75, 32, 23.25])
    assert np.ptp(cosim.make_env(CASES["thermostats"](), setpoints=(18, 26)).action_range) == 8


def test_a_zone_can_be_released(tmp_path):
    fmu = str(build_fmu(tmp_path / "b.fmu", zones=1, extras=True))
    plant = {"fmu": fmu, "signals": {"flow": {"names": ["airflow[1]"], "enable": ["heater_on"]}}}
    scenario = paper.scenario(plant=plant, comfort__setpoint=24, duration="20min", warmup="10min")
    with cosim.make_env(scenario, release=True) as env:
        seen = [env.reset()[0], env.step([0, -1])[0], env.step([0, 1])[0]]
    assert [each["previous_action"].tolist() for each in seen] == [[-1, 1], [0, -1], [-1, 1]]
    assert env.result().timeseries["flow_1_kg_s"].tolist()[:2] == pytest.approx([1.6, np.nan], nan_ok=True)


def test_the_reward_is_the_mpcs_objective_unless_it_is_changed():
    scenario = paper.scenario(duration="1h", conditions__price=0.25)
    for reward, expected in (
        (None, "-cost - 100 * 0.25 * 2 * discomfort_Kh"),
        ({"discomfort_Kh": 3, "energy_kWh": 1}, "-cost - 3 * discomfort_Kh - energy_kWh"),
        (lambda info: info["cost"] ** 2, "cost ** 2"),
    ):
        _, steps = episode(cosim.make_env(scenario, reward=reward))
        assert steps["reward"].tolist() == pytest.approx(steps.eval(expected).tolist())


def drawn(env, count, seed):
    env.reset(seed=seed)
    return [(env.reset(), env.result().scenario)[1] for _ in range(count)]


def test_random_plants_and_starts_follow_the_seed_and_avoid_the_scored_days():
    env = cosim.make_env(
        paper.scenario("office", duration="1d", warmup="10min", plant__ideal=False),
        vary={"plant.parameters.C1": {"uniform": [2000, 3000]}, "sensors.noise": [0, 0.1]},
        starts=("12-28", "01-06"),
        exclude=[("12-31", "01-02")],
    )
    scenarios = drawn(env, 18, seed=1)
    assert drawn(env, 2, seed=1) == scenarios[:2] != drawn(env, 2, seed=2)
    # The forecast of 30 December reaches the 31st, and the warm-up of 3 January the 2nd.
    assert {each.start[:5] for each in scenarios} == {"12-28", "12-29", "01-04", "01-05", "01-06"}
    capacities = {each.plant.parameters["C1"] for each in scenarios}
    assert len(capacities) == 18
    assert 2000 <= min(capacities) < max(capacities) <= 3000
    assert {each.sensors.noise for each in scenarios} == {0, 0.1}


@pytest.mark.parametrize("vector", [gymnasium.vector.SyncVectorEnv, gymnasium.vector.AsyncVectorEnv])
def test_a_vector_environment_gives_each_copys_own_steps(vector):
    make = partial(cosim.make_env, CASES["set-point"]())
    envs = vector([make, make])
    envs.reset(seed=4)
    steps = [envs.step(np.zeros((2, 2), dtype=np.float32)) for _ in range(9)]
    envs.close()
    assert [step[3].all() for step in steps] == [False] * 6 + [True, False, False]
    seen, alone = episode(make(), lambda _: [0, 0], seed=5)
    assert steps[0][0]["temperature"][1].tolist() == seen[1]["temperature"].tolist()
    assert [step[4]["cost"][1] for step in steps[:7]] == alone["cost"].tolist()


def test_a_study_scores_a_policy_on_a_worker(tmp_path):
    (tmp_path / "study.toml").write_text(
        'scenario = "paper"\n[set]\nduration = "2h"\n[search]\nworst = false'
    )
    env = cosim.make_env(paper.scenario(duration="2h"))

    def policy(seen):
        return seen["temperature"] - seen["upper"][0] - 0.5

    runs = cosim.run_study(tmp_path / "study.toml", {"learned": env.controller(policy)}, jobs=1).runs
    assert runs["cost"][0] == pytest.approx(episode(env, policy)[1]["cost"].sum())


@pytest.mark.parametrize(
    ("keys", "named"), [({"step": "5min"}, "at a step of 5min"), ({"forecast__length": "1h"}, 'reach "6h"')]
)
def test_a_policy_refuses_a_run_in_which_it_would_see_something_else(keys, named):
    controller = cosim.make_env("paper").controller(lambda _: [0, 0])
    assert named in cosim.run(paper.scenario(**keys), controller).summary["error"]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"forecast": "2d"}, 'forecast.length = "2d"'),
        ({"forecast": 6}, "has no unit"),
        ({"observations": ["temprature"]}, 'did you mean "temperature"'),
        ({"reward": {"discomfort": 1}}, 'did you mean "discomfort_Kh"'),
        ({"reward": {"cost": np.nan}}, "finite"),
        ({"reward": {"emissions_kg": 1}}, "emission factor"),
        ({"setpoints": (18, 26)}, "actuators"),
        ({"release": True}, "no controls of its own"),
        ({"vary": {"plant.parameters.R21": [1, 2]}}, "R21"),
        ({"vary": {"sensors.noise": {"uniform": [1, 0]}}}, "is empty"),
        ({"starts": "01-01"}, "a first and a last day"),
        ({"starts": ("01-01", "13-01")}, "not a date"),
        ({"starts": ("01-01", "01-03"), "exclude": [("01-02", "01-03")]}, "every start"),
        ({"exclude": [("01-02", "01-03")]}, "give starts"),
    ],
)
def test_bad_options_are_refused_at_once(options, named):
    with pytest.raises(cosim.InputError, match=named):
        cosim.make_env("paper", **options)


def test_a_bad_action_and_a_step_outside_an_episode_are_refused():
    env = cosim.make_env(paper.scenario(duration="10min"))
    with pytest.raises(cosim.InputError, match="call reset"):
        env.step([0, 0])
    env.reset()
    for action in ([0], [[0, 0]], [0, np.nan], "ab"):
        with pytest.raises(cosim.InputError, match="2 finite numbers"):
            env.step(action)
    assert env.step([0, 0])[3]
    with pytest.raises(cosim.InputError, match="call reset"):
        env.step([0, 0])
    env.reset()
    assert env.result().summary["steps"] == 1  # a vector environment resets by itself
