"""An FMU's inspection, for the terminal."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from cosim.cli.terminal import plain
from cosim.common.wording import first_few

if TYPE_CHECKING:
    from rich.console import Console

    from cosim.inspection.inspection import Inspection

Row = Mapping[Any, Any]

_LISTED = ("input", "output", "parameter")  # unless more is asked for
_ROWS_OF_EACH = 30
_WIDEST = 50  # a longer name does not widen its column
_COLUMNS = ("name", "causality", "type", "unit", "start", "description")
_SCREEN = 120  # columns
_SECTIONS = {
    "chosen": ("Chosen", 14),
    "doubtful": ("Doubtful: check these", 8),
    "needed": ('Needed: replace each "?"', 8),
}
_LEADING = r"^(actuators|zones|start)$|\.(names|capacity|weather|lower)$|^conditions\.price$"
_LARGE = "--filter TEXT lists some variables, and --all lists all and the scenario."


def show(
    inspection: "Inspection", console: "Console", pattern: str | None, everything: bool, *, saved: bool
) -> None:
    """The facts, and what was chosen and is needed. Variables and scenario follow if they are short."""
    rows = inspection.variables.to_dict("records")
    lines = list(_facts(inspection.summary, rows, inspection.probe))
    large = sum(row["causality"] in ("input", "output") for row in rows) > _ROWS_OF_EACH and not everything
    if pattern is not None:
        lines += ["", *_variables(rows, pattern, everything)]
    else:
        lines += _choices(inspection.choices.to_dict("records"), min(console.width, _SCREEN))
        hint = _LARGE if saved else f"--out FILE saves the scenario. {_LARGE}"
        lines += ["", *([hint] if large else _variables(rows, None, everything))]
        if not saved and not (large and len(inspection.choices)):
            lines += ["", "The scenario (--out FILE saves it):", "", inspection.scenario.rstrip()]
    console.out(plain("\n".join(lines)), highlight=False)


def _choices(choices: Sequence[Row], width: int) -> Iterator[str]:
    """A line for each, under its status. The scenario's comments have the rest."""
    for status, (title, most) in _SECTIONS.items():
        rows = [row for row in choices if row["status"] == status]
        if status == "chosen":
            rows = [row for row in rows if re.search(_LEADING, row["key"])]
        if rows:
            yield from ("", title)
        keys = [
            _cell(row["key"]).removeprefix("plant.signals.").removesuffix(".names") for row in rows[:most]
        ]
        for key, row in zip(keys, rows, strict=False):
            value = _value(row["value"]) if status != "needed" else ""
            text = ": ".join(filter(None, (value, _cell(row["basis"]) if status != "chosen" else "")))
            line = f"  {key:<{min(max(map(len, keys)), 28)}}  {text}"
            yield from textwrap.wrap(
                line,
                width,
                subsequent_indent=" " * 6,
                max_lines=1 if status == "chosen" else 3,
                placeholder=" ...",
            )
        if len(rows) > most:
            yield f"  and {len(rows) - most} more, in the scenario"


def _value(value: object) -> str:
    if isinstance(value, list):
        return first_few([_value(each) for each in value], 2 if len(value) > 4 else 4)
    return _cell(value.get("column", "a schedule") if isinstance(value, dict) else value)


def _facts(summary: Mapping[str, Any], rows: Sequence[Row], probe: str) -> Iterator[str]:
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
        "Standard": breaches and f"broken in {len(breaches)} place(s). The first: {breaches[0][:70]}...",
        "Runs here": f"no: {summary['why_not']}" if summary["why_not"] else "yes: it loads and instantiates",
        "Probe": probe,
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
