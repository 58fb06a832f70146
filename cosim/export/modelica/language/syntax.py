"""Modelica source as a tree. Two parts are equal if they read the same, wherever they stand."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

from cosim.export.modelica.language.places import Place

Expression: TypeAlias = (
    "Literal | Reference | Unary | Chain | Call | Choice | Range | Array | Comprehension | Indexed"
    " | Unsupported"
)
Subscripts: TypeAlias = "tuple[Expression | None, ...]"  # None is ":"
Iterators: TypeAlias = "tuple[tuple[str, Expression], ...]"
Statement: TypeAlias = "Equality | Connect | Loop | Branching | Call | Unsupported"


@dataclass(frozen=True)
class Placed:
    place: Place = field(compare=False)


@dataclass(frozen=True)
class Unsupported(Placed):
    """A construct that is refused if the exported model uses it."""

    construct: str


@dataclass(frozen=True)
class Literal:
    value: float | str  # true is 1, and false is 0


@dataclass(frozen=True)
class Reference(Placed):
    """`zone[i].T`. One that begins with a dot has "" as its first name; `end` in a subscript is one too."""

    names: tuple[str, ...]
    subscripts: tuple[Subscripts, ...]  # of each name

    def __str__(self) -> str:
        return ".".join(self.names)


@dataclass(frozen=True)
class Unary:
    operator: str
    operand: Expression


@dataclass(frozen=True)
class Chain:
    """Binary operators, to be applied from left to right."""

    first: Expression
    rest: tuple[tuple[str, Expression], ...]


@dataclass(frozen=True)
class Call(Placed):
    function: Reference
    arguments: tuple[Expression, ...]
    named: tuple[tuple[str, Expression], ...]


@dataclass(frozen=True)
class Choice:
    condition: Expression
    chosen: Expression
    otherwise: Expression


@dataclass(frozen=True)
class Range:
    start: Expression
    step: Expression
    stop: Expression


@dataclass(frozen=True)
class Array:
    separator: str  # "" for {a, b}, "," for [a, b] and ";" for [a; b]
    elements: tuple[Expression, ...]


@dataclass(frozen=True)
class Comprehension:
    element: Expression
    iterators: Iterators


@dataclass(frozen=True)
class Indexed:
    array: Expression
    subscripts: Subscripts


@dataclass(frozen=True)
class Equality(Placed):
    """An equation, or in an algorithm an assignment."""

    left: Expression
    right: Expression


@dataclass(frozen=True)
class Connect(Placed):
    ends: tuple[Reference, Reference]


@dataclass(frozen=True)
class Loop(Placed):
    iterators: Iterators
    body: tuple[Statement, ...]


@dataclass(frozen=True)
class Branching(Placed):
    condition: Expression
    chosen: tuple[Statement, ...]
    otherwise: tuple[Statement, ...]


@dataclass(frozen=True)
class Modification(Placed):
    """One value in a modifier: `wall(each T(start = 1))` gives 1 to the path T, start of the wall."""

    path: tuple[str, ...]
    each: tuple[bool, ...]  # for each name on the path
    value: "Expression | Component | Class | None"  # a component or a class is a redeclaration
    final: bool = False


@dataclass(frozen=True)
class Component(Placed):
    name: str
    type_name: Reference
    prefixes: frozenset[str]
    sizes: Subscripts
    modifications: tuple[Modification, ...]
    condition: "Expression | None"
    description: str = field(compare=False)
    constraints: tuple[Modification, ...] | None = None  # of its "constrainedby", if it has one


@dataclass(frozen=True)
class Extends(Placed):
    type_name: Reference
    modifications: tuple[Modification, ...]
    prefixes: frozenset[str] = frozenset()
    sizes: Subscripts = ()


@dataclass
class Class:
    place: Place = field(compare=False)
    name: str
    kind: str
    prefixes: frozenset[str] = frozenset()
    description: str = field(default="", compare=False)
    short: bool = False  # defined with "="
    constraints: tuple[Modification, ...] | None = None
    literals: tuple[str, ...] = ()  # of an enumeration
    elements: "list[Component | Extends | Class]" = field(default_factory=list)
    files: "dict[str, Callable[[], Class]]" = field(
        default_factory=dict
    )  # reads a class in a file of its own
    imports: dict[str, Reference] = field(default_factory=dict)
    wildcards: list[Reference] = field(default_factory=list)  # packages imported with ".*"
    equations: list[Statement] = field(default_factory=list)
    initial_equations: list[Statement] = field(default_factory=list)
    algorithm: list[Statement] = field(default_factory=list)
    unsupported: list[Unsupported] = field(default_factory=list)
