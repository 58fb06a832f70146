"""What is read from a data file, for the terminal."""

from pathlib import Path

from cosim.cli.terminal import say
from cosim.scenario.readers.inspection import inspect_data

_COLUMNS_SHOWN = 30


def show_data(
    path: Path, timezone: str | None, date_format: str | None, pattern: str | None, everything: bool
) -> None:
    """Print the file's time zone and span; and each column's unit, gaps and first values."""
    view = inspect_data(
        path, timezone, date_format, pattern, None if everything or pattern else _COLUMNS_SHOWN
    )
    lines = [f"{label:<10} {text}" for label, text in view.facts.items() if text]
    for column in view.columns:
        details = {
            "unit": column.unit,
            "values": f"{column.count:,}",
            "gaps": column.gaps,
            "first": column.first,
        }
        lines += ["", column.name, *(f"  {label:<8} {text}" for label, text in details.items() if text)]
    if view.hidden:
        lines += ["", f"{view.hidden:,} more columns: use --filter TEXT, or --all."]
    elif not view.columns:
        lines += ["", "No column of numbers" + (f' matches "{pattern}".' if pattern else ".")]
    say("\n".join(lines))
