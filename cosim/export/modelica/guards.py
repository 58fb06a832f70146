"""Add statements to the source that rumoca is given, which keep it from misreading loops and connections.

Where rumoca cannot evaluate a subscript in a `connect`, it joins every element of the array; where it cannot
evaluate the condition around one, it takes every branch. It does complain of a loop's range, so each such
subscript and condition is made to pass through one. No line moves.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from cosim.export.modelica.subscripts import assertions
from cosim.export.modelica.tokens import Token, one_line, split, walk

Insertion = tuple[int, str]  # where in the text, and what

_INDEX = "cosim_guard_"
_ADVICE = (
    "In and around a connect, use loop indices and scalar parameters of the same model, with +, -, *, "
    "div and comparisons; or write each connect out"
)


@dataclass(frozen=True)
class Branching:
    """An if-equation that holds a connect."""

    start: int
    conditions: list[Sequence[Token]]
    connect: Sequence[Token]  # the word and its brackets


def guarded(text: str, tokens: Sequence[Token], file_number: int) -> str:
    """The text of a file, with the guards. `file_number` lets `complaint` find it again."""
    insertions = [*_plain_loops(tokens)]
    for word, brackets in pairwise(tokens):
        if word.text == "connect" and brackets.text == "(":
            connect = one_line([word, brackets])
            for subscript in _subscripts(brackets):
                value, index = one_line(subscript), f"{_INDEX}{file_number}_{subscript[0].start}"
                insertions += [
                    (word.start, f"for {index} in ({value}):({value}) - 1 loop {connect}; end for; ")
                ]
    for branching in branchings(tokens):
        for condition in branching.conditions:
            test, index = one_line(condition), f"{_INDEX}{file_number}_{condition[0].start}"
            # An unknown condition lets this loop through, and "min" is unknown in its range.
            unreadable = f"for {index} in 1:min(0, 1) loop {one_line(branching.connect)}; end for;"
            insertions += [(branching.start, f"if ({test}) and not ({test}) then {unreadable} end if; ")]
    insertions += assertions(tokens, file_number)
    return _inserted(text, insertions)


def unconnected(text: str, tokens: Sequence[Token], file_number: int, model_start: int | None) -> str:
    """The text of a file with its connects switched off, and the model at `model_start` made partial.

    rumoca flattens that in spite of a bad subscript in a connect, and of the equations that are then missing.
    """
    insertions = [*_plain_loops(tokens), *assertions(tokens, file_number)]
    if model_start is not None:
        insertions.append((model_start, "partial "))
    in_connect = False
    for token in tokens:
        if token.text == "connect" or (in_connect and token.text == ";"):
            in_connect = not in_connect
            insertions.append((token.start, "if false then " if in_connect else "; end if"))
    return _inserted(text, insertions)


def _inserted(text: str, insertions: list[Insertion]) -> str:
    insertions.sort(key=lambda insertion: insertion[0])
    edges = [0, *(at for at, _ in insertions)]
    pieces = (text[start:at] + added for start, (at, added) in zip(edges, insertions, strict=False))
    return "".join(pieces) + text[edges[-1] :]


def complaint(message: str, files: Sequence[Sequence[Token]]) -> str | None:
    """What to tell the user, if rumoca's message is about a guard."""
    if not (found := re.search(rf"{_INDEX}(\d+)_(\d+)", message)):
        return None
    token = next(token for token in walk(files[int(found[1])]) if token.start == int(found[2]))
    culprit = f'the subscript or condition that starts with "{token.text}"'
    return f"{token.place}: {culprit} is not supported. {_ADVICE}"


def branchings(tokens: Sequence[Token]) -> Iterator[Branching]:
    words = ["", *(token.text for token in tokens)]  # words[index] stands before tokens[index]
    opened: list[tuple[int, list[Sequence[Token]]]] = []
    head = last_connect = statement = -1
    for index, token in enumerate(tokens):
        if words[index] in (";", "equation", "algorithm", "loop") or statement == index:
            if token.text == "if":
                opened.append((index, []))
            if token.text in ("if", "elseif"):
                head = index
            if token.text == "else":
                statement = index + 1
        if token.text == "then" and head >= 0 and opened:
            opened[-1][1].append(tokens[head + 1 : index])
            head, statement = -1, index + 1
        elif token.text == "connect":
            last_connect = index
        elif token.text == "if" and words[index] == "end" and opened:
            first, conditions = opened.pop()
            if last_connect > first:
                yield Branching(tokens[first].start, conditions, tokens[last_connect : last_connect + 2])


def _plain_loops(tokens: Sequence[Token]) -> Iterator[Insertion]:
    """rumoca crashes on `sum(... for j in ...)` in a loop, but not where an if-equation stands between."""
    for token, following in pairwise(tokens):
        if token.text == "loop":
            yield token.start + len("loop"), " if true then"
        elif token.text == "end" and following.text in ("for", "while"):
            yield token.start, "end if; "


def _subscripts(brackets: Token) -> list[list[Token]]:
    """Those of a connect that are neither a number nor a range. rumoca does complain of a range."""
    return [
        subscript
        for token in brackets.inside
        if token.text == "["
        for subscript in split(token.inside, ",")
        if not any(part.text == ":" for part in subscript)
        and not all(part.text.isdecimal() for part in subscript)
    ]
