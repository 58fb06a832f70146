"""What a scenario's other tables must agree on with its `actuators`."""

from typing import Any

from cosim.common.errors import suggest
from cosim.scenario.actuators.heat import HeatingSettings
from cosim.scenario.actuators.tables import ACTUATORS, SETPOINTS
from cosim.scenario.model import ModelSettings


def input_names(scenario: Any) -> list[str]:
    """What the controller commands."""
    suffix = "_setpoint" * (SETPOINTS in scenario.actuators)
    return [table.input + suffix for table in scenario.equipment.values()]


def check_actuators(scenario: Any) -> None:
    """Raises ValueError, beginning with the key at fault."""
    names, known = scenario.actuators, [*ACTUATORS, SETPOINTS]
    for name in names:
        if name not in known:
            hint = suggest(name, known) or f"; there are {', '.join(known)}"
            raise ValueError(f'actuators: there is no actuator "{name}"{hint}')
        if names.count(name) > 1:
            raise ValueError(f'actuators: "{name}" is there twice')
    if SETPOINTS in names and len(names) > 1:
        raise ValueError(
            f'actuators: "{SETPOINTS}" leaves all equipment to the thermostats, so it stands alone'
        )
    _check_signals(scenario)
    _check_faults(scenario)
    for key, model in (
        ("controller.model", scenario.controller.model),
        ("plant.model", scenario.plant.model),
    ):
        if model:
            _check_model(scenario, key, model)
    for name, table in scenario.equipment.items():
        if isinstance(table, HeatingSettings) and table.capacity is None and SETPOINTS not in names:
            raise ValueError(f"{name}.capacity: is needed, in kW for each zone")
    conditions = scenario.conditions
    if scenario.uses_fuel and conditions.fuel_price is None and conditions.price != 1:
        raise ValueError("conditions.fuel_price: is needed, as conditions.price is for electricity alone")


def _check_signals(scenario: Any) -> None:
    owners = {table.input: name for name, table in ACTUATORS.items()}
    owners |= dict.fromkeys(("heating_setpoint", "cooling_setpoint", "delivered_heat"), SETPOINTS)
    for signal, owner in owners.items():
        if getattr(scenario.plant.signals, signal) and owner not in scenario.actuators:
            raise ValueError(
                f'plant.signals.{signal}: it is for the actuator "{owner}", but actuators has only '
                f"{', '.join(scenario.actuators)}; add it there, or remove the signal"
            )


def _check_faults(scenario: Any) -> None:
    dampers, inputs = scenario.dampers, input_names(scenario)
    idle, instead = ("fraction", "offset") if SETPOINTS in scenario.actuators else ("offset", "fraction")
    if getattr(dampers, idle) != type(dampers).model_fields[idle].default:
        raise ValueError(f"dampers.{idle}: it cannot act on {' or '.join(inputs)}; use dampers.{instead}")
    for stuck in dampers.stuck:
        name = "flow" if stuck.flow is not None else stuck.input
        if name is None and stuck.value is not None and len(inputs) > 1:
            raise ValueError(f"dampers.stuck: a value needs its input, one of {', '.join(inputs)}")
        if name is not None and name not in inputs:
            raise ValueError(f'dampers.stuck: there is no input "{name}"; the inputs are {", ".join(inputs)}')
        if (stuck.value or 0) < 0 and SETPOINTS not in scenario.actuators:
            raise ValueError(f"dampers.stuck: a flow or a heat cannot be negative, as {stuck.value:g} is")


def _check_model(scenario: Any, key: str, model: ModelSettings) -> None:
    if model.actuators is not None and set(model.actuators) != set(scenario.actuators):
        raise ValueError(
            f"{key}: it was fitted for the actuators {', '.join(model.actuators)}, and this "
            f"scenario has {', '.join(scenario.actuators)}; fit one for these with cosim fit"
        )
    if model.emitter and not set(model.emitter.inputs) & set(scenario.equipment):
        raise ValueError(f"{key}.emitter.inputs: the scenario has no {' or '.join(model.emitter.inputs)}")
