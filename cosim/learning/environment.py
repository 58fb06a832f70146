"""The Gymnasium environment: a `Session` for each episode. This is the one module that imports Gymnasium."""

from collections.abc import Callable, Mapping
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from cosim.common.errors import InputError
from cosim.common.package import Decision, Observation
from cosim.learning.actions import Actions
from cosim.learning.episodes import Episodes
from cosim.learning.observations import Observations, Seen
from cosim.learning.policy import Policy, as_function
from cosim.results.result import Result
from cosim.simulation.session import Session
from cosim.simulation.setup import Groundwork, Setup

Reward = Callable[[Mapping[str, Any]], float]
CORRECTION = "correction"


class Environment(gymnasium.Env[Seen, Any]):
    """What `cosim.make_env` returns, and describes."""

    def __init__(
        self, episodes: Episodes, observations: Observations, actions: Actions, reward: Reward
    ) -> None:
        self._episodes, self._observations, self._actions, self._reward = (
            episodes,
            observations,
            actions,
            reward,
        )
        self.observation_names, self.action_names = observations.names, list(actions.names)
        self.action_range = actions.low.copy(), actions.high.copy()
        self.action_space = spaces.Box(-1.0, 1.0, (len(actions.names),), np.float32)
        self.observation_space = _space(*observations.bounds)
        self._ground: Groundwork | None = None
        self._session: Session | None = None
        self._stepped: Session | None = None  # the last in which a step was taken

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Seen, dict[str, Any]]:
        """Start an episode. `seed` is also its scenario's, and `options` override keys for it alone."""
        super().reset(seed=seed)
        self.close()
        overrides = ({} if seed is None else {"seed": seed % 2**63}) | (options or {})
        scenario = self._episodes.draw(self.np_random, overrides)
        if not (self._ground and self._ground.serves(scenario)):
            self._ground = Groundwork(scenario, shared=True)
        self._session = session = Session(Setup(scenario, by_hand=True, ground=self._ground))
        self._meter, self._shielded = session.meter(), scenario.controller.shield
        try:
            self._observations.check(session.observation)
        except InputError:
            self.close()
            raise
        return self._observations.seen(session.observation), {}

    def step(self, action: Any) -> tuple[Seen, float, bool, bool, dict[str, Any]]:
        """Hold an action for one step. An episode is never terminated: at its end it is truncated."""
        session = self._session
        if session is None or session.done:
            raise InputError("there is no episode under way; call reset() to start one")
        move = self._actions.move(action, session.observation)
        session.step(move)
        self._stepped, observation = session, session.observation
        info = {
            **self._meter.read(),
            CORRECTION: self._correction(move, observation) if self._shielded else 0.0,
        }
        return self._observations.seen(observation), float(self._reward(info)), False, session.done, info

    def close(self) -> None:
        """Free the plant. `reset` opens another."""
        if self._session:
            self._session.close()

    def result(self) -> Result:
        """The latest episode in which a step was taken, as `run` returns it.

        Examples
        --------
        >>> env.unwrapped.result().summary["cost"]
        """
        if not (session := self._stepped or self._session):
            raise InputError("there has been no episode; call reset() and step() first")
        return session.result()

    def controller(self, policy: Any) -> Policy:
        """A policy as a controller for `run`, `compare` and `run_study`.

        It sees this environment's observations, and its actions mean the same, in any scenario with the same
        zones, actuators and step. Wrappers around the environment are not applied.

        Parameters
        ----------
        policy : callable or model
            A function from an observation to an action, or a Stable-Baselines3 model, which is copied as it
            is now and acts deterministically.

        Examples
        --------
        >>> cosim.compare("house", {"learned": env.unwrapped.controller(model), "rule": "rule"})
        """
        return Policy(as_function(policy), self._observations, self._actions)

    def _correction(self, move: Decision, after: Observation) -> float:
        """How far the shield changed the action, in the mean."""
        assert isinstance(move.flow, Mapping)
        asked, sent = (np.concatenate(list(each.values())) for each in (move.flow, after.previous))
        change = 2 * np.abs(sent - asked) / (self._actions.high - self._actions.low)
        return float(np.fmax(change, 0.0).sum()) / len(change)  # none in a released zone


def _space(low: Seen, high: Seen) -> spaces.Space[Any]:
    if isinstance(low, dict) and isinstance(high, dict):
        return spaces.Dict([(name, _space(low[name], high[name])) for name in low])
    return spaces.Box(np.asarray(low), np.asarray(high), dtype=np.float32)
