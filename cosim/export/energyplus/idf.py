"""The syntax of an IDF: objects, each a type and its fields."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from cosim.common.errors import InputError


@dataclass(frozen=True)
class Entry:
    """One object of an IDF. EnergyPlus ignores letter case in types and names."""

    kind: str
    fields: tuple[str, ...]
    line: int = 0  # where it begins in the user's file; 0 if it is not from there

    def __getitem__(self, index: int) -> str:
        """A field, counted from 0 after the type. One that was left off is empty."""
        return self.fields[index] if index < len(self.fields) else ""

    def is_a(self, *kinds: str) -> bool:
        """Whether the type is one of `kinds`, where a final `*` stands for any ending."""
        own = self.kind.upper()
        return any(
            own.startswith(kind[:-1].upper()) if "*" in kind else own == kind.upper() for kind in kinds
        )

    def with_field(self, index: int, value: str) -> "Entry":
        count = max(len(self.fields), index + 1)
        return replace(self, fields=tuple(value if at == index else self[at] for at in range(count)))


def entry(kind: str, *fields: object) -> Entry:
    return Entry(kind, tuple(str(field) for field in fields))


def select(entries: Iterable[Entry], *kinds: str) -> list[Entry]:
    return [candidate for candidate in entries if candidate.is_a(*kinds)]


def place(path: Path, found: Entry) -> str:
    """The beginning of a message about an object."""
    return f"{path}, line {found.line}" if found.line else str(path)


def parse_idf(text: str, path: Path) -> list[Entry]:
    lines = [line.partition("!")[0].strip() for line in text.split("\n")]
    for number, content in enumerate(lines, start=1):
        if content.startswith("##"):
            raise InputError(
                f'{path}, line {number}: "{content.split()[0]}" is a macro. Run EnergyPlus\'s EPMacro on '
                "the file, and export the IDF that it writes"
            )
    entries, line = [], 1
    *statements, rest = "\n".join(lines).split(";")
    for statement in statements:
        kind, *fields = (field.strip().replace("\n", " ") for field in statement.split(","))
        if kind or fields:
            entries.append(Entry(kind, tuple(fields), line + _blank_lines(statement)))
        line += statement.count("\n")
    if rest.strip():
        raise InputError(
            f"{path}, line {line + _blank_lines(rest)}: the object that begins here has no closing "
            "semicolon. Check that the file is an IDF, and that it is complete"
        )
    return entries


def _blank_lines(statement: str) -> int:
    return statement[: len(statement) - len(statement.lstrip())].count("\n")


def format_idf(entries: Iterable[Entry]) -> str:
    """Each object goes on the line where it began, so that EnergyPlus's messages fit the user's file."""
    parts, line = [], 1
    for each in sorted(entries, key=lambda each: (each.line == 0, each.line)):
        advance = each.line - line if each.line else 1
        parts.append("\n" * advance + ",".join([each.kind, *each.fields]) + ";")
        line += advance
    return "".join(parts) + "\n"
