"""Many variables written or read in one call for each type, through buffers that are made once."""

import ctypes
import functools
from collections.abc import Callable, Sequence
from typing import Any

from cosim.plant.fmu.reading.variables import Slot

_C_TYPES: dict[str, Any] = {
    "Real": ctypes.c_double,
    "Float64": ctypes.c_double,
    "Float32": ctypes.c_float,
    "Integer": ctypes.c_int,
    "String": ctypes.c_char_p,
    **{f"Int{bits}": getattr(ctypes, f"c_int{bits}") for bits in (8, 16, 32, 64)},
    **{f"UInt{bits}": getattr(ctypes, f"c_uint{bits}") for bits in (8, 16, 32, 64)},
}
_BOOLEANS: dict[int, Any] = {1: ctypes.c_char, 2: ctypes.c_int, 3: ctypes.c_bool}


class Batch:
    """The slots of an FMPy instance that are always written ("Set") or read ("Get") together."""

    def __init__(self, fmu: Any, major: int, verb: str, slots: Sequence[Slot]) -> None:
        self._size = len(slots)
        self._groups: list[tuple[Callable[[], int], Any, list[tuple[int, int]]]] = []
        by_type: dict[str, list[int]] = {}
        for index, (kind, *_) in enumerate(slots):
            enumeration = "Int64" if major == 3 else "Integer"
            by_type.setdefault(enumeration if kind == "Enumeration" else kind, []).append(index)
        for kind, indexes in by_type.items():
            offsets: dict[int, int] = {}
            places, length = [], 0
            for index in indexes:
                _, reference, element, size = slots[index]
                if reference not in offsets:
                    offsets[reference], length = length, length + size
                places.append((index, offsets[reference] + element))
            buffer = ((_BOOLEANS[major] if kind == "Boolean" else _C_TYPES[kind]) * length)()
            arguments = [fmu.component, (ctypes.c_uint * len(offsets))(*offsets), len(offsets), buffer]
            call = functools.partial(
                getattr(fmu, f"fmi{major}{verb}{kind}"), *arguments, *[length] * (major == 3)
            )
            if (major, kind) == (1, "Boolean"):  # characters, which are wanted as numbers
                buffer = (ctypes.c_byte * length).from_buffer(buffer)
            self._groups.append((call, buffer, places))

    def write(self, values: Sequence[Any]) -> None:
        """Send one value for each slot."""
        for call, buffer, places in self._groups:
            for index, place in places:
                buffer[place] = values[index]
            call()

    def read(self) -> list[float]:
        """Fetch one value for each slot."""
        values = [0.0] * self._size
        for call, buffer, places in self._groups:
            call()
            for index, place in places:
                values[index] = buffer[place]
        return values
