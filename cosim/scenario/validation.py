"""Checking a file's tables against a schema, with errors in the file's own terms."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from cosim.common.errors import InputError, suggest

Model = TypeVar("Model", bound=BaseModel)
Location = Sequence[str | int]

UNKNOWN = "?"  # what `cosim inspect` writes for a value that it cannot tell

_UNION_TAG = re.compile(r"<|constrained-|(list|tuple|dict|function-\w+)\[")  # in pydantic's locations
_MOST_ERRORS = 10
_LONGEST_VALUE = 60


def check_format(found: object, newest: int, source: str) -> None:
    """Refuse a file that a later release wrote."""
    if not isinstance(found, int) or isinstance(found, bool) or found < 1:
        raise InputError(f"{source}: format: {found!r} is no format version; this release writes {newest}")
    if found > newest:
        raise InputError(
            f"{source}: its format is {found}, and this release of hvac-cosim reads up to {newest}; "
            "upgrade hvac-cosim to open it"
        )


def validate(schema: type[Model], data: dict[str, Any], origin: Callable[[Location], str]) -> Model:
    """`origin` names the file, or other source, that gave the key at a location."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        lines = dict.fromkeys(_describe(schema, problem, origin) for problem in error.errors()[:_MOST_ERRORS])
        raise InputError("\n".join(lines)) from None


def tables_in(annotation: object) -> Iterator[type[BaseModel]]:
    """The schemas of the tables that a field may hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from tables_in(argument)


def _describe(schema: type[BaseModel], problem: ErrorDetails, origin: Callable[[Location], str]) -> str:
    location = [part for part in problem["loc"] if not (isinstance(part, str) and _UNION_TAG.match(part))]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    if problem["type"] == "extra_forbidden":
        message = "unknown key" + _nearest(schema, location)
    elif isinstance(problem["input"], str) and problem["input"] == UNKNOWN:
        message = (
            f'is still "{UNKNOWN}". Put in its value; the comment beside it in the file says what is needed'
        )
    elif problem["type"] == "missing":
        message = "is needed"
    elif problem["type"] == "value_error":
        message = problem["msg"].removeprefix("Value error, ")
    else:
        wanted = (
            problem["msg"].replace("Input should", "must").replace("a valid ", "a ").replace("a i", "an i")
        )
        if problem["type"] in ("model_type", "dict_type"):
            wanted = "must be a table, as in { key = value }"
        wanted = wanted.replace("than or equal to 0.000000001", "than 0")
        given = repr(problem["input"])
        message = f"{wanted}, not {given if len(given) <= _LONGEST_VALUE else given[:_LONGEST_VALUE] + '...'}"
    return ": ".join(part for part in (origin(location), key, message) if part)


def _nearest(schema: type[BaseModel], location: Location) -> str:
    tables = [schema]
    for part in location[:-1]:
        fields = [table.model_fields[str(part)] for table in tables if part in table.model_fields]
        tables = [inner for field in fields for inner in tables_in(field.annotation)] if fields else tables
    name = str(location[-1])
    known = list(dict.fromkeys(key for table in tables for key in table.model_fields))
    elsewhere = [key for key in _all_keys(schema) if key.rpartition(".")[2] == name]
    if hint := suggest(name, known):
        return hint if not elsewhere else f'{hint[:-1]}, or "{elsewhere[0]}"?'
    return f'; did you mean "{elsewhere[0]}"?' if elsewhere else f"; the keys here are {', '.join(known)}"


def _all_keys(schema: type[BaseModel]) -> Iterator[str]:
    for name, field in schema.model_fields.items():
        yield name
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from (f"{name}.{key}" for key in _all_keys(field.annotation))
