"""Keys that have no effect beside a scenario's other settings."""

from collections.abc import Iterator

from cosim.scenario.actuators.tables import ACTUATORS
from cosim.scenario.schema import Scenario
from cosim.scenario.specs import own_controller


def why_unused(scenario: Scenario, key: str) -> str | None:
    """Why the dotted key changes nothing in this scenario, or None if it may."""
    table, _, name = key.partition(".")
    kind = scenario.controller.type
    if table in ("controller", "forecast"):
        settings = getattr(scenario, table)
        if not settings.uses(name):
            return f'{table}.type is "{settings.type}"'
    if (
        name.startswith("model.")
        and own_controller(kind)
        and not (scenario.plant.ideal or scenario.controller.shield)
    ):
        return "a controller of your own is not given the model"
    if key == "controller.margin" and scenario.comfort.setpoint is not None:
        return "there is no band"
    if key == "controller.cost" and kind == "tracking" and scenario.comfort.setpoint is not None:
        return "tracking a set-point has no cost to minimise"
    if key == "controller.decay_offset" and not scenario.controller.decay_time:
        return "there is no controller.decay_time"
    if key == "comfort.tolerance" and scenario.comfort.setpoint is None:
        return "there is no set-point"
    if (table in ACTUATORS and table not in scenario.equipment) or (
        table == "power" and "air" not in scenario.actuators
    ):
        return f"actuators has only {', '.join(scenario.actuators)}"
    fitted = getattr(scenario.controller.model, table, None) if table in (*ACTUATORS, "power") else None
    if name != "capacity" and getattr(fitted, name, None) is not None:
        return f"controller.model.{key} takes its place"
    if key == "conditions.fuel_emission_factor" and not scenario.uses_fuel:
        return "there is no fuel but electricity"
    dropout = scenario.sensors.dropout
    if key == "sensors.dropout_duration" and not (any(dropout) if isinstance(dropout, list) else dropout):
        return "sensors.dropout is zero"
    return None


def unused_key_warning(scenario: Scenario, key: str) -> Iterator[str]:
    if reason := why_unused(scenario, key):
        yield f"{key}: it has no effect, as {reason}"


def unused_key_warnings(scenario: Scenario) -> Iterator[str]:
    """For keys that are set in vain. `[controller]` is left out, as it serves each type in a comparison."""
    unused = [table for table in ACTUATORS if table not in scenario.equipment]
    for table in ("forecast", "comfort", "sensors", "conditions", *unused):
        settings = getattr(scenario, table)
        for name, field in type(settings).model_fields.items():
            if getattr(settings, name) != field.default:
                yield from unused_key_warning(scenario, f"{table}.{name}")
