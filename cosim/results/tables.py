"""CSV and JSON files that keep full precision, and in which text stays text."""

import json
import re
from pathlib import Path
from typing import Any

import pandas as pd

from cosim.common.errors import InputError
from cosim.scenario.validation import check_format

# A spreadsheet takes a cell that starts with one of these for a formula; a leading apostrophe makes it text.
_RISKY = re.compile(r"'*\s*[=+\-@\t\r]")
_TEXTS = {"status": "str", "violated": "str"}  # even where they are empty


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _RISKY.match(cell) else cell


def _from_text(cell: Any) -> Any:
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and _RISKY.match(cell) else cell


def _map_text(table: pd.DataFrame, change: Any) -> pd.DataFrame:
    texts = [name for name in table.columns if not pd.api.types.is_numeric_dtype(table[name])]
    return table.assign(**{name: table[name].map(change) for name in texts}).rename(columns=change)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    _map_text(table, _as_text).to_csv(path, index=False, encoding="utf-8", lineterminator="\n")


def read_csv(path: Path) -> pd.DataFrame:
    """Read back what `write_csv` wrote."""
    try:
        table = pd.read_csv(path, keep_default_na=False, na_values=[""], low_memory=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    return _map_text(table, _from_text).astype({name: kind for name, kind in _TEXTS.items() if name in table})


def write_json(content: dict[str, Any], path: Path) -> None:
    path.write_text(
        json.dumps(content, indent=2, allow_nan=False, ensure_ascii=False) + "\n", encoding="utf-8"
    )


def read_json(path: Path, newest: int) -> dict[str, Any]:
    """Read a summary whose `format` is at most `newest`."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    check_format(content.get("format") if isinstance(content, dict) else None, newest, str(path))
    return content
