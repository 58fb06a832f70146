"""EnergyPlus's variables, meters and actuators, by name."""

from typing import Any

Address = tuple[str, ...]  # an actuator's type, control and key; a variable's name and key; or a meter's name


class Refusal(Exception):
    """The simulation cannot go on, for a reason that the message gives in full."""


class Exchange:
    def __init__(self, api: Any, state: Any):
        self._api, self._state = api.exchange, state
        self._handles: dict[Address, int] = {}
        self._overridden: set[Address] = set()

    def has(self, *address: str) -> bool:
        if address not in self._handles:
            api = self._api
            find = (api.get_meter_handle, api.get_variable_handle, api.get_actuator_handle)[len(address) - 1]
            self._handles[address] = find(self._state, *address)
        return self._handles[address] >= 0

    def read(self, variable: str, key: str) -> float:
        return self._api.get_variable_value(self._state, self._handle((variable, key)))

    def meter(self, name: str) -> float:
        """J in the zone time step. It is right only once that step has been reported."""
        self.has(name)
        return self._api.get_meter_value(self._state, self._handles[name,])

    def floor_area(self, zone: str) -> float:
        handle = self._api.get_internal_variable_handle(self._state, "Zone Floor Area", zone)
        return self._api.get_internal_variable_value(self._state, handle)

    def override(self, actuator: Address, value: float) -> None:
        self._overridden.add(actuator)
        self._api.set_actuator_value(self._state, self._handle(actuator), value)

    def release(self, actuator: Address) -> None:
        """Undo `override`, and otherwise keep clear of the model's own programs."""
        if actuator in self._overridden:
            self._overridden.remove(actuator)
            self._api.reset_actuator(self._state, self._handle(actuator))

    def _handle(self, address: Address) -> int:
        if not self.has(*address):
            kind = "actuator" if len(address) == 3 else "output"
            raise Refusal(f'the model has no {kind} "{address[-2]}" with the key "{address[-1]}"')
        return self._handles[address]
