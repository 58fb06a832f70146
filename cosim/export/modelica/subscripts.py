"""Refuse a connect whose subscript is out of range, which rumoca drops without a word.

The flat model keeps no trace of such a connect, but it does keep assertions, with their loops unrolled and
their names in full. So the source that rumoca is given has an assertion for each end of a connect, whose only
job is to carry the subscripts and the conditions around them into the flat model.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from cosim.common.errors import InputError
from cosim.export.modelica import arrays
from cosim.export.modelica.expressions import Node, Scope, evaluate
from cosim.export.modelica.symbols import Symbols, located
from cosim.export.modelica.tokens import Token, one_line, split, tokenise

_LABEL = "cosim_connect_"

Subscript = list[list[Token]]  # one expression, the two or three of a range, or none for ":"
Sizes = Mapping[str, Sequence[int]]  # of each component and variable, by its name without its own subscripts


@dataclass(frozen=True)
class _End:
    """An argument of a connect that has subscripts."""

    tokens: list[Token]
    statement: int  # where the outermost equation around it starts
    loops: list[str]  # the heading of each
    condition: str

    @property
    def steps(self) -> list[tuple[str, list[Subscript]]]:
        """Each identifier, with its subscripts."""
        steps: list[tuple[str, list[Subscript]]] = []
        for token in self.tokens:
            steps += [(name, []) for name in token.parts]
            if steps and token.text == "[":
                steps[-1][1].extend(split(subscript, ":") for subscript in split(token.inside, ","))
        return steps

    @property
    def expressions(self) -> list[list[Token]]:
        return [part for _, subscripts in self.steps for subscript in subscripts for part in subscript]


@dataclass
class _Block:
    """A for-equation or an if-equation that is being read."""

    start: int
    loop: str = ""
    conditions: list[str] = field(default_factory=list)  # of the branches so far

    def taken(self) -> list[str]:
        """What must hold for the latest branch to count."""
        return [
            *(f"not ({each})" for each in self.conditions[:-1]),
            *(f"({each})" for each in self.conditions[-1:]),
        ]


def assertions(tokens: Sequence[Token], file_number: int) -> Iterator[tuple[int, str]]:
    """What to add to a file, and where. Inside an if-equation, rumoca might drop them."""
    for label, end in _ends(tokens, file_number):
        values = "".join(f" and time > ({one_line(each)})" for each in end.expressions)
        text = f'assert((time > 0 or {end.condition}){values}, "{label}");'
        for heading in reversed(end.loops):
            text = f"for {heading} loop if true then {text} end if; end for;"
        yield end.statement, f"{text} "


def check(
    flat: Node, files: Sequence[Sequence[Token]], symbols: Symbols, is_optional: Callable[[list[str]], bool]
) -> None:
    """Check each end, and take its assertions out of `flat`.

    `is_optional` tells whether a path of identifiers leads to a conditional component.
    """
    ends = {label: end for number, tokens in enumerate(files) for label, end in _ends(tokens, number)}
    sizes, others = _sizes(flat), []
    for assertion in flat["assert_equations"]:
        end = ends.get(assertion["message"].get("Literal", {}).get("value", {}).get("String"))
        if end is None:
            others.append(assertion)
            continue
        owner = assertion["origin"]["ComponentEquation"]["component"]
        with located(f'{end.tokens[0].place}: in a connect to "{one_line(end.tokens).replace(" ", "")}"'):
            if (values := _values(assertion["condition"], len(end.expressions), symbols)) is not None:
                _follow(owner, end, iter(values), sizes, is_optional)
    flat["assert_equations"] = others


def _ends(tokens: Sequence[Token], file_number: int) -> Iterator[tuple[str, _End]]:
    blocks: list[_Block] = []
    head = body = -1  # where the heading being read starts, and where the latest body starts
    for index, (token, following) in enumerate(itertools.pairwise(tokens)):
        word = token.text
        if index == body or tokens[index - 1].text in (";", "equation", "algorithm"):
            if word in ("if", "for"):
                blocks.append(_Block(token.start))
            if word in ("if", "elseif", "for"):
                head = index
            elif word == "else" and blocks:
                blocks[-1].conditions.append("true")
                body = index + 1
            elif word == "end" and following.text in ("if", "for") and blocks:
                blocks.pop()
        if word in ("then", "loop") and head >= 0 and blocks:
            heading = one_line(tokens[head + 1 : index])
            if word == "loop":
                blocks[-1].loop = heading
            else:
                blocks[-1].conditions.append(heading)
            head, body = -1, index + 1
        elif word == "connect":
            loops = [block.loop for block in blocks if block.loop]
            condition = " and ".join(test for block in blocks for test in block.taken()) or "true"
            for argument in split(following.inside, ","):
                end = _End(argument, (blocks[0] if blocks else token).start, loops, condition)
                if end.expressions:
                    yield f"{_LABEL}{file_number}_{argument[0].start}", end


def _values(node: Node, count: int, symbols: Symbols) -> list[int] | None:
    """The numbers that an assertion carries; None if its connect is in a branch that is not taken."""
    carried = []
    for _ in range(count):
        carried.append(node["Binary"]["rhs"]["Binary"]["rhs"])
        node = node["Binary"]["lhs"]
    if not arrays.constant(evaluate(node["Binary"]["rhs"], Scope(symbols)), "a condition"):
        return None
    return [int(arrays.constant(evaluate(each, Scope(symbols)), "a subscript")) for each in reversed(carried)]


def _sizes(flat: Node) -> Sizes:
    sizes: dict[str, list[int]] = {}
    for declaration in flat["variables"].values():
        *components, last = declaration["component_ref"]["parts"]
        prefix = ""
        for part in components:
            name, at = prefix + part["ident"], [each["Index"]["value"] for each in part["subs"]]
            sizes[name] = list(map(max, sizes.get(name, at), at))
            prefix = f"{arrays.element_name(name, at)}."
        sizes[prefix + last["ident"]] = declaration["dims"]
    return sizes


def _follow(
    owner: str, end: _End, values: Iterator[int], sizes: Sizes, is_optional: Callable[[list[str]], bool]
) -> None:
    prefixes = [f"{owner}." if owner else ""]
    for identifier, subscripts in end.steps:
        chosen = [_indices([next(values) for _ in subscript]) for subscript in subscripts]
        names, prefixes = [prefix + identifier for prefix in prefixes], []
        for name in names:
            if name in sizes:
                elements = _elements(name, chosen, sizes[name])
                prefixes += [f"{element}." for element in elements]
            elif not is_optional([part for token in tokenise(name, "") for part in token.parts]):
                _elements(name, chosen, [0] * len(chosen))  # An empty array is not in the flat model.


def _indices(numbers: Sequence[int]) -> range | None:
    """What `a`, `a:b` or `a:step:b` selects; None for `:`."""
    if not numbers:
        return None
    step = numbers[1] if len(numbers) == 3 else 1
    if step == 0:
        raise InputError("a range has a step of 0")
    return range(numbers[0], numbers[-1] + (1 if step > 0 else -1), step)


def _elements(name: str, chosen: Sequence[range | None], sizes: Sequence[int]) -> list[str]:
    if len(chosen) > len(sizes):
        raise InputError(f'there are more subscripts than "{name}" has dimensions')
    ranges = []
    for size, indices in itertools.zip_longest(sizes, chosen):
        for index in (indices[0], indices[-1]) if indices else ():
            if not 1 <= index <= size:
                raise InputError(f'the subscript {index} of "{name}" is outside 1:{size}')
        ranges.append(range(1, size + 1) if indices is None else indices)
    return [arrays.element_name(name, at) for at in itertools.product(*ranges)]
