"""The Gymnasium environment: steps a second, the time of a reset, and growth over many resets.

Times are of the CPU, as the shipped plants run in this process.
"""

import gc
import time
from collections.abc import Iterator

import gymnasium
import psutil

import cosim
from benchmarks.measure import Figure

_STEPS, _RESETS, _MANY_RESETS = 3000, 10, 1000


def speed() -> Iterator[Figure]:
    for name in ("paper", "office", "floor", "house"):
        scenario = cosim.load(name)
        with cosim.make_env(scenario) as env:
            env.action_space.seed(0)
            actions, stepping = [env.action_space.sample() for _ in range(scenario.clock.steps)], 0.0
            episodes = -(-_STEPS // len(actions))
            for seed in range(episodes):
                env.reset(seed=seed)
                started = time.process_time()
                for action in actions:
                    env.step(action)
                stepping += time.process_time() - started
            yield Figure(f"steps a second, {name}", episodes * len(actions) / stepping, "> 2000")
            yield Figure(f"ms a reset, {name}", _reset_time(env), "< 50")
        with cosim.make_env(scenario, starts=("01-10", "12-10")) as env:
            yield Figure(f"ms a reset to a random day, {name}", _reset_time(env), "< 50")


def _reset_time(env: gymnasium.Env) -> float:
    env.reset(seed=0)
    started = time.process_time()
    for _ in range(_RESETS):
        env.reset()
    return 1000 * (time.process_time() - started) / _RESETS


def growth() -> Iterator[Figure]:
    """With a new plant in each episode, which is left after one step."""
    process = psutil.Process()
    with cosim.make_env("paper", vary={"plant.parameters.C1": {"uniform": [6000, 12000]}}) as env:

        def after(resets: int) -> tuple[float, ...]:
            for _ in range(resets):
                env.reset()
                env.step(env.action_space.sample())
            gc.collect()
            held = len(process.children(recursive=True)), process.num_threads(), len(process.open_files())
            return process.memory_info().rss / 2**20, *held

        before, later = after(50), after(_MANY_RESETS)
    for what, first, last in zip(("MB", "processes", "threads", "open files"), before, later, strict=True):
        yield Figure(f"more {what} after {_MANY_RESETS:,} resets", last - first, "none", f"from {first:.0f}")
