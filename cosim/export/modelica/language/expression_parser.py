"""Read expressions (A.2.7)."""

import math

from cosim.export.modelica.language import syntax
from cosim.export.modelica.language.places import SourceError
from cosim.export.modelica.language.syntax import Expression, Reference
from cosim.export.modelica.language.tokens import Tokens

_SIGNS = ("+", "-", ".+", ".-")
_RELATIONS = ("<", "<=", ">", ">=", "==", "<>")
_POWERS = ("^", ".^")
_LEVELS = (("or",), ("and",), _RELATIONS, _SIGNS, ("*", "/", ".*", "./"), _POWERS)  # loosest first
_BINDING = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators}


def expression(tokens: Tokens) -> Expression:
    if tokens.accept("if"):
        return _choice(tokens)
    start, *rest = tokens.listed(lambda: _operation(tokens, 0), ":")
    if len(rest) > 2:
        raise SourceError(tokens.place, "syntax error: a range has two or three parts")
    return syntax.Range(start, rest[0] if len(rest) == 2 else syntax.Literal(1), rest[-1]) if rest else start


def reference(tokens: Tokens, subscripted: bool = True) -> Reference:
    place = tokens.place
    steps: list[tuple[str, syntax.Subscripts]] = [("", ())] if tokens.accept(".") else []
    while True:
        steps.append((tokens.name(), subscripts(tokens) if subscripted else ()))
        if tokens.peek(1).kind != "name" or not tokens.accept("."):
            return Reference(place, tuple(name for name, _ in steps), tuple(each for _, each in steps))


def subscripts(tokens: Tokens) -> syntax.Subscripts:
    """Those in square brackets, if any follow."""
    if not tokens.accept("["):
        return ()
    found = tokens.listed(lambda: None if tokens.accept(":") else expression(tokens))
    tokens.expect("]")
    return found


def iterators(tokens: Tokens) -> syntax.Iterators:
    def one() -> tuple[str, Expression]:
        name, implicit = tokens.name(), syntax.Unsupported(tokens.place, "for without in")
        return name, expression(tokens) if tokens.accept("in") else implicit

    return tokens.listed(one)


def _choice(tokens: Tokens) -> Expression:
    condition = expression(tokens)
    tokens.expect("then")
    chosen = expression(tokens)
    if tokens.accept("elseif"):
        return syntax.Choice(condition, chosen, _choice(tokens))
    tokens.expect("else")
    return syntax.Choice(condition, chosen, expression(tokens))


def _operation(tokens: Tokens, loosest: int) -> Expression:
    """An operand, with the operators after it that bind at the level `loosest` or tighter."""
    first: Expression
    if tokens.accept("not"):
        first = syntax.Unary("not", _operation(tokens, _BINDING["<"]))
    elif sign := tokens.accept(*_SIGNS):
        first = syntax.Unary(sign, _operation(tokens, max(loosest, _BINDING["*"])))
    else:
        first = _primary(tokens)
    rest = []
    while _BINDING.get(tokens.peek().text, -1) >= loosest:
        operator = tokens.take()
        rest.append((operator, _operation(tokens, _BINDING[operator] + 1)))
        if any(operator in group and tokens.at(*group) for group in (_RELATIONS, _POWERS)):
            tokens.fail("brackets that say which operator comes first")
    return syntax.Chain(first, tuple(rest)) if rest else first


def _primary(tokens: Tokens) -> Expression:
    place, kind = tokens.place, tokens.peek().kind
    if kind == "number":
        if not math.isfinite(number := float(tokens.take())):
            raise SourceError(place, "a number is too large for a 64-bit float")
        return syntax.Literal(number)
    if kind == "string":
        return syntax.Literal(tokens.string())
    if word := tokens.accept("true", "false"):
        return syntax.Literal(float(word == "true"))
    if tokens.accept("end"):
        return Reference(place, ("end",), ((),))
    if word := tokens.accept("initial", "pure", "function"):
        if word == "function":
            reference(tokens)
        tokens.bracketed()
        return syntax.Unsupported(place, word)
    if kind != "name" and not tokens.at("."):
        array = _in_brackets(tokens)
    else:
        name = reference(tokens)
        if not tokens.accept("("):
            return name
        array = _call(tokens, name)
    return syntax.Indexed(array, subscripts(tokens)) if tokens.at("[") else array


def _in_brackets(tokens: Tokens) -> Expression:
    place = tokens.place
    if tokens.accept("("):
        parts = tokens.listed(lambda: None if tokens.at(",", ")") else expression(tokens))
        tokens.expect(")")
        return parts[0] if len(parts) == 1 and parts[0] else syntax.Unsupported(place, "(a, b) = f(x)")
    if tokens.accept("["):
        rows = tokens.listed(lambda: syntax.Array(",", tokens.listed(lambda: expression(tokens))), ";")
        tokens.expect("]")
        return syntax.Array(";", rows)
    if not tokens.accept("{"):
        tokens.fail("an expression")
    elements = tokens.listed(lambda: expression(tokens))
    loops = iterators(tokens) if len(elements) == 1 and tokens.accept("for") else ()
    tokens.expect("}")
    return syntax.Comprehension(elements[0], loops) if loops else syntax.Array("", elements)


def _call(tokens: Tokens, function: Reference) -> Expression:
    arguments: list[Expression] = []
    named: dict[str, Expression] = {}
    while not tokens.accept(")"):
        if arguments or named:
            tokens.expect(",")
        if named or tokens.peek(1).text == "=":
            if tokens.at(*named):
                tokens.fail("each argument once")
            name = tokens.name()
            tokens.expect("=")
            named[name] = expression(tokens)
        else:
            value = expression(tokens)
            arguments.append(
                syntax.Comprehension(value, iterators(tokens)) if tokens.accept("for") else value
            )
    return syntax.Call(function.place, function, tuple(arguments), tuple(named.items()))
