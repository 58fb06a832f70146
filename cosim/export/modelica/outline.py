"""The classes in Modelica source, and what they declare.

rumoca shows only the flattened model, and drops some of the source without a word on the way there. An
outline is enough to find those parts, and to list the models. It judges no syntax: that is left to rumoca.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from cosim.export.modelica.tokens import Token, split

Name = tuple[str, ...]

_KINDS = {"model", "block", "class", "connector", "record", "type", "package", "function"}
_SECTIONS = {"public", "protected", "equation", "algorithm"}
_PREFIXES = {
    *("partial", "encapsulated", "expandable", "operator", "pure", "impure", "initial"),
    *("final", "inner", "outer", "replaceable", "redeclare", "each"),
    *("flow", "stream", "discrete", "parameter", "constant", "input", "output"),
}


@dataclass(frozen=True)
class Use:
    """A class named as a base or as a component's type, with the modifiers given there."""

    type_name: Name
    modifiers: list[Token]
    sizes: tuple[Sequence[Token], ...] = ()  # of a component that is an array
    conditional: bool = False


@dataclass
class Class:
    name: Name
    kind: str
    partial: bool = False
    start: int = 0  # of the word for its kind, in the file's text
    bases: list[Use] = field(default_factory=list)
    components: dict[str, Use] = field(default_factory=dict)
    conditions: list[Token] = field(default_factory=list)  # of its conditional components
    tokens: list[Token] = field(default_factory=list)  # all but those of the classes inside it
    section: str = "public"  # the one being read


def without_prefixes(tokens: Sequence[Token]) -> list[Token]:
    start = next((index for index, token in enumerate(tokens) if token.text not in _PREFIXES), len(tokens))
    return list(tokens[start:])


def modifiers_of(tokens: Sequence[Token]) -> list[Token]:
    """What is in the round brackets of `name[sizes](modifiers)`."""
    return next(
        (token.inside for token in tokens[1:3] if token.text == "(" and _follows_name(tokens, token)), []
    )


def _follows_name(tokens: Sequence[Token], bracket: Token) -> bool:
    return tokens[1] is bracket or tokens[1].text == "["


def read_classes(tokens: Sequence[Token]) -> list[Class]:
    """Every class in one file, under its full name."""
    found: list[Class] = []
    enclosing = [Class((), "package")]
    for statement in split(tokens, ";"):
        words = [token.text for token in statement]
        if words[0] == "within":
            enclosing[0].name = statement[-1].parts if len(statement) > 1 else ()
            continue
        rest = _read_headings(statement, enclosing, found)
        if len(rest) == 2 and rest[0].text == "end" and enclosing[-1].name[-1:] == rest[1].parts:
            if len(enclosing) > 1:
                enclosing.pop()
        elif rest:
            enclosing[-1].tokens += rest
            if enclosing[-1].section in ("public", "protected"):
                _read_element(rest, enclosing[-1], found)
    return found


def _read_headings(statement: list[Token], enclosing: list[Class], found: list[Class]) -> list[Token]:
    """Read the class and section headings, which end in no semicolon, and return what follows them."""
    while rest := without_prefixes(statement):
        prefixes = statement[: len(statement) - len(rest)]
        if rest[0].text in _SECTIONS:
            enclosing[-1].section = rest[0].text
            enclosing[-1].tokens.append(rest[0])
            statement = rest[1:]
        elif rest[0].text.startswith('"') or rest[0].text == "+":
            statement = rest[1:]  # a class's description
        elif rest[0].text in _KINDS and len(rest) > 1:
            partial = any(prefix.text == "partial" for prefix in prefixes)
            name = (*enclosing[-1].name, rest[1].text)
            new = Class(name, rest[0].text, partial, rest[0].start, tokens=prefixes)
            found.append(new)
            if len(rest) > 3 and rest[2].text == "=":
                new.tokens += rest
                new.bases += _uses(without_prefixes(rest[3:]))
                return []
            enclosing.append(new)
            statement = rest[2:]
        else:
            break
    return statement


def _uses(tokens: Sequence[Token]) -> list[Use]:
    return [Use(tokens[0].parts, modifiers_of(tokens))] if tokens else []


def _read_element(statement: list[Token], owner: Class, found: list[Class]) -> None:
    if not (tokens := without_prefixes(statement)):
        return
    first, *rest = tokens
    if first.text == "extends":
        owner.bases += _uses(rest)
    elif first.text == "import":
        if len(rest) > 2 and rest[1].text == "=":
            found.append(Class((*owner.name, rest[0].text), "import", bases=_uses(rest[2:3])))
    else:
        for declaration in split(rest[1:] if rest and rest[0].text == "[" else rest, ","):
            brackets = [token for token in (*declaration[1:2], rest[0]) if token.text == "["]
            sizes = tuple(size for token in brackets for size in split(token.inside, ","))
            condition = _condition(declaration)
            use = Use(first.parts, modifiers_of(declaration), sizes, bool(condition))
            owner.components[declaration[0].text] = use
            owner.conditions += condition


def _condition(declaration: Sequence[Token]) -> Sequence[Token]:
    """What follows the `if` of a conditional component: the one `if` that has no `then`."""
    words = [token.text for token in declaration]
    last = max((index for index, word in enumerate(words) if word == "if"), default=len(words))
    return () if "then" in words[last:] else declaration[last + 1 :]


class Outline:
    """Look-ups over all the classes that a model can use."""

    def __init__(self, classes: Iterable[Class]) -> None:
        self.classes = {each.name: each for each in classes}

    def resolve(self, use: Use, owner: Class) -> list[Class]:
        """The class that a name stands for. An imported or inherited name gives all that it might be."""
        for depth in range(len(owner.name), -1, -1):
            found = self.classes.get((*owner.name[:depth], *use.type_name))
            if found is not None and found is not owner:
                return [found]
        return [each for each in self.classes.values() if each.name[-1:] == use.type_name[-1:]]

    def declarations(self, model: Class, path: Iterable[str]) -> Iterator[list[Use]]:
        """How each component on a path into the model is declared; several ways if a name is in doubt."""
        classes = [model]
        for name in path:
            owners = [each for each in self.reached_from(classes, False) if name in each.components]
            yield [each.components[name] for each in owners]
            classes = [found for each in owners for found in self.resolve(each.components[name], each)]

    def reached_from(self, starts: Iterable[Class], through_components: bool) -> list[Class]:
        """The classes themselves, with all that they extend and, if asked, all that they are made of."""
        reached: dict[Name, Class] = {}
        pending = list(starts)
        while pending:
            each = pending.pop()
            if each.name not in reached:
                reached[each.name] = each
                uses = [*each.bases, *(each.components.values() if through_components else ())]
                pending += [found for use in uses for found in self.resolve(use, each)]
        return list(reached.values())
