"""Modifiers on their way down to the variables that they are for (7.2).

A list of them is in order of precedence, outermost first. So to merge two lists is to join them.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from cosim.export.modelica.language import arrays, syntax, unsupported
from cosim.export.modelica.language.arrays import Value
from cosim.export.modelica.language.places import Place, SourceError
from cosim.export.modelica.language.syntax import Class, Component, Extends


@dataclass(frozen=True)
class Element:
    """One element of an array of components."""

    at: tuple[int, ...]
    sizes: tuple[int, ...]


@dataclass(frozen=True)
class Modifier:
    source: syntax.Modification  # its path is what is left of the way
    whole: Callable[[], Value]  # evaluates it where it was written; of a redeclaration, gives that scope
    share: tuple[Element | str, ...] = ()  # the elements and record fields that were passed on the way
    from_type: bool = False

    @property
    def place(self) -> Place:
        return self.source.place

    @property
    def is_redeclaration(self) -> bool:
        return not self.path and isinstance(self.source.value, Component | Class)

    @property
    def path(self) -> tuple[str, ...]:
        return self.source.path


def for_member(modifiers: Iterable[Modifier], name: str, is_field: bool = False) -> list[Modifier]:
    """Those for one member of a class. A field of a record also has its share of a value for the record."""
    found = []
    for each in modifiers:
        if each.path[:1] == (name,):
            source = replace(each.source, path=each.path[1:], each=each.source.each[1:])
            found.append(Modifier(source, each.whole, each.share, each.from_type))
        elif is_field and not each.path and each.source.value:
            found.append(replace(each, share=(*each.share, name)))
    return found


def for_element(modifiers: Iterable[Modifier], at: tuple[int, ...], sizes: Sequence[int]) -> list[Modifier]:
    """Those for one element of an array. `each` stops the split at its own level alone (7.2.5)."""
    element = Element(at, tuple(sizes))
    return [
        each if each.source.each[:1] == (True,) else replace(each, share=(*each.share, element))
        for each in modifiers
    ]


def binding(modifiers: Iterable[Modifier], name: str) -> Modifier | None:
    """The one that gives the thing itself its value."""
    given = [each for each in modifiers if not each.path and each.source.value]
    if any(each.source.final for each in given[1:]):
        raise SourceError(given[0].place, f'"{name}" is final, and cannot be modified')
    return given[0] if given else None


def attribute(modifiers: Iterable[Modifier], key: str, name: str) -> Modifier | None:
    return binding(for_member(modifiers, key), f"{name}.{key}")


def check_supported(modifications: Iterable[syntax.Modification]) -> None:
    for each in modifications:
        if isinstance(each.value, syntax.Unsupported):
            raise unsupported.refusal(each.place, each.value.construct)


def set_apart(element: Component | Class) -> tuple[Component | Class, tuple[syntax.Modification, ...]]:
    """A declaration without its modifiers, and those."""
    if isinstance(element, Component):
        return replace(element, modifications=()), element.modifications
    if element.short and element.elements and isinstance(clause := element.elements[0], Extends):
        return replace(element, elements=[replace(clause, modifications=())]), clause.modifications
    if element.constraints:
        raise SourceError(element.place, 'a modifier after "constrainedby" is not supported on this class')
    return element, ()


def check_allowed(element: Component | Class, given: Sequence[Modifier]) -> None:
    """Check the modifiers of a declaration, from the inside out."""
    for each in reversed(given):
        is_of_whole_record = each.share and isinstance(each.share[-1], str)
        if element.prefixes & {"final", "outer"} and not is_of_whole_record:
            raise SourceError(each.place, f'"{element.name}" is final or outer, and cannot be modified')
        if not each.is_redeclaration:
            continue
        new = each.source.value
        assert isinstance(new, Component | Class)
        keeps_type = isinstance(new, Component) and new.type_name == getattr(element, "type_name", None)
        if type(new) is not type(element) or not ("replaceable" in element.prefixes or keeps_type):
            raise SourceError(each.place, f'"{element.name}" is not replaceable by this')
        if new.constraints or (
            isinstance(new, Component) and new.sizes and new.sizes != getattr(element, "sizes", ())
        ):
            raise SourceError(each.place, "a redeclaration with new sizes or constraints is not supported")
        element = replace(element, prefixes=new.prefixes)


def shared_out(modifier: Modifier, field: Callable[[Value, str], Value]) -> Value:
    """The part of a modifier's value that arrives. One scalar serves a whole array, as if it had `each`."""
    value = modifier.whole()
    is_spread = not isinstance(value, list)
    for step in modifier.share:
        if isinstance(step, str):
            value = field(value, step)
            is_spread = False
        elif not is_spread:
            given = arrays.shape(value)[: len(step.sizes)]
            if given != step.sizes:
                raise SourceError("", f"a value has the size {list(given)}, not {list(step.sizes)}")
            value = arrays.select(value, step.at)
    return value
