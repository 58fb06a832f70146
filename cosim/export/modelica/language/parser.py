"""Read the classes of a file, with their declarations and equations (A.2)."""

from dataclasses import replace

from cosim.export.modelica.language import syntax
from cosim.export.modelica.language.expression_parser import expression, iterators, reference, subscripts
from cosim.export.modelica.language.places import SourceError
from cosim.export.modelica.language.syntax import Class, Modification, Reference, Statement, Unsupported
from cosim.export.modelica.language.tokens import Tokens

_KINDS = ("model", "block", "class", "connector", "record", "type", "package", "function", "operator")
_PREFIXES = (
    *("redeclare", "final", "inner", "outer", "replaceable", "encapsulated", "partial", "expandable"),
    *("pure", "impure", "flow", "stream", "discrete", "parameter", "constant", "input", "output"),
)
_SECTIONS = ("public", "protected", "equation", "algorithm", "initial", "external", "annotation")


def parse(text: str, file: str) -> tuple[tuple[str, ...], list[Class]]:
    """The package that a file is within, and its classes."""
    tokens = Tokens(text, file)
    within: tuple[str, ...] = ()
    if tokens.accept("within"):
        within = () if tokens.at(";") else reference(tokens).names
        tokens.expect(";")
    classes = []
    while tokens.peek().kind != "last":
        classes.append(_class(tokens, _prefixes(tokens)))
        tokens.expect(";")
    return within, classes


def _prefixes(tokens: Tokens) -> frozenset[str]:
    return frozenset(iter(lambda: tokens.accept(*_PREFIXES), ""))


def _description(tokens: Tokens) -> str:
    return "".join(tokens.listed(tokens.string, "+")) if tokens.peek().kind == "string" else ""


def _comment(tokens: Tokens) -> tuple[str, list[str]]:
    """The description, and the words of the annotation."""
    return _description(tokens), tokens.bracketed() if tokens.accept("annotation") else []


def _class(tokens: Tokens, prefixes: frozenset[str]) -> Class:
    place = tokens.place
    kind = tokens.accept(*_KINDS) or tokens.fail('a class, such as a "model" or a "package"')
    kind = tokens.accept("record", "function") or kind
    extends_its_namesake = tokens.accept("extends")
    new = Class(place, tokens.name(), kind, prefixes)
    if extends_its_namesake:
        new.unsupported.append(Unsupported(place, "class extends"))
        _modifications(tokens)
    if tokens.accept("="):
        _short_class(tokens, new)
    else:
        new.description = _description(tokens)
        _composition(tokens, new)
        tokens.expect(new.name)
    return new


def _short_class(tokens: Tokens, new: Class) -> None:
    def literal() -> str:
        name = tokens.accept(":") or tokens.name()
        _comment(tokens)
        return name

    new.short = True
    if tokens.accept("enumeration"):
        tokens.expect("(")
        new.literals = tokens.listed(literal)
        tokens.expect(")")
    elif tokens.accept("der"):
        new.unsupported.append(Unsupported(new.place, "der of a function"))
        tokens.bracketed()
    else:
        prefixes, base, sizes = _prefixes(tokens), reference(tokens, subscripted=False), subscripts(tokens)
        new.elements.append(syntax.Extends(new.place, base, _modifications(tokens), prefixes, sizes))
    new.description, _ = _comment(tokens)


def _composition(tokens: Tokens, owner: Class) -> None:
    visibility: frozenset[str] = frozenset()
    while not tokens.accept("end"):
        place = tokens.place
        initial = tokens.accept("initial")
        if tokens.accept("equation"):
            (owner.initial_equations if initial else owner.equations).extend(_statements(tokens, "="))
        elif tokens.accept("algorithm"):
            owner.algorithm += _statements(tokens, ":=")
            if owner.kind != "function":
                owner.unsupported.append(Unsupported(place, "algorithm"))
        elif initial:
            tokens.fail('"equation"')
        elif word := tokens.accept("public", "protected"):
            visibility = frozenset({word} - {"public"})
        elif tokens.accept("external"):
            owner.unsupported.append(Unsupported(place, "external"))
            while tokens.take() != ";":
                pass
        else:
            if tokens.accept("import"):
                _import(tokens, owner)
            elif not tokens.at("annotation"):
                owner.elements += _elements(tokens, visibility)
            _comment(tokens)
            tokens.expect(";")


def _import(tokens: Tokens, owner: Class) -> None:
    place, alias = tokens.place, None
    if tokens.peek(1).text == "=":
        alias, _ = tokens.name(), tokens.take()
    path = tuple(filter(None, reference(tokens, subscripted=False).names))

    def from_the_top(*names: str) -> Reference:
        return Reference(place, ("", *names), ((),) * (len(names) + 1))

    def add(name: str, target: Reference) -> None:
        if owner.imports.setdefault(name, target) != target:
            raise SourceError(place, f'"{name}" is imported from two places')

    if tokens.accept(".*") or (tokens.accept(".") and tokens.accept("*")):
        owner.wildcards.append(from_the_top(*path))
    elif tokens.accept("{"):
        for name in tokens.listed(tokens.name):
            add(name, from_the_top(*path, name))
        tokens.expect("}")
    else:
        add(alias or path[-1], from_the_top(*path))


