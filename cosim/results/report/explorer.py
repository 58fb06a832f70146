"""Timelines as the data from which `templates/explorer.js` draws them with plotly."""

import base64
import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

from cosim.common.arrays import Array
from cosim.results.report.style import COLD_TO_WARM, GRID, INK, MUTED, map_key
from cosim.results.report.timeline import LONG, Band, Level, Line, Map, Marks, Strips, Timeline


@dataclass(frozen=True)
class Key:
    """An entry of a legend. `look` is a class of the style sheet."""

    name: str
    colour: str
    look: str
    alpha: float = 1.0
    switch: bool = True


_LOOKS = {"-": "solid", "--": "dashed", "-.": "dashed", ":": "dotted", ".": "dot", "x": "cross"}


def legend(timeline: Timeline) -> list[Key]:
    keys = []
    for name, layer in timeline.legend.items():
        match layer:
            case Line() | Level():
                keys.append(Key(name, layer.colour, _LOOKS[layer.style]))
            case Marks():
                keys.append(Key(name, layer.colour, _LOOKS[layer.marker]))
            case Band():
                keys.append(Key(name, layer.colour, "shade", max(layer.alpha, 0.3)))
            case Strips():
                keys += [Key(state, colour, "shade", switch=False) for state, colour in layer.states.items()]
            case Map():
                steps = zip(map_key(layer.reach).values(), COLD_TO_WARM, strict=True)
                keys += [Key(f"{text} K", colour, "shade", switch=False) for text, colour in steps]
    return keys


def data(timelines: Mapping[str, Timeline]) -> str:
    """JSON that is safe inside a script element. The timelines of a page share their start."""
    arrays: dict[tuple[int, bytes], int] = {}  # each one's place; many panels have the same time or band

    def plain(value: Any, name: str = "") -> Any:
        if isinstance(value, np.ndarray):
            return {"array": arrays.setdefault(_planes(value, exact=name == "time"), len(arrays))}
        if is_dataclass(value):
            parts = {field.name: plain(getattr(value, field.name), field.name) for field in fields(value)}
            return parts | {"kind": type(value).__name__}
        if isinstance(value, datetime):
            return value.replace(tzinfo=UTC).timestamp()
        if isinstance(value, Mapping):
            return list(value.items())
        if isinstance(value, Sequence) and not isinstance(value, str):
            return [plain(each) for each in value]
        return value.item() if isinstance(value, np.generic) else value

    content = {
        "timelines": [plain(timeline) | {"name": name} for name, timeline in timelines.items()],
        "arrays": [[size, base64.b64encode(zlib.compress(planes, 4)).decode()] for size, planes in arrays],
        "style": {"ink": INK, "muted": MUTED, "grid": GRID, "coldToWarm": COLD_TO_WARM, "long": LONG},
    }
    return json.dumps(content, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")


def _planes(values: Array, *, exact: bool) -> tuple[int, bytes]:
    """The bytes of a number, and all numbers' first bytes, then their second, as that compresses best.

    Unless it is `exact`, a number is rounded to 16 binary digits: 0.0003 K at room temperature.
    """
    if exact:
        numbers: Any = values.astype("<f8")
    else:
        numbers = (values.astype("<f4").view("<u4") + np.uint32(0x80)) & np.uint32(0xFFFFFF00)
    return numbers.itemsize, numbers.view("u1").reshape(len(numbers), -1).T.tobytes()
