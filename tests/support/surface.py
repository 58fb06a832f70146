"""All that users' programs and files may name, a line each. `python -m tests.support.surface` prints it."""

import dataclasses
import inspect

import typer

import controllers
import cosim
from controllers.toolkit import BUILT_IN
from cosim.cli.main import app
from cosim.common import shipped
from cosim.results.summary import FIGURES
from tests.support.keys import tables


def python_names():
    for package in (cosim, controllers):
        for name in package.__all__:
            thing, title = getattr(package, name), f"{package.__name__}.{name}"
            yield title
            if dataclasses.is_dataclass(thing):
                yield from (f"{title}.{field.name}" for field in dataclasses.fields(thing))
            elif inspect.isfunction(thing):
                for position, argument in enumerate(inspect.signature(thing).parameters.values(), start=1):
                    place = "by name" if argument.kind is argument.KEYWORD_ONLY else f"at {position}"
                    yield f"{title} takes {argument.name} {place}"


def surface():
    yield from python_names()
    for name, command in typer.main.get_command(app).commands.items():
        for option in command.params:
            yield from (
                f"cosim {name} {flag}" for flag in option.opts + option.secondary_opts if flag[0] == "-"
            )
    study = [(path, table) for path, table in tables(cosim.Study) if not path.startswith("scenario")]
    for kind, found in (("scenario", tables()), ("study", study)):
        for path, table in found:
            yield from (f"{kind} key {path}{'.' * bool(path)}{name}" for name in table.model_fields)
    yield from (f"controller {name}" for name in BUILT_IN)
    yield from (f"figure {name}" for name in FIGURES)
    for folder in (shipped.SCENARIOS, shipped.STUDIES, shipped.FMUS):
        yield from (f"shipped {path.name}" for path in sorted(folder.glob("*.*")))


if __name__ == "__main__":
    print(*surface(), sep="\n")
