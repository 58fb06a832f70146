"""Inheritance, and the look-up of names (5.3, 5.6 and 7.1).

A class is expanded afresh for each use, with that use's modifiers. So no use can change another.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from cosim.common.errors import suggest
from cosim.export.modelica.language import modifiers, syntax, unsupported
from cosim.export.modelica.language.arrays import Value
from cosim.export.modelica.language.modifiers import Modifier
from cosim.export.modelica.language.places import SourceError
from cosim.export.modelica.language.syntax import Class, Component, Extends, Reference

PREDEFINED = "predefined"  # the kind of Real, Integer, Boolean and String
_TYPES = ("Real", "Integer", "Boolean", "String")
_ATTRIBUTES = (
    *("start", "fixed", "min", "max", "nominal", "unbounded"),
    *("unit", "displayUnit", "quantity", "stateSelect"),
)
_ENUMERATIONS = {
    "StateSelect": ("never", "avoid", "default", "prefer", "always"),
    "AssertionLevel": ("warning", "error"),
}


@dataclass(eq=False)
class Instance:
    """A class as one component has it, or as a package that names are looked up in."""

    name: str
    definition: Class
    prefixes: frozenset[str]  # those that its members take over
    parent: "Instance | None" = None
    members: dict[str, "Member"] = field(default_factory=dict)  # inherited ones too
    scopes: list["Scope"] = field(default_factory=list)  # of its bases, and last its own
    primitive: Class | None = None  # the predefined type or enumeration that it stands for
    modifiers: list[Modifier] = field(default_factory=list)  # of a primitive: its value and attributes


@dataclass(eq=False)
class Scope:
    """What the text of one class can see. The text of a base does not see what its heirs add."""

    definition: Class
    enclosing: "Scope | None"
    instance: Instance
    names: dict[str, "Member"] = field(default_factory=dict)
    components: list[str] = field(default_factory=list)  # as in the text, with a base's where it is extended


@dataclass(eq=False)
class Member:
    """A component or a class inside a class."""

    read: Callable[[], Component | Class]
    scope: Scope
    origin: Scope  # where its type or its bases are looked up: not `scope` if it is redeclared
    modifiers: list[Modifier]  # from outside its declaration
    prefixes: frozenset[str] = frozenset()  # of the extends-clauses that it came through

    @cached_property
    def declaration(self) -> Component | Class:
        return self.read()

    @property
    def definition(self) -> Class:
        assert isinstance(self.declaration, Class)
        return self.declaration

    @property
    def name(self) -> str:
        return f"{self.scope.instance.name}.{self.declaration.name}".removeprefix(".")


class Classes:
    """Expands classes, and finds names in them. `evaluate` is called for a modifier when it is needed."""

    def __init__(self, top: Class, evaluate: Callable[[syntax.Expression, Scope], Value]) -> None:
        self._evaluate = evaluate
        self._packages: dict[Member, Instance] = {}
        built_in = Class("", "", "package")
        built_in.elements += [Class("", name, PREDEFINED) for name in _TYPES]
        built_in.elements += [Class("", name, "type", literals=each) for name, each in _ENUMERATIONS.items()]
        self._built_in = self._expand(Instance("", built_in, frozenset()), built_in, None, [])
        self.top = self._expand(Instance("", top, frozenset({"detached"})), top, self._built_in, [])

    def instantiate(
        self,
        of: Member,
        name: str,
        given: list[Modifier],
        prefixes: frozenset[str],
        parent: Instance | None = None,
    ) -> Instance:
        instance = Instance(name, of.definition, prefixes, parent)
        self._fill(instance, of, given)
        return instance

    def package(self, of: Member) -> Instance:
        """A class as it is when a name leads through it."""
        if of not in self._packages:
            # Its bases may be found by way of its own name, so it is known before it is complete.
            self._packages[of] = Instance(of.name, of.definition, frozenset({"detached"}))
            self._fill(self._packages[of], of, [])
        return self._packages[of]

    def bind(self, modifications: Sequence[syntax.Modification], scope: Scope) -> list[Modifier]:
        modifiers.check_supported(modifications)
        is_type = scope.definition.kind == "type" or scope.definition.short
        where = scope.enclosing if scope.definition.short and scope.enclosing else scope
        return [Modifier(each, self._once(each, where), (), is_type) for each in modifications]

    def first(self, reference: Reference, scope: Scope) -> Member | None:
        """What the first identifier of a name stands for."""
        name = reference.names[0]
        if not name:
            return self.top.names.get(reference.names[1])
        around: Scope | None = scope
        while around:
            if found := around.names.get(name) or self._imported(name, around):
                return found
            around = self._built_in if "encapsulated" in around.definition.prefixes else around.enclosing
        return None

    def find(self, reference: Reference, scope: Scope) -> Member:
        """What a name stands for that leads through classes alone."""
        found = self.first(reference, scope)
        if found is None:
            raise self.missing(reference, scope.names)
        for name in reference.names[1 if reference.names[0] else 2 :]:
            if not isinstance(found.declaration, Class):
                raise SourceError(reference.place, f'in "{reference}", "{found.name}" is not a class')
            found = self.member(self.package(found), name, reference)
        return found

    def find_class(self, reference: Reference, scope: Scope) -> Member:
        found = self.find(reference, scope)
        if not isinstance(found.declaration, Class):
            raise SourceError(reference.place, f'"{reference}" is a component, and a class is needed here')
        return found

    def type_of(self, component: Member) -> Member:
        assert isinstance(component.declaration, Component)
        return self.find_class(component.declaration.type_name, component.origin)

    def member(self, owner: Instance, name: str, reference: Reference) -> Member:
        if name in owner.members:
            return owner.members[name]
        if "detached" in owner.prefixes and not owner.definition.place:
            full = ".".join((owner.name, *reference.names[reference.names.index(name) :]))
            raise SourceError(
                reference.place,
                f'"{full}" is not a supported part of the Modelica Standard Library; declare your own',
            )
        raise self.missing(reference, owner.members, name)

    @staticmethod
    def missing(reference: Reference, known: Iterable[str], name: str = "") -> SourceError:
        hint = suggest(name or reference.names[0], known) if name or len(reference.names) == 1 else ""
        return SourceError(reference.place, f'there is no "{str(reference).lstrip(".")}"{hint}')

    def _once(self, modification: syntax.Modification, scope: Scope) -> Callable[[], Value]:
        expression = modification.value
        if isinstance(expression, Component | Class):
            return lambda: scope
        memory: list[Value] = []

        def value() -> Value:
            if expression and not memory:
                memory.append(self._evaluate(expression, scope))
            return memory[0]

        return value

    def _imported(self, name: str, scope: Scope) -> Member | None:
        if name in scope.definition.imports:
            return self.find(scope.definition.imports[name], scope)
        packages = [self.package(self.find_class(each, scope)) for each in scope.definition.wildcards]
        found = {package.members[name] for package in packages if name in package.members}
        if len(found) > 1:
            raise SourceError(scope.definition.wildcards[0].place, f'"{name}" is imported from two packages')
        return found.pop() if found else None

    def _declare(
        self, element: Component | Class, scope: Scope, given: list[Modifier], prefixes: frozenset[str]
    ) -> Member:
        """The outermost redeclaration counts. The constraining type's modifiers stay in force (7.3.2)."""
        modifiers.check_allowed(element, given)
        constraints = self.bind(element.constraints or (), scope)
        change = next((each for each in given if each.is_redeclaration), None)
        if change is None and not constraints:
            return Member(lambda: element, scope, scope, given, prefixes)
        bare, own = modifiers.set_apart(element)
        if change is None:
            return Member(lambda: bare, scope, scope, given + self.bind(own, scope) + constraints, prefixes)
        assert isinstance(change.source.value, Component | Class)
        (new, added), origin, at = (
            modifiers.set_apart(change.source.value),
            change.whole(),
            given.index(change),
        )
        merged = given[:at] + [replace(each, share=change.share) for each in self.bind(added, origin)]
        merged += [each for each in given[at:] if not each.is_redeclaration]
        merged += self.bind(own, scope) if element.constraints is None else constraints
        if isinstance(bare, Component) and isinstance(new, Component):
            new = replace(bare, type_name=new.type_name, prefixes=bare.prefixes | new.prefixes)
        return Member(lambda: new, scope, origin, merged, prefixes)

    def _fill(self, instance: Instance, of: Member, given: list[Modifier]) -> None:
        scope = self._expand(instance, of.definition, of.origin, given + of.modifiers)
        _check_targets(given + of.modifiers, scope, of.name)

    def _expand(
        self,
        instance: Instance,
        definition: Class,
        enclosing: Scope | None,
        given: list[Modifier],
        prefixes: frozenset[str] = frozenset(),
        heirs: tuple[int, ...] = (),
    ) -> Scope:
        """Add the members of a class, and of its bases, to an instance."""
        _check_class(definition, heirs)
        scope = Scope(definition, enclosing, instance)
        if definition.kind == PREDEFINED or definition.literals:
            instance.primitive, instance.modifiers = definition, given
        for name, read in definition.files.items():
            _add(scope, name, Member(read, scope, scope, modifiers.for_member(given, name), prefixes))
        for element in definition.elements:
            if not isinstance(element, Extends):
                own = modifiers.for_member(given, element.name, isinstance(element, Component))
                _add(scope, element.name, self._declare(element, scope, own, prefixes))
        # No base is looked up among inherited names.
        bases = [
            self.find_class(each.type_name, scope)
            for each in definition.elements
            if isinstance(each, Extends)
        ]
        for element in definition.elements:
            if isinstance(element, Component):
                scope.components.append(element.name)
            elif isinstance(element, Extends):
                base = bases.pop(0)
                added = self.bind(element.modifications, scope) + base.modifiers
                instance.prefixes |= element.prefixes - {"protected"}
                below = (given + added, prefixes | element.prefixes, (*heirs, id(definition)))
                inherited = self._expand(instance, base.definition, base.origin, *below)
                _check_targets(added, inherited, base.name)
                scope.names |= inherited.names
                scope.components += inherited.components
        if all(each.definition is not definition for each in instance.scopes):
            instance.scopes.append(scope)
        return scope


