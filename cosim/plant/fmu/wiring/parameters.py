"""`plant.parameters`, checked against what the FMU declares."""

from collections.abc import Mapping

from cosim.common.errors import InputError
from cosim.plant.fmu.reading.description import Description
from cosim.plant.fmu.reading.variables import Slot, Value, Variable

_YEAR = "calendar_year"


def settings(fmu: Description, parameters: Mapping[str, Value], year: int) -> list[tuple[Slot, Value]]:
    """The values to set before initialisation. An FMU that asks for the calendar year is told it."""
    asks = fmu.variables.get(_YEAR)
    if asks and asks.causality == "parameter" and asks.type.startswith("Int"):
        parameters = {_YEAR: year, **parameters}
    values: dict[Slot, Value] = {}
    for name, value in parameters.items():
        variable = _parameter(fmu, name)
        if variable.slot in values:
            raise InputError(
                f'plant.parameters: "{name}" is another name for a parameter that is already set'
            )
        values[variable.slot] = _checked(variable, value, fmu)
    # An array is set whole, so its other elements are given their start values.
    arrays = {reference for _, reference, _, size in values if size > 1}
    if arrays:
        for variable in fmu.variables.values():
            if variable.slot[1] in arrays:
                values.setdefault(variable.slot, variable.start or 0)
    return list(values.items())


def _parameter(fmu: Description, name: str) -> Variable:
    variable = fmu.find(name, "plant.parameters", "parameter")
    if variable.causality == "input":
        raise InputError(f'plant.parameters: "{name}" is an input of {fmu.path.name}; set it in plant.inputs')
    if not variable.settable:
        raise InputError(f'plant.parameters: "{name}" cannot be set: its causality is {variable.causality}')
    if not variable.numeric and (variable.type != "String" or variable.slot[3] > 1):
        raise InputError(f'plant.parameters: "{name}" cannot be set: it is binary data or an array of text')
    return variable


def _checked(variable: Variable, value: Value, fmu: Description) -> Value:
    key = f"plant.parameters.{variable.name}"
    if variable.type == "String":
        if not isinstance(value, str) or "\0" in value:
            raise InputError(f"{key}: it takes text, not {value!r}")
        return value
    if isinstance(value, str) or (isinstance(value, bool) and variable.type != "Boolean"):
        takes = "true or false" if variable.type == "Boolean" else "a number"
        raise InputError(f"{key}: it takes {takes}, not {value!r}")
    try:
        number = variable.coerce(value)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{key}: it takes {error}, not {value!r}") from error
    if not variable.minimum <= number <= variable.maximum:
        raise InputError(
            f"{key}: {value} is out of range; in {fmu.path.name} it must be {variable.declared_range}"
        )
    return number
