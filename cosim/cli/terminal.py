"""Writing to the terminal. Results go to standard output; progress and warnings to standard error."""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

from cosim.common.stages import watch_stages

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@cache
def console(*, stderr: bool = False) -> "Console":
    """A console that takes no text for markup, as names and messages come from users' files."""
    from rich.console import Console

    made = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not made.is_terminal:
        made.width = 200
    return made


def plain(text: str) -> str:
    """The text without the characters that would steer a terminal."""
    return _CONTROL.sub("?", text)


def new_table() -> "Table":
    from rich import box
    from rich.table import Table

    return Table(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), show_edge=False)


def say(text: str) -> None:
    console().print(plain(text), soft_wrap=True)


def complain(message: str, kind: str = "error") -> None:
    style = "red" if kind == "error" else "yellow"
    console(stderr=True).print(f"{kind}: {plain(message)}", style=style, soft_wrap=True)


class WarningPrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage(), "warning")


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function that takes how much is done, and of how much. The bar shows only in a terminal."""
    from rich import progress

    errors = console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
    )
    with progress.Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task(plain(title), total=None)
        with watch_stages(lambda stage: bar.update(task, description=plain(stage or title))):
            yield lambda done, total: bar.update(task, completed=done, total=total)
