"""Refuse, with file and line, the source that is not translated or that rumoca would misread."""

from collections.abc import Sequence

from cosim.common.errors import InputError, suggest
from cosim.export.modelica.expressions import Node
from cosim.export.modelica.guards import branchings
from cosim.export.modelica.outline import Class, Outline, Use, modifiers_of, without_prefixes
from cosim.export.modelica.tokens import Token, split, walk

PLAIN_SIZES = "size an array of components by an Integer parameter that is given as a number"
_NO_EVENTS = "the FMU has no discrete states, but an if-expression can switch"
_USE_LIMITS = "the FMU checks the attributes min and max"
_KEYWORDS = {
    "when": _NO_EVENTS,
    "discrete": _NO_EVENTS,
    "algorithm": "write equations",
    "outer": "pass the value in with a modifier",
    "redeclare": "declare the component with the type that it should have",
    "break": "extend a class that lacks the element",
    "stream": "use potential and flow variables",
    "expandable": "declare the connector's variables",
}
_CALLS = {
    **dict.fromkeys(("pre", "edge", "change", "sample", "reinit", "initial", "terminal"), _NO_EVENTS),
    **dict.fromkeys(("assert", "terminate"), _USE_LIMITS),
    **dict.fromkeys(("delay", "spatialDistribution"), "use a first-order lag"),
}
_BUILT_IN = {("Real",), ("Integer",), ("Boolean",), ("String",)}
_ATTRIBUTES = ("start", "fixed", "min", "max", "nominal", "unit", "displayUnit", "quantity", "stateSelect")


def screen(model: Class, outline: Outline) -> None:
    """Check the model and every class that it is made of."""
    classes = outline.reached_from([model], through_components=True)
    declared = {name for each in classes for name in each.components}
    for each in classes:
        _refuse_words(each.tokens, declared)
        for use in (*each.bases, *each.components.values()):
            _check_modifiers(use.modifiers, [(use, each)], outline)


def check_sizes(flat: Node, model: Class, outline: Outline) -> None:
    """Where rumoca cannot evaluate the size of an array of components, it makes just one of them."""
    paths = {
        tuple((part["ident"], len(part["subs"])) for part in declaration["component_ref"]["parts"][:-1])
        for declaration in flat["variables"].values()
    }
    for path in sorted(paths):
        declarations = outline.declarations(model, (name for name, _ in path))
        for (name, subscripts), uses in zip(path, declarations, strict=True):
            if uses and all(len(use.sizes) > subscripts for use in uses):
                raise InputError(
                    f'{uses[0].sizes[0][0].place}: the size of "{name}" is not supported; {PLAIN_SIZES}'
                )


def is_conditional(model: Class, outline: Outline, path: Sequence[str]) -> bool:
    *_, uses = outline.declarations(model, path)
    return any(use.conditional for use in uses)


def condition_names(model: Class, outline: Outline) -> frozenset[str]:
    """The last identifier of each name that decides whether a component or a connection exists."""
    classes = outline.reached_from([model], through_components=True)
    conditions = [test for each in classes for found in branchings(each.tokens) for test in found.conditions]
    conditions += [each.conditions for each in classes]
    return frozenset(token.parts[-1] for condition in conditions for token in walk(condition) if token.parts)


def _refuse_words(tokens: Sequence[Token], declared: set[str]) -> None:
    for token, following in zip(tokens, [*tokens[1:], None], strict=False):
        if token.text == "connect" and following and any(part.text == "end" for part in walk([following])):
            raise InputError(f'{token.place}: "end" in a connect is not supported; write the size, as in [n]')
        is_call = following and following.text == "(" and token.text not in declared
        advice = _KEYWORDS.get(token.text) or (_CALLS.get(token.text) if is_call else None)
        if advice:
            raise InputError(f'{token.place}: "{token.text}" is not supported; {advice}')
        words = [each.text for each in token.inside]
        if token.text == "{" and "for" in words and "," in words[words.index("for") :]:
            raise InputError(
                f"{token.place}: an array constructor with several iterators is not supported; "
                "nest them, as in {{i * j for j in 1:m} for i in 1:n}"
            )
        _refuse_words(token.inside, declared)


def _check_modifiers(modifiers: list[Token], targets: Sequence[tuple[Use, Class]], outline: Outline) -> None:
    if not modifiers:
        return
    members = _members(targets, outline)
    for modifier in filter(None, map(without_prefixes, split(modifiers, ","))):
        name, parts = modifier[0], modifier[0].parts
        if len(parts) > 1:
            nested = "(".join(parts) + " = ..." + ")" * (len(parts) - 1)
            raise InputError(
                f'{name.place}: the dotted modifier "{name.text}" is not supported; write {nested}'
            )
        if members is None:
            continue
        if name.text not in members:
            raise InputError(
                f'{name.place}: {".".join(targets[0][0].type_name)} has no "{name.text}" to modify'
                f"{suggest(name.text, members)}"
            )
        if name.text == "unit" and not members["unit"] and not _is_one_string(modifier[2:]):
            raise InputError(f'{name.place}: a "unit" that is not one string in quotes is not supported')
        _check_modifiers(modifiers_of(modifier), members[name.text], outline)


def _is_one_string(tokens: Sequence[Token]) -> bool:
    return len(tokens) == 1 and tokens[0].text.startswith('"')


def _members(
    targets: Sequence[tuple[Use, Class]], outline: Outline
) -> dict[str, list[tuple[Use, Class]]] | None:
    """What can be modified in the classes used, each with its declarations; None if a class is unknown."""
    classes = outline.reached_from([found for each in targets for found in outline.resolve(*each)], False)
    members: dict[str, list[tuple[Use, Class]]] = {}
    for use, owner in (*targets, *((base, each) for each in classes for base in each.bases)):
        if use.type_name in _BUILT_IN:
            members |= {attribute: [] for attribute in _ATTRIBUTES}
        elif not outline.resolve(use, owner):
            return None
    for each in classes:
        for name, use in each.components.items():
            members.setdefault(name, []).append((use, each))
    return members if targets else None