def _elements(tokens: Tokens, visibility: frozenset[str]) -> list[syntax.Component | syntax.Extends | Class]:
    place = tokens.place
    if tokens.accept("extends"):
        return [
            syntax.Extends(place, reference(tokens, subscripted=False), _modifications(tokens), visibility)
        ]
    prefixes = _prefixes(tokens) | visibility
    return [*_declarations(tokens, prefixes, several=True)]


def _declarations(tokens: Tokens, prefixes: frozenset[str], several: bool) -> list[syntax.Component | Class]:
    found: list[syntax.Component | Class]
    if tokens.at(*_KINDS):
        found = [_class(tokens, prefixes)]
    else:
        type_name, sizes = reference(tokens, subscripted=False), subscripts(tokens)
        found = [_component(tokens, type_name, prefixes, sizes)]
        while several and tokens.accept(","):
            found.append(_component(tokens, type_name, prefixes, sizes))
    if not tokens.accept("constrainedby"):
        return found
    reference(tokens)
    constraints = _modifications(tokens)
    return [replace(each, constraints=constraints) for each in found]


def _component(
    tokens: Tokens, type_name: Reference, prefixes: frozenset[str], type_sizes: syntax.Subscripts
) -> syntax.Component:
    place, name, sizes = tokens.place, tokens.name(), subscripts(tokens) + type_sizes
    modifications = _modifications(tokens)
    condition = expression(tokens) if tokens.accept("if") else None
    description, annotation = _comment(tokens)
    if " Evaluate = true " in f" {' '.join(annotation)} ":
        prefixes |= {"evaluate"}
    return syntax.Component(place, name, type_name, prefixes, sizes, modifications, condition, description)


def _modifications(tokens: Tokens) -> tuple[Modification, ...]:
    """All in `(a = 1, b(c = 2)) = d`, with d first: a value for the whole comes before those for parts."""
    found: list[Modification] = []
    if tokens.accept("("):
        if not tokens.at(")"):
            found += [each for argument in tokens.listed(lambda: _argument(tokens)) for each in argument]
        tokens.expect(")")
    paths = set()
    for each in found:
        if each.path in paths and not isinstance(each.value, Unsupported | None):
            raise SourceError(each.place, f'"{".".join(each.path)}" is modified twice')
        paths |= {each.path} if each.value else set()
    place = tokens.place
    if tokens.accept("=", ":="):
        value = Unsupported(place, "break") if tokens.accept("break") else expression(tokens)
        found.insert(0, Modification(place, (), (), value))
    return tuple(found)


def _argument(tokens: Tokens) -> list[Modification]:
    place = tokens.place
    words = frozenset(iter(lambda: tokens.accept("each", "final", "redeclare", "replaceable"), ""))
    if tokens.accept("break"):
        if tokens.take() == "connect":
            tokens.bracketed()
        return [Modification(place, (), (), Unsupported(place, "break"))]
    if words & {"redeclare", "replaceable"}:
        (new,) = _declarations(tokens, _prefixes(tokens) | (words - {"each", "redeclare"}), several=False)
        _comment(tokens)
        return [Modification(place, (new.name,), ("each" in words,), new, "final" in words)]
    path = reference(tokens, subscripted=False).names
    each = ("each" in words, *[False] * (len(path) - 1))
    parts = _modifications(tokens) or [Modification(place, (), (), None)]
    _description(tokens)
    return [
        Modification(
            part.place, path + part.path, each + part.each, part.value, part.final or "final" in words
        )
        for part in parts
    ]


def _statements(tokens: Tokens, sign: str) -> tuple[Statement, ...]:
    """Equations, with the `sign` "=", or the statements of an algorithm, with ":="."""
    found = []
    while not tokens.at("end", "else", "elseif", "elsewhen", *_SECTIONS):
        found.append(_statement(tokens, sign))
        _comment(tokens)
        tokens.expect(";")
        if tokens.at("annotation"):  # Older tools put the class's own among its equations.
            _comment(tokens)
            tokens.expect(";")
    return tuple(found)


def _statement(tokens: Tokens, sign: str) -> Statement:
    place = tokens.place
    if tokens.accept("if"):
        return _branching(tokens, sign)
    if tokens.accept("for"):
        loops = iterators(tokens)
        tokens.expect("loop")
        body = _statements(tokens, sign)
        tokens.expect("end", "for")
        return syntax.Loop(place, loops, body)
    if tokens.accept("connect"):
        tokens.expect("(")
        first = reference(tokens)
        tokens.expect(",")
        second = reference(tokens)
        tokens.expect(")")
        return syntax.Connect(place, (first, second))
    if word := tokens.accept("break", "return"):
        return Unsupported(place, word)
    if tokens.at("when", "while"):
        word = tokens.peek().text
        while tokens.accept(word, "elsewhen"):
            expression(tokens)
            tokens.expect("then" if word == "when" else "loop")
            _statements(tokens, sign)
        tokens.expect("end", word)
        return Unsupported(place, word)
    left = expression(tokens)
    if isinstance(left, syntax.Call) and not tokens.at(sign):
        return left
    tokens.expect(sign)
    return syntax.Equality(place, left, expression(tokens))


def _branching(tokens: Tokens, sign: str) -> Statement:
    place, condition = tokens.place, expression(tokens)
    tokens.expect("then")
    chosen = _statements(tokens, sign)
    if tokens.accept("elseif"):
        return syntax.Branching(place, condition, chosen, (_branching(tokens, sign),))
    otherwise = _statements(tokens, sign) if tokens.accept("else") else ()
    tokens.expect("end", "if")
    return syntax.Branching(place, condition, chosen, otherwise)
