"""An FMU's inspection, for the terminal."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from cosim.cli.terminal import plain

if TYPE_CHECKING:
    from rich.console import Console

    from cosim.inspection.inspection import Inspection

Row = Mapping[Any, Any]

_LISTED = ("input", "output", "parameter")  # unless more is asked for
_ROWS_OF_EACH = 30
_WIDEST = 50  # a longer name does not widen its column
_COLUMNS = ("name", "causality", "type", "unit", "start", "description")


def show(inspection: "Inspection", console: "Console", pattern: str | None, everything: bool) -> None:
    """Print the facts and the variables; and the scenario, unless `pattern` searches the variables."""
    rows = inspection.variables.to_dict("records")
    lines = [*_facts(inspection.summary, rows), "", *_variables(rows, pattern, everything)]
    if pattern is None:
        lines += ["", "A scenario to start from (--out FILE saves it):", "", inspection.scenario.rstrip()]
    console.out(plain("\n".join(lines)), highlight=False)


def _facts(summary: Mapping[str, Any], rows: Sequence[Row]) -> Iterator[str]:
    kinds, breaches = summary["kinds"], summary["breaches"]
    counts = Counter(row["causality"] for row in rows)
    facts = {
        "File": summary["file"],
        "Model": summary["model"],
        "FMI": f"{summary['fmi_version']}, {kinds[0]}" + "".join(f" (also {kind})" for kind in kinds[1:]),
        "Exporter": summary["exporter"] or "not named",
        "Platforms": ", ".join(summary["platforms"] + ["C sources"] * summary["sources"]) or "none",
        "Step": _step(summary),
        "Variables": ", ".join(f"{count:,} {causality}" for causality, count in counts.items()) or "none",
        "Standard": breaches and f"broken in {len(breaches)} place(s). The first: {breaches[0][:300]}",
        "Runs here": f"no: {summary['why_not']}" if summary["why_not"] else "yes: it loads and instantiates",
    }
    return (f"{label:<10} {text}" for label, text in facts.items() if text)


def _step(summary: Mapping[str, Any]) -> str:
    if multiple := summary["step_multiple_s"]:
        return f"a multiple of {multiple:g} s"
    return "any" if summary["variable_step"] else "constant, but the FMU does not say which"


def _variables(rows: Sequence[Row], pattern: str | None, everything: bool) -> list[str]:
    if pattern is not None:
        matching = [row for row in rows if _matches(row, pattern)]
        return _table(matching) if matching else [f'No variable matches "{pattern}".']
    if everything:
        return _table(rows)
    groups = ([row for row in rows if row["causality"] == causality] for causality in _LISTED)
    listed = [row for group in groups for row in group[:_ROWS_OF_EACH]]
    hidden = len(rows) - len(listed)
    return _table(listed) + [f"{hidden:,} more: use --filter TEXT, or --all."] * bool(hidden)


def _matches(row: Row, pattern: str) -> bool:
    """Whether a column holds the pattern, in any case, where `*` stands for any text."""
    parts = pattern.casefold().split("*")

    def holds(text: str) -> bool:
        position = 0
        for part in parts:
            if (position := text.find(part, position)) < 0:
                return False
            position += len(part)
        return True

    return any(holds(_cell(row[key]).casefold()) for key in ("name", "causality", "unit", "description"))


def _table(rows: Sequence[Row]) -> list[str]:
    cells = [list(_COLUMNS), *([_cell(row[column]) for column in _COLUMNS] for row in rows)]
    widths = [min(_WIDEST, max(map(len, column))) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else re.sub(r"\s+", " ", str(value))