def _check_class(definition: Class, heirs: tuple[int, ...]) -> None:
    if id(definition) in heirs:
        raise SourceError(definition.place, f"{definition.name} extends itself")
    for each in definition.unsupported:
        raise unsupported.refusal(each.place, each.construct)
    for prefix in sorted(definition.prefixes & (unsupported.PREFIXES | {"outer"})):
        raise unsupported.refusal(definition.place, prefix)
    for element in definition.elements:
        if "redeclare" in element.prefixes:
            raise unsupported.refusal(element.place, "redeclare")
        if isinstance(element, Extends) and element.sizes:  # A component of such a type does not come here.
            raise SourceError(element.place, f"extending the array type {definition.name} is not supported")


def _add(scope: Scope, name: str, member: Member) -> None:
    """A name may be inherited twice if it is declared and modified alike."""
    first = scope.instance.members.setdefault(name, member)
    if first is not member and (name in scope.names or _wording(first) != _wording(member)):
        raise SourceError(member.declaration.place, f'"{name}" is declared twice, or inherited in two forms')
    scope.names[name] = first


def _wording(member: Member) -> object:
    return member.declaration, [each.source for each in member.modifiers]


def _check_targets(given: Iterable[Modifier], scope: Scope, class_name: str) -> None:
    known = _ATTRIBUTES if scope.instance.primitive else scope.names
    for each in given:
        if each.path and (each.path[0] not in known or (scope.instance.primitive and each.path[1:])):
            name = ".".join(each.path) if scope.instance.primitive else each.path[0]
            raise SourceError(each.place, f'{class_name} has no "{name}" to modify{suggest(name, known)}')
