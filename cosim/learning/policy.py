"""A trained policy as a controller. It needs no Gymnasium, so a worker without it can run one."""

import pickle
from collections.abc import Callable
from typing import Any

from cosim.common.errors import InputError
from cosim.common.package import Decision, Observation
from cosim.learning.actions import Actions
from cosim.learning.observations import Observations, Seen


class Policy:
    def __init__(self, act: Callable[[Seen], Any], observations: Observations, actions: Actions) -> None:
        self.act, self._observations, self._actions = act, observations, actions

    def step(self, observation: Observation) -> Decision:
        if not observation.time:
            self._observations.check(observation)
        return self._actions.move(self.act(self._observations.seen(observation)), observation)


class _Predictor:
    """A Stable-Baselines3 policy, as it is now. It is kept pickled, as its tensors refuse a deep copy."""

    def __init__(self, model: Any) -> None:
        import cloudpickle

        # The model around a policy holds its environment, and so a running plant.
        inner = getattr(model, "policy", None)
        self._pickle = cloudpickle.dumps(inner if hasattr(inner, "predict") else model)
        self._policy: Any = None
        self._state: Any = None  # of a recurrent policy

    def __getstate__(self) -> dict[str, Any]:
        return {"_pickle": self._pickle, "_policy": None, "_state": None}

    def __call__(self, seen: Seen) -> Any:
        if self._policy is None:
            self._policy = pickle.loads(self._pickle)
        action, self._state = self._policy.predict(seen, state=self._state, deterministic=True)
        return action


def as_function(policy: Any) -> Callable[[Seen], Any]:
    if hasattr(policy, "predict"):
        return _Predictor(policy)
    if not callable(policy):
        raise InputError(
            f"policy: a {type(policy).__name__} is no function from an observation to an action, and has no "
            "predict method"
        )
    return policy
