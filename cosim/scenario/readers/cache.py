"""Parsed files, kept for the next run of a study."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar, cast

from cosim.common.storage import file_stamp

Parsed = TypeVar("Parsed")
_FILES_KEPT = 8


def parse_once(parse: Callable[..., Parsed], path: Path, *options: Hashable) -> Parsed:
    """`parse(path, *options)`, from memory if the file has not changed since it was last parsed."""
    try:
        stamp = file_stamp(path)
    except (OSError, ValueError):
        return parse(path, *options)  # which says what is wrong with the file
    return cast(Parsed, _parse(parse, path, options, (path.absolute(), stamp)))


@lru_cache(maxsize=_FILES_KEPT)
def _parse(parse: Callable[..., Any], path: Path, options: tuple[Hashable, ...], version: Hashable) -> Any:
    return parse(path, *options)
