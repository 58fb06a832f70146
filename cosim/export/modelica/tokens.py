"""Split Modelica text into tokens, with each pair of brackets folded into one."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from cosim.common import limits
from cosim.common.errors import InputError

_IDENTIFIER = r"(?:[A-Za-z_]\w*|'(?:[^'\\\n]|\\.)*')"
_TOKEN = re.compile(
    rf"""(?P<blank>\s+|//[^\n]*|/\*.*?(?:\*/|\Z))
    |"(?:[^"\\]|\\.)*+(?:"|\Z)
    |\d+\.?\d*(?:[eE][-+]?\d+)?
    |\.?{_IDENTIFIER}(?:\s*\.{_IDENTIFIER})*
    |[=<>:]=|<>|.""",
    re.VERBOSE | re.DOTALL,
)


@dataclass(frozen=True, slots=True)
class Token:
    """A dotted name, a number, a string, a sign, or an opening bracket with all up to its closing one."""

    text: str
    place: str  # file and line
    start: int  # in the file's text
    inside: list["Token"] = field(default_factory=list)

    @property
    def parts(self) -> tuple[str, ...]:
        """The identifiers of a dotted name; none for any other token."""
        return tuple(re.findall(_IDENTIFIER, self.text)) if re.match(rf"\.?{_IDENTIFIER}", self.text) else ()


def tokenise(text: str, file: str) -> list[Token]:
    """The tokens of a file, without comments and annotations."""
    levels: list[list[Token]] = [[]]
    line = 1
    for match in _TOKEN.finditer(text):
        word = match.group()
        if word in (")", "]", "}") and len(levels) > 1:
            levels.pop()
            if len(levels[-1]) > 1 and levels[-1][-2].text == "annotation":
                del levels[-1][-2:]
        elif not match.group("blank"):
            token = Token(word, f"{file}:{line}", match.start())
            levels[-1].append(token)
            if word in ("(", "[", "{"):
                levels.append(token.inside)
            if len(levels) > limits.MODEL_NESTING:
                raise InputError(f"{token.place}: brackets are nested over {limits.MODEL_NESTING} deep")
        line += word.count("\n")
    return levels[0]


def split(tokens: Sequence[Token], separator: str) -> list[list[Token]]:
    """The runs of tokens between separators, leaving out empty ones."""
    runs: list[list[Token]] = [[]]
    for token in tokens:
        if token.text == separator:
            runs.append([])
        else:
            runs[-1].append(token)
    return [run for run in runs if run]


def walk(tokens: Sequence[Token]) -> Iterator[Token]:
    for token in tokens:
        yield token
        yield from walk(token.inside)


def one_line(tokens: Sequence[Token]) -> str:
    closing = {"(": ")", "[": "]", "{": "}"}
    return " ".join(
        token.text + one_line(token.inside) + closing[token.text]
        if token.text in closing
        else token.text.replace("\n", " ")
        for token in tokens
    )
