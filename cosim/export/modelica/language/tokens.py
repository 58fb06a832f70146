"""Split Modelica text into tokens, and read them one by one."""

import re
from collections.abc import Callable
from typing import NamedTuple, NoReturn, TypeVar

from cosim.common import limits
from cosim.export.modelica.language.places import Place, SourceError

_T = TypeVar("_T")

_TOKEN = re.compile(
    r"""(?P<blank>\s+|//[^\n]*|/\*.*?\*/)
    |(?P<string>"(?:[^"\\]|\\.)*+")
    |(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)
    |(?P<name>[A-Za-z_]\w*|'(?:[^'\\\n]|\\.)*+')
    |(?P<unclosed>/\*|")
    |(?P<sign>[=<>:]=|<>|\.[-+*/^]|.)""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_KEYWORDS = re.compile(
    """algorithm|and|annotation|block|break|class|connect|connector|constant|constrainedby|discrete|each|else
    |elseif|elsewhen|encapsulated|end|enumeration|equation|expandable|extends|external|false|final|flow|for
    |function|if|import|impure|in|initial|inner|input|loop|model|not|operator|or|outer|output|package
    |parameter|partial|protected|public|pure|record|redeclare|replaceable|return|stream|then|true|type|when
    |while|within""",
    re.VERBOSE,
)
_ESCAPES = dict(zip("abfnrtv", "\a\b\f\n\r\t\v", strict=True))
_NESTING = dict.fromkeys("([{", 1) | dict.fromkeys(")]}", -1)


class Token(NamedTuple):
    kind: str  # string, number, name, sign (a keyword too), unclosed, or last
    text: str
    line: int


class Tokens:
    """A position in the tokens of a file. With no name for the file, nothing in it has a place."""

    def __init__(self, text: str, file: str) -> None:
        self._file, self._at = file, 0
        self._tokens: list[Token] = []
        line, depth = 1, 0
        for match in _TOKEN.finditer(text):
            kind, word = match.lastgroup or "", match.group()
            if kind != "blank":
                self._tokens.append(Token("sign" if _KEYWORDS.fullmatch(word) else kind, word, line))
            line += word.count("\n")
            depth += _NESTING.get(word, 0)
            if kind == "unclosed":
                raise SourceError(f"{file}:{line}", f"syntax error: this {word} is never closed")
            if depth > limits.MODEL_NESTING:
                raise SourceError(f"{file}:{line}", f"brackets are nested over {limits.MODEL_NESTING} deep")
        self._tokens.append(Token("last", "", line))

    @property
    def place(self) -> Place:
        return f"{self._file}:{self.peek().line}" if self._file else ""

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self._at + ahead, len(self._tokens) - 1)]

    def at(self, *words: str) -> bool:
        return self._tokens[self._at].text in words

    def take(self) -> str:
        if self.peek().kind == "last":
            self.fail("more")
        self._at += 1
        return self._tokens[self._at - 1].text

    def accept(self, *words: str) -> str:
        """Take the next token if it is one of `words`; otherwise give ""."""
        return self.take() if self.at(*words) else ""

    def expect(self, *words: str) -> None:
        """Take these words, in this order."""
        for word in words:
            if not self.accept(word):
                self.fail(f'"{word}"')

    def name(self) -> str:
        return self.take() if self.peek().kind == "name" else self.fail("a name")

    def string(self) -> str:
        text = self.take() if self.peek().kind == "string" else self.fail("a string")
        return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), text[1:-1], flags=re.DOTALL)

    def listed(self, read: Callable[[], _T], separator: str = ",") -> tuple[_T, ...]:
        """One or more of what `read` reads."""
        items = [read()]
        while self.accept(separator):
            items.append(read())
        return tuple(items)

    def bracketed(self) -> list[str]:
        """Take a round bracket and all up to its closing one, whatever that is."""
        self.expect("(")
        words, depth = [], 1
        while depth:
            words.append(self.take())
            depth += _NESTING.get(words[-1], 0)
        return words

    def fail(self, expected: str) -> NoReturn:
        found = "the end of the file" if self.peek().kind == "last" else repr(self.peek().text[:40])
        raise SourceError(self.place, f"syntax error: expected {expected}, and found {found}")
