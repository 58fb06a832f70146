"""A TOML file for people to read and edit. Any name, value or comment in it stays text."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import tomli_w

_WIDTH = 110
# Control characters, line separators, lone surrogates, and the marks that reorder text on a screen.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


@dataclass
class Table:
    """The lines under one header."""

    comment: str = ""
    lines: list[str] = field(default_factory=list)

    def set(self, key: str, value: object, comment: str = "") -> None:
        """Add `key = value`. A mapping becomes an inline table."""
        self.lines += _commented(_assignment(key, value), comment)

    def offer(self, key: str, value: object, comment: str = "") -> None:
        """The same, as a line that the user may uncomment."""
        self.lines += _commented(f"# {_assignment(key, value, wrap=False)}", comment)

    def note(self, comment: str) -> None:
        self.lines += _comment(comment)


class CommentedToml:
    """Tables come in the order in which they were first asked for, after the top level."""

    def __init__(self) -> None:
        self.top = Table()
        self._tables: dict[str, Table] = {}

    def table(self, name: str, comment: str = "") -> Table:
        """The table with this dotted name, such as `plant.signals.flow`."""
        return self._tables.setdefault(name, Table(comment))

    def text(self) -> str:
        lines = list(self.top.lines)
        for name, table in self._tables.items():
            header = ".".join(map(_key, name.split(".")))
            lines += ["", *_commented(f"[{header}]", table.comment), *table.lines]
        return "\n".join(lines) + "\n"


def _assignment(key: str, value: object, *, wrap: bool = True) -> str:
    line = f"{_key(key)} = {_value(value)}"
    if wrap and len(line) > _WIDTH and isinstance(value, list | tuple):
        return "\n".join([f"{_key(key)} = [", *(f"    {_value(each)}," for each in value), "]"])
    return line


def _value(value: object) -> str:
    if isinstance(value, str):
        quoted = _UNSAFE.sub(_escape, value.replace("\\", "\\\\").replace('"', '\\"'))
        return f'"{quoted}"'
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_key(key)} = {_value(each)}" for key, each in value.items())
        return f"{{ {pairs} }}"
    if isinstance(value, Sequence):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").rstrip("\n")


def _escape(match: re.Match[str]) -> str:
    code = ord(match[0])
    return f"\\u{0xFFFD if 0xD800 <= code <= 0xDFFF else code:04x}"  # TOML cannot hold a surrogate


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _comment(text: str) -> Iterator[str]:
    lines = textwrap.wrap(_UNSAFE.sub(" ", text), _WIDTH - 2, break_long_words=False, break_on_hyphens=False)
    return (f"# {line}" for line in lines)


def _commented(line: str, comment: str) -> list[str]:
    """A comment stands beside its line if there is room, and else above it."""
    beside = f"{line}  # {_UNSAFE.sub(' ', comment).strip()}" if comment else line
    return [beside] if len(beside) <= _WIDTH else [*_comment(comment), line]
