"""The text files of an FMU: its model description and its C sources."""

import re
from pathlib import Path

import casadi
import jinja2

from cosim.export.modelica import landmarks, sorting
from cosim.export.modelica.ode import Ode

_HERE = Path(__file__).resolve().parent
TRANSLATION_UNITS = ("fmi2.c", "integrator.c", "model.c")

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_PLAIN_IN_C = re.compile(rb"[\w .,\[\]()-]")


def identifier(model: str) -> str:
    """The name of the FMU's binaries, which must be a C identifier and fit in a file name."""
    name = re.sub(r"[^A-Za-z0-9_]", "_", model)[-100:]
    return name if name[0].isalpha() else f"model_{name}"


def generate(ode: Ode, guid: str) -> dict[str, str]:
    """Each file's text, by its path in the FMU."""
    runtime = sorted((_HERE / "runtime").glob("*.[ch]"))
    switches = landmarks.switches(ode)
    return {
        "modelDescription.xml": _model_description(ode, guid),
        "sources/model.c": _render("model.c.jinja", ode=ode, guid=guid, switch_count=len(switches)),
        "sources/prefix.h": _render("prefix.h.jinja", identifier=identifier(ode.name)),
        "sources/equations.inc": _equations(ode, switches),
        **{f"sources/{path.name}": path.read_text(encoding="utf-8") for path in runtime},
    }


def _equations(ode: Ode, switches: list[casadi.SX]) -> str:
    """CasADi's C for the model. It holds numbers alone: no name from the source reaches it."""
    arguments = [
        ode.time,
        sorting.column([state.symbol for state in ode.states]),
        sorting.column([variable.value for variable in (*ode.parameters, *ode.inputs)]),
    ]
    functions = {
        "starts": [state.start for state in ode.states],
        "rates": [*(state.rate for state in ode.states), *switches],
        "longest_step": [landmarks.longest_step(ode)],
        "results": [result.value for result in ode.results],
        "limits": [part for limit in ode.limits for part in (limit.value, limit.minimum, limit.maximum)],
    }
    generator = casadi.CodeGenerator("equations", {"with_export": True, "casadi_int": "int"})
    for name, values in functions.items():
        generator.add(casadi.Function(f"equations_{name}", arguments, [sorting.column(values)]))
    return str(generator.dump())


def _model_description(ode: Ode, guid: str) -> str:
    variables = (*ode.parameters, *ode.inputs, *ode.results)
    index = {variable.name: position for position, variable in enumerate(variables, start=1)}
    inputs = {variable.name for variable in ode.inputs}
    outputs = {
        index[result.name]: sorted(
            index[name] for name in sorting.symbol_names(result.value) if name in inputs
        )
        for result in ode.results
        if result.causality == "output"
    }
    text = _render(
        "modelDescription.xml.jinja",
        ode=ode,
        guid=guid,
        identifier=identifier(ode.name),
        # FMI's grammar for structured names allows less inside quotes than Modelica does.
        naming="flat" if any("'" in name for name in index) else "structured",
        sources=TRANSLATION_UNITS,
        units=sorted({variable.unit for variable in variables if variable.unit}),
        variables=variables,
        outputs=outputs,
    )
    return _NOT_IN_XML.sub("\ufffd", text)


def _c_string(text: str) -> str:
    """A C string literal in which every byte that could mean something to a compiler is in octal."""
    characters = (bytes([byte]) for byte in text.encode())
    return '"' + "".join(c.decode() if _PLAIN_IN_C.match(c) else f"\\{c[0]:03o}" for c in characters) + '"'


def _render(template: str, **values: object) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=jinja2.select_autoescape(["xml.jinja"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["c_string"] = _c_string
    return environment.get_template(template).render(values)
