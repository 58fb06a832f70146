"""Errors that know where in the source their cause is."""

from collections.abc import Iterator
from contextlib import contextmanager

from cosim.common.errors import InputError

Place = str  # file and line; empty in source that the user cannot see


class SourceError(InputError):
    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(place, cause)
        self.place, self.cause = place, cause

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


@contextmanager
def located(place: Place, subject: str = "") -> Iterator[None]:
    """Give a place and a subject to an `InputError` from the block, unless it has its place already."""
    try:
        yield
    except InputError as error:
        if isinstance(error, SourceError) and error.place:
            raise
        raise SourceError(place, f"{subject}: {error}" if subject else str(error)) from None
