"""Settings written on one line: `key=value`, and controller specifications such as `lempc:m=8`."""

import re
import tomllib
from typing import Any

from cosim.common.errors import InputError

OBJECT = "object:"  # how a stored scenario marks a controller or a function that was passed in from Python

_OWN = re.compile(
    r"(?!\w\w+:\s*[\w.]+\s*=)(?P<file>.+?\.py):(?P<name>\w+)(?:[:,](?P<settings>.*))?",
    re.IGNORECASE | re.DOTALL,
)
_TOKEN = re.compile(r"""\"(?:[^"\\]|\\.)*"|'[^']*'|.""", re.DOTALL)


def parse_setting(text: str) -> tuple[str, Any]:
    """`key=value`, where the value is TOML or else a bare word."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals or not value:
        raise InputError(f'"{text}" is no setting; write key=value, as in controller.m=4')
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        if value[0] in "[{\"'":
            raise InputError(f"{key}: {value[:80]} is not valid TOML ({error})") from None
        return key, value


def own_controller(kind: str) -> tuple[str, str, str] | None:
    """Split `my.py:MyController:gain=2` into file, class and settings. None for a built-in controller."""
    match = _OWN.fullmatch(kind.strip())
    return (match["file"], match["name"], match["settings"] or "") if match else None


def parse_spec(spec: str) -> dict[str, Any]:
    """The overrides that a controller specification stands for."""
    if own := own_controller(spec):
        kind, settings, table = f"{own[0]}:{own[1]}", own[2], "controller.options"
    else:
        (kind, _, settings), table = spec.strip().partition(":"), "controller"
    pairs = (parse_setting(setting) for setting in _split(settings))
    return {"controller.type": kind} | {
        key if key.startswith("controller.") else f"{table}.{key}": value for key, value in pairs
    }


def _split(settings: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    parts, depth = [""], 0
    for token in _TOKEN.findall(settings):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return [part for part in parts if part.strip()]
