"""The constructs that are refused, with what to write instead."""

from cosim.export.modelica.language.places import Place, SourceError

_NO_EVENTS = "the FMU has no discrete states, but an if-expression can switch"
ADVICE = {
    **dict.fromkeys(("when", "discrete", "pre", "edge", "change", "sample", "reinit"), _NO_EVENTS),
    **dict.fromkeys(("initial", "terminal"), _NO_EVENTS),
    **dict.fromkeys(("delay", "spatialDistribution"), "use a first-order lag"),
    **dict.fromkeys(("stream", "inStream", "actualStream"), "use potential and flow variables"),
    **dict.fromkeys(("while", "return"), 'use "for" and "if"'),
    "algorithm": "write equations, or move it into a function",
    "terminate": 'use "assert"',
    **dict.fromkeys(
        ("redeclare", "class extends"), "redeclare in a modifier: extends Base(redeclare New part)"
    ),
    "expandable": "declare the connector's variables",
    "cardinality": "use a Boolean parameter",
}
PREFIXES = frozenset({"discrete", "stream", "expandable"})


def refusal(place: Place, construct: str) -> SourceError:
    advice = f"; {ADVICE[construct]}" if construct in ADVICE else ""
    return SourceError(place, f'"{construct}" is not supported{advice}')
